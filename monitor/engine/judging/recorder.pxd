cimport cython

from monitor.engine.ledger.book cimport Book
from monitor.engine.ledger.terms cimport DutyTerms
from monitor.engine.ledger.outbox cimport Outbox
from monitor.rules.limits cimport Limits


@cython.final
cdef class Recorder:
    cdef readonly DutyTerms terms
    cdef readonly Outbox outbox
    cdef public object reference, accusations
    cdef readonly object obligation, _chain
    cdef Book _book

    cpdef open(self, now_us, series, rule, request_id, quota)
    cpdef decide(self, now_us, pending, outcome)
    cpdef close(self, now_us, violation, ended_by)
    cdef _close(self, now_us, violation, end_us, ended_by)
    @cython.locals(limits=Limits)
    cpdef evidence(self, series, quota)
    cdef _limits(self, Limits limits, quote)


cdef _price(units)
cdef _size(size)
