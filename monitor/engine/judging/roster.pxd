cimport cython


@cython.final
cdef class Roster:
    cdef list _in_order
    cdef readonly dict duties, by_member
    cdef readonly object earlier_invalid_quotes

    cpdef list of(self, member)
