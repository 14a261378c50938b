cimport cython

from monitor.engine.driving.duty_scheduler cimport DutyScheduler
from monitor.engine.judging.duty cimport Duty
from monitor.engine.judging.product cimport Product
from monitor.engine.unseen.silence cimport Silence

cdef long long _FOR_NOBODY, _FOR_ITS_MEMBER


@cython.final
cdef class Scheduler:
    cdef readonly long long wake_us, edition, save_count, revision
    cdef readonly Silence silence
    cdef long long _whole_wake_us, _day_end_us, _selection_floor, _selection_ceiling, _begun_us
    cdef bint _waits_for_a_sign, _is_report_due, _has_any_apart, _may_have_feeds
    cdef readonly Product product
    cdef readonly object view
    cdef list _roster, _duties
    cdef dict _by_member
    cdef object _unsaved
    cdef object _observer, _board_revision

    cpdef wake(self, long long now_us)
    @cython.locals(each=DutyScheduler)
    cpdef wake_series(self, long long now_us, member, series)
    cpdef note_unsaved(self, member, series)
    @cython.locals(each=DutyScheduler)
    cpdef note_present(self, member)
    @cython.locals(silence=Silence)
    cpdef Silence hear_quote(self, long long now_us, member)
    @cython.locals(origin=cython.longlong, is_for_one=cython.bint)
    cpdef hear_event(self, long long now_us, event)
    cpdef arrive(self, long long now_us, event)
    cpdef take(self, now_us, event)
    cpdef bint try_price(self, long long now_us, trade) except -1
    cpdef advance(self, long long to_us, long long next_event_us=*)
    cdef _follow_the_product(self)
    cdef list _healths_of(self, long long now_us, member)
    cdef _follow_sign(self, long long now_us, health, long long oldest_before_us)
    @cython.locals(silence=Silence)
    cdef _note_calm(self, list healths)
    @cython.locals(price=cython.longlong)
    cdef bint _selects_the_same(self, event) except -1
    cdef _settle_before(self, long long to_us)
    @cython.locals(duty=Duty, each=DutyScheduler)
    cdef _settle(self, now_us, bint is_last_instant)
    @cython.locals(each=DutyScheduler)
    cdef _settle_duties(self, long long now_us)
    @cython.locals(each=DutyScheduler)
    cdef _note_settled(self, long long now_us)
