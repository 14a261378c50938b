cimport cython

from monitor.engine.ledger.outbox cimport Outbox
from monitor.engine.driving.scheduler cimport Scheduler


@cython.final
cdef class Router:
    cdef public long long now_us, rollover_us, day_end_us
    cdef public object rulebook, early_events
    cdef readonly object settings, counts, strangers
    cdef readonly set heard
    cdef readonly dict schedulers
    cdef readonly Outbox outbox
    cdef object _codes, _members, _likenesses, _marks, _has_ended

    cpdef move_to(self, long long ts_us)
    cpdef bint is_elsewhere(self, venue) except -1
    @cython.locals(scheduler=Scheduler)
    cpdef take(self, event)
    @cython.locals(scheduler=Scheduler, now_us=object)
    cdef _take_of_a_product(self, event)
