cimport cython

from monitor.engine.judging.recorder cimport Recorder
from monitor.engine.judging.requirement cimport Requirement
from monitor.engine.ledger.book cimport Book


@cython.final
cdef class Queue:
    cdef readonly dict requests
    cdef public bint is_valid
    cdef public object now_hidden_by, lifted_by, price


@cython.final
cdef class Requests:
    cdef readonly long long count
    cdef readonly dict by_series
    cdef public object price
    cdef list _timers
    cdef dict _arrived
    cdef Book _book
    cdef Recorder _recorder
    cdef Requirement _requirement
    cdef object _tally, _last_number

    cpdef long long next_change_us(self)
    @cython.locals(queue=Queue)
    cpdef add(self, pending)
    @cython.locals(queue=Queue, due=dict, is_counted=cython.bint, is_for_all=cython.bint)
    cpdef settle(self, now_us, situation, touched, bint is_last_instant)
    @cython.locals(is_valid=cython.bint, has_changed=cython.bint, may_end_holds=cython.bint)
    cdef bint _look_at(self, now_us, series, Queue queue, situation) except -1
    cdef bint _move_on(self, now_us, number, pending, Queue queue, bint is_last_instant) except -1
    cdef bint _from_waiting(self, now_us, number, pending, Queue queue, bint is_last_instant) except -1
    cdef bint _from_holding(self, now_us, number, pending, Queue queue, bint is_last_instant) except -1
    cdef bint _from_missed(self, now_us, pending, Queue queue) except -1
    cdef _count(self, pending)
    cdef _set_timers(self, now_us, number, pending)
    cdef bint _decide(self, now_us, pending, str outcome) except -1
