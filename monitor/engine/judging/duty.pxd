cimport cython

from monitor.engine.ledger.book cimport Book
from monitor.engine.judging.absences cimport Absences
from monitor.engine.judging.recorder cimport Recorder
from monitor.engine.judging.requests cimport Requests
from monitor.engine.judging.requirement cimport Requirement


@cython.final
cdef class Duty:
    cdef public long long wake_us
    cdef long long _recount_us
    cdef public bint is_dropped
    cdef readonly Book book
    cdef readonly Absences absences
    cdef readonly Requests requests
    cdef readonly Recorder recorder
    cdef readonly Requirement requirement
    cdef readonly object situation, tally, obligation, retractions
    cdef public object day
    cdef object _today, _chain, _feed_health, _limits, _checked_under

    cpdef ask(self, request)
    @cython.locals(has_price_moved=cython.bint, everything=cython.bint)
    cpdef settle(self, now_us, situation, bint is_last_instant)
    cpdef settle_alone(self, now_us)
    @cython.locals(is_recounted=cython.bint)
    cdef _settle_quotes_and_requests(self, now_us, bint everything, bint has_price_moved, bint is_last_instant)
    cpdef bint watches(self, series) except -1
    cpdef long long next_change_us(self)
    cpdef accrue(self, now_us)
    cdef _reference(self)
    cdef _signs_us(self)
    cdef _recount(self, now_us, bint is_last_instant)
    cdef _rates(self)
