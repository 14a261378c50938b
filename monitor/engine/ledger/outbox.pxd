cimport cython


@cython.final
cdef class Outbox:
    cdef readonly object product
    cdef public list waiting
    cdef public set told

    cpdef add(self, ts_us, finding, product=*)
