cimport cython

from monitor.rules.limits cimport Limits, or_absent

cdef class Book


@cython.final
cdef class Touched:
    cdef public set series, filled
    cdef public bint everything

    cpdef clear(self)


cdef class Slot:
    cdef public Book book
    cdef public Limits limits
    cdef public int faults
    cdef public long long ts_us, origin, bid, ask
    cdef public object bid_size, ask_size, quote_id, series

    cpdef quote(self)
    cdef bint put(
        self, long long ts_us, long long origin, long long bid, bid_size, long long ask, ask_size, quote_id
    ) except -1
    cpdef put_quote(self, quote)
    cdef int count_if_invalid(self) except -1
    cdef reduce(self, fill)
    @cython.locals(faults=int)
    cdef bint check(self) except -1
    cdef int faults_now(self) except -1


cdef class Book:
    cdef public long long invalid_quotes, blank_us, doubt_before_us
    cdef public tuple doubted_for, limits_lack
    cdef public dict slots
    cdef readonly Touched touched
    cdef public object product, member, limits_for, fills

    cpdef int faults_of_no_quote(self) except -1
    @cython.locals(slot=Slot)
    cpdef int faults_in(self, series) except -1
    @cython.locals(slot=Slot)
    cpdef quote_in(self, series)
    @cython.locals(slot=Slot)
    cpdef Slot slot_for(self, series, trader)
    @cython.locals(slot=Slot)
    cpdef cancel(self, series, long long ts_us, trader)
    @cython.locals(slot=Slot)
    cpdef bint fill(self, fill) except -1
    @cython.locals(slot=Slot)
    cpdef check(self, series)
    @cython.locals(slot=Slot)
    cpdef check_stamps(self)
