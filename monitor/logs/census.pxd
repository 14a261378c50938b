cimport cython

cimport monitor.codec._vectors as vectors
from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport ByKey
from monitor.rules.limits cimport Limits, or_absent


@cython.final
cdef class _Width:
    cdef list _limits
    cdef long long least
    cdef double _least_share

    @cython.locals(part=cython.longlong)
    cdef bint is_exceeded_tenfold(self, long long bid, long long ask) except -1
    @cython.locals(widest=cython.longlong, limits=Limits)
    cdef long long _at(self, long long bid)


@cython.final
cdef class Count:
    cdef readonly long long source, start_us, end_us, first_us, last_us
    cdef readonly long long bids_alone, asks_alone, two_sided, crossed, wide, turns
    cdef dict _had_bid
    cdef long long narrow
    cdef _Width width
    cdef readonly object product, member, day

    cdef inline void add(self, long long ts_us, long long bid, long long ask)
    cdef add_lone_side(self, series, bint is_bid)


@cython.final
cdef class Census:
    cdef readonly dict counts
    cdef readonly long long due_us
    cdef long long _passed_us
    cdef object _rulebook, _is_elsewhere
    cdef dict _days, _members
    cdef ByKey _by_key

    @cython.locals(
        row=Py_ssize_t, row_count=Py_ssize_t, number=cython.longlong, ts_us=cython.longlong, source=cython.longlong,
        shift=cython.longlong, mask=cython.longlong, bid=cython.longlong, ask=cython.longlong,
        count=Count, known=list,
    )
    cpdef Py_ssize_t take(self, Batch batch, Py_ssize_t start) except -1
    @cython.locals(count=Count, width=_Width)
    cdef Count _count_for(self, product, member, venue, long long source, ts_us)
    cdef tuple _day_at(self, product, ts_us)
