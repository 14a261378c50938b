cimport cython

from monitor.engine.ledger.book cimport Book, Slot


cdef class TraderSlot(Slot):
    cdef readonly int merit
    cdef readonly list rivals
    cdef readonly Slot shown

    @cython.locals(faults=int)
    cdef bint check(self) except -1
    cdef bint show(self, TraderSlot best) except -1
    @cython.locals(best=TraderSlot, rival=TraderSlot, is_better=cython.bint)
    cpdef TraderSlot best(self)


cdef class TradersBook(Book):
    cdef readonly dict held

    @cython.locals(unnamed=TraderSlot)
    cpdef quote_in(self, series)
    cpdef Slot slot_for(self, series, trader)
    cpdef cancel(self, series, long long ts_us, trader)
    @cython.locals(own=TraderSlot)
    cpdef bint fill(self, fill) except -1
    @cython.locals(slot=TraderSlot)
    cpdef check(self, series)
    cpdef check_stamps(self)
    @cython.locals(unnamed=TraderSlot)
    cdef list _rivals_in(self, series)
    cdef TraderSlot _held_as(self, name)


cdef int _merit_of(int faults) except -1
cdef bint _has_a_quote(Slot slot) except -1
@cython.locals(slot=TraderSlot)
cdef _check_together(list rivals)
