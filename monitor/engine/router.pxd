cimport cython

from monitor.engine.outbox cimport Outbox
from monitor.engine.pacer cimport Pacer


@cython.final
cdef class Router:
    cdef public object now_us, rollover_us, rulebook, prelude, directory
    cdef readonly object settings, counts, strangers
    cdef readonly dict pacers
    cdef readonly Outbox outbox
    cdef object _day_end_us, _marks, _has_ended

    @cython.locals(pacer=Pacer)
    cpdef take(self, event)
