cimport cython


@cython.final
cdef class Requirement:
    cdef public long long stop_us, next_change_us
    cdef public object roll
    cdef readonly object selection, strips, rolling_in, stand_ins
    cdef object _chain

    cpdef bint is_gone(self, long long now_us, series) except -1
