cimport cython


cdef class Grid:
    cdef readonly list _bounds, _steps

    @cython.locals(index=Py_ssize_t, bound=cython.longlong)
    cpdef long long step_at(self, long long value) except -1
    cpdef bint contains(self, long long value) except -1
