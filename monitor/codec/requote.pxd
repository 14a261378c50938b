cimport cython


@cython.final
@cython.no_gc
cdef class Requote:
    cdef readonly object place, product, bid_size, ask_size, quote_id
    cdef readonly long long ts_us, bid, ask
    cdef readonly unsigned long long origin

    cpdef named(self, member, series)


@cython.locals(requote=Requote)
cpdef long long time_of(event) except? -1
@cython.locals(ts_us=cython.longlong)
cpdef bint is_in_order(list events, long long since_us) except -1
