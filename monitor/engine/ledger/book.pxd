cimport cython

from monitor.codec.requote cimport Requote
from monitor.rules.limits cimport Limits, or_absent


cdef class Book


@cython.final
cdef class Slot:
    cdef public Book book
    cdef public Limits limits
    cdef public int faults
    cdef public bint is_admitted, is_saved
    cdef public long long ts_us, bid, ask
    cdef public unsigned long long origin
    cdef public object bid_size, ask_size, quote_id
    cdef public tuple names

    cpdef bint put(self, quote) except -1
    cpdef bint put_again(self, Requote quote) except -1
    cdef bint _note_change(self) except -1
    @cython.locals(faults=int)
    cpdef bint check(self) except -1


cdef class Book:
    cdef public long long invalid_quotes, blank_us, doubt_before_us
    cdef public bint have_all_changed, takes_short_cuts
    cdef public tuple doubted_for, limits_lack
    cdef public list unsaved
    cdef public set changed, filled
    cdef public dict slots
    cdef public object limits_for, fills

    @cython.locals(slot=Slot)
    cpdef int faults_in(self, series) except -1
    @cython.locals(slot=Slot)
    cpdef Slot slot_for(self, quote)
    @cython.locals(slot=Slot)
    cpdef list save(self, everything)
