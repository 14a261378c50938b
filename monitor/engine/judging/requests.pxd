cimport cython

from monitor.engine.ledger.book cimport Book
from monitor.engine.judging.recorder cimport Recorder
from monitor.engine.judging.requirement cimport Requirement


@cython.final
cdef class Requests:
    cdef readonly long long count
    cdef readonly dict by_series
    cdef public object price
    cdef list _timers, _arrived
    cdef Book _book
    cdef Recorder _recorder
    cdef Requirement _requirement
    cdef object _tally

    cpdef long long wake_us(self)
    cpdef add(self, pending)
    @cython.locals(waiting=list, is_counted=cython.bint)
    cpdef settle(self, now_us, situation, bint everything, bint is_last_instant)
    cdef list _due(self, now_us, list arrived, bint everything)
    cdef _count(self, pending)
    @cython.locals(is_valid=cython.bint, is_lifted=cython.bint)
    cdef bint _step(self, now_us, pending, situation, bint is_gone, bint is_last_instant) except -1
    cdef _set_timers(self, pending, now_us)
    cdef bint _decide(self, now_us, pending, str outcome) except -1
