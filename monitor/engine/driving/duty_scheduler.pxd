cimport cython

from monitor.engine.judging.duty cimport Duty


@cython.final
cdef class DutyScheduler:
    cdef public long long wake_us
    cdef long long _recount_us
    cdef readonly Duty duty
    cdef object _chain, _limits, _circumstances, _reference, _board_revision, _by_strike, _sorted_count

    @cython.locals(all_series=cython.bint)
    cpdef settle(self, now_us, situation, bint is_last_instant)
    cpdef settle_alone(self, now_us)
    @cython.locals(is_recounted=cython.bint)
    cdef _settle_touched(self, now_us, bint all_series, bint all_requests, bint is_last_instant)
    cdef _check_limits(self, added)
