cimport cython
from cpython.object cimport PyObject

from monitor.codec._directory cimport Key


@cython.final
@cython.no_gc
cdef class Names:
    cdef object product, trader, venue
    cdef long long edition  # of the series list by which `renamed` holds
    cdef Names renamed  # None if these are the right names
    cdef PyObject* place
    cdef unsigned long long placed_in  # the edition of the directory that has this place for them
    cdef object rows  # in which they have this number
    cdef int number
    cdef Key key
    cdef readonly tuple names
