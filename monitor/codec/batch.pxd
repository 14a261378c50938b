cimport cython
from cpython.array cimport array as Column

cimport monitor.codec._vectors as vectors
from monitor.codec.keys cimport ByKey, Keys

cpdef size_in(long long cell)


@cython.final
cdef class Batch:
    cdef readonly Keys keys
    cdef readonly list extras
    cdef list _columns
    cdef Py_ssize_t _room
    # These point into `_columns`.
    cdef long long* times_us
    cdef long long* origins
    cdef long long* key_numbers
    cdef long long* flags
    cdef long long* bids
    cdef long long* bid_cells
    cdef long long* asks
    cdef long long* ask_cells

    cdef Py_ssize_t add_row(self, long long ts_us, long long origin, extra) except -1
    @cython.locals(row=Py_ssize_t)
    cpdef Py_ssize_t add_quote(
        self, long long ts_us, long long origin, long long number, extra,
        long long bid, long long bid_cell, long long ask, long long ask_cell,
    ) except -1
    cpdef add(self, line)
    cdef put(self, Py_ssize_t row, long long number, quote)
    cpdef extend(self, Batch other)
    @cython.locals(number=cython.longlong, flags=cython.longlong)
    cpdef line_at(self, size_t row)
    cpdef long long time_at(self, Py_ssize_t row)
    @cython.locals(number=cython.longlong)
    cpdef product_at(self, size_t row)
    @cython.locals(row=Py_ssize_t)
    cpdef list others(self)
    @cython.locals(count=Py_ssize_t)
    cpdef Py_ssize_t count_of(self, kind) except -1
    @cython.locals(row=Py_ssize_t)
    cpdef bint may_have_updates(self) except -1
    @cython.locals(row=Py_ssize_t)
    cpdef dict first_rows(self)
    @cython.locals(row=Py_ssize_t, ts_us=cython.longlong)
    cpdef tuple span_us(self)
    @cython.locals(row=Py_ssize_t, ts_us=cython.longlong, before_us=cython.longlong)
    cpdef bint is_in_order(self) except -1
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t)
    cpdef Py_ssize_t count_before(self, long long ts_us) except -1
    @cython.locals(row=Py_ssize_t, of_quotes=int, stream=int, cells=cython.p_longlong)
    cpdef places(self, bint by_stream)
    @cython.locals(row=Py_ssize_t)
    cpdef list ties_between_sources(self)
    cpdef Batch part(self, Py_ssize_t start, Py_ssize_t stop)
    @cython.locals(at=Py_ssize_t, cells=cython.p_longlong)
    cpdef Batch picked(self, Column rows)
    @cython.locals(row=Py_ssize_t, number=cython.longlong)
    cpdef Batch kept(self, is_wanted, ByKey answers)
    cdef Py_ssize_t _checked(self, Py_ssize_t row) except -1
    cdef _hold(self, list columns, list extras)
    cdef make_room(self, Py_ssize_t count)
    @cython.locals(row=Py_ssize_t)
    cdef _move_to(self, Keys keys)


@cython.locals(batch=Batch)
cdef Batch _made_of(Keys keys, list columns, list extras)
