cimport cython

from monitor.codec._directory cimport Key


@cython.final
@cython.no_gc
cdef class Names:
    cdef object product, trader, venue
    cdef long long edition  # of the series list by which `renamed` holds
    cdef Names renamed  # None if these are the right names
    cdef object rows  # in which they have this number
    cdef int number
    cdef Key key
    cdef readonly tuple names
