cimport cython


@cython.final
@cython.no_gc
@cython.freelist(4096)
cdef class Requote:
    cdef readonly object place, product, bid_size, ask_size, quote_id, trader, venue
    cdef readonly long long ts_us, bid, ask
    cdef readonly unsigned long long origin

    cpdef named(self, member, series)


@cython.locals(requote=Requote)
cpdef long long time_of(event) except? -1
@cython.locals(stream=int)
cpdef long long time_and_stream(event) except? -1
@cython.locals(count=cython.Py_ssize_t)
cpdef Py_ssize_t count_of(list events, kind) except -1
@cython.locals(
    joined=list, taken=cython.Py_ssize_t, count=cython.Py_ssize_t, is_sorted=cython.bint,
    place=cython.longlong, next_place=cython.longlong, last_place=cython.longlong,
)
cpdef list joined_in_order(list earlier, list later)
@cython.locals(ts_us=cython.longlong)
cpdef bint is_in_order(list events, long long since_us) except -1
@cython.locals(ts_us=cython.longlong, first_us=cython.longlong, last_us=cython.longlong)
cpdef tuple span_us(list events)
@cython.locals(ts_us=cython.longlong, before_us=cython.longlong, index=cython.Py_ssize_t)
cpdef list ties_between_logs(list events, int line_bits)
@cython.locals(requote=Requote)
cdef long long _log_of(event, int line_bits) except? -1
