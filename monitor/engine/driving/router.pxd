cimport cython

from monitor.engine.ledger.outbox cimport Outbox
from monitor.engine.driving.scheduler cimport Scheduler


@cython.final
cdef class Router:
    cdef public object now_us, rollover_us, rulebook, early_events, directory
    cdef readonly object settings, counts, strangers
    cdef readonly dict schedulers
    cdef readonly Outbox outbox
    cdef object _day_end_us, _marks, _has_ended

    @cython.locals(scheduler=Scheduler)
    cpdef take(self, event)
