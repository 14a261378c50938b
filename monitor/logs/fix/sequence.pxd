cimport cython


@cython.final
cdef class Hole:
    cdef public long long line, from_us, until_us
    cdef public object numbers
    cdef public list missing


@cython.final
cdef class Sequence:
    cdef public long long expected, last_us, asked_from
    cdef public list holes
    cdef long long _stretches_before_us
    cdef Hole _stretched

    cpdef bint goes_on(self, long long number, long long sent_us) except -1
