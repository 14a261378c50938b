cimport cython


@cython.final
cdef class Stamp:
    cdef public long long ts_us
