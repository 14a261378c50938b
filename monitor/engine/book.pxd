cimport cython

from monitor.engine.limits cimport Limits, or_absent


cdef class Book


cdef class Slot:
    cdef public Book book
    cdef public Limits limits
    cdef public int faults
    cdef public bint is_saved
    cdef public long long ts_us, bid, ask
    cdef public unsigned long long origin
    cdef public object bid_size, ask_size, quote_id
    cdef public tuple names

    cpdef bint put(self, quote) except -1
    @cython.locals(faults=int)
    cpdef bint check(self) except -1


cdef class Book:
    cdef public long long invalid_quotes
    cdef public list unsaved
    cdef public set changed, filled
    cdef public dict slots, admitted
    cdef public object limits_for
