cimport cython

from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport ByKey


@cython.final
cdef class Dealer:
    cdef object _products
    cdef Py_ssize_t _job_count
    cdef dict _jobs
    cdef ByKey _jobs_by_key

    @cython.locals(hands=list, hand=Batch, row=Py_ssize_t, index=Py_ssize_t, job=Py_ssize_t, number=cython.longlong)
    cpdef list deal(self, Batch batch)
    cdef _job_of(self, product)


cdef bint _is_within_a_second(Batch batch, Py_ssize_t row) except -1
