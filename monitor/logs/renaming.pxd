cimport cython

cimport monitor.codec._vectors as vectors
from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport ByKey


@cython.final
cdef class Renamer:
    cdef object _namer
    cdef ByKey _known

    @cython.locals(row=Py_ssize_t, number=cython.longlong, named=list)
    cpdef Batch renamed(self, Batch batch)
