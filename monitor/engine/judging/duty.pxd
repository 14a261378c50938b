cimport cython

from monitor.engine.ledger.book cimport Book
from monitor.engine.judging.absences cimport Absences
from monitor.engine.judging.recorder cimport Recorder
from monitor.engine.judging.requests cimport Requests
from monitor.engine.judging.requirement cimport Requirement


@cython.final
cdef class Duty:
    cdef public bint is_dropped
    cdef readonly Book book
    cdef readonly Absences absences
    cdef readonly Requests requests
    cdef readonly Recorder recorder
    cdef readonly Requirement requirement
    cdef readonly object situation, tally, obligation, limits, retractions
    cdef public object day, feed_health
    cdef object _today, _chain

    cpdef ask(self, request)
    cpdef follow_the_market(self)
    cpdef settle_requests(self, now_us, touched, bint is_last_instant)
    cpdef long long recount(self, now_us, bint is_last_instant)
    cpdef forget_old_accusations(self, now_us)
    cpdef bint watches(self, series) except -1
    cpdef accrue(self, now_us)
    cpdef reference(self)
    cdef _signs_us(self)
    cdef _rates(self)
