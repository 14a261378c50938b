cimport cython

cimport monitor.codec._vectors as vectors
from monitor.codec.batch cimport Batch, size_in
from monitor.codec.keys cimport ByKey

cdef class _Book


@cython.final
cdef class _Side:
    cdef public object price, size
    cdef long long price_us, size_us
    cdef bint knows_price, knows_size

    cdef update(self, price, size, long long ts_us, bint has_lapsed)
    cpdef forget(self)
    cdef tuple shown(self)


@cython.final
cdef class _Standing:
    cdef public _Book book
    cdef tuple made
    cdef long long stated_us, bid, bid_cell, ask, ask_cell

    cdef tuple sides(self)
    cpdef forget(self)


@cython.final
cdef class _Book:
    cdef dict quotes, cancelled_us
    cdef set lost
    cdef long long unheard_until_us

    cdef dict traders_in(self, series)
    cdef _Standing standing(self, series, trader)
    cpdef lose(self, series, until_us)
    cdef cancel(self, series, trader, ts_us)
    cdef fill(self, fill, trader)


@cython.final
cdef class Sides:
    cdef object _reading, _by_member, _days, _remarks, _marks_doubt, _gaps_until_us, _old_us
    cdef dict _books
    cdef ByKey _by_key

    @cython.locals(row=Py_ssize_t, number=cython.longlong, ts_us=cython.longlong, standing=_Standing, bid=_Side, ask=_Side)
    cpdef Batch complete(self, Batch batch)
    cdef _Book _book(self, product, member, elsewhere=*)
    cdef _Book _book_of(self, event)
    cdef _elsewhere(self, event)
    cdef _trader_of(self, event)
    @cython.locals(bid=_Side, ask=_Side, book=_Book)
    cdef bint _fill_in(self, quote, _Standing standing) except -1
    cdef _note(self, event)
