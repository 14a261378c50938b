cimport cython

cimport monitor.codec._vectors as vectors
from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport ByKey


@cython.final
cdef class Dealer:
    cdef object _products
    cdef Py_ssize_t _job_count
    cdef dict _jobs
    cdef ByKey _jobs_by_key

    @cython.locals(row=Py_ssize_t, count=Py_ssize_t, jobs=cython.p_longlong, number=cython.longlong)
    cpdef list deal(self, Batch batch)
    cdef _job_of(self, product)


@cython.locals(
    row=Py_ssize_t, count=Py_ssize_t, last=Py_ssize_t, jobs=cython.p_longlong, rows=cython.p_longlong,
    is_within_a_second=cython.bint,
)
cdef Batch _hand_of(long long job, Batch batch, job_column)
cdef bint _is_event(Batch batch, Py_ssize_t row) except -1
