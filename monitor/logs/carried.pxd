cimport cython

from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport ByKey


@cython.final
cdef class _Quoter:
    cdef readonly long long log, last_us


@cython.final
cdef class Carried:
    cdef public object members, loads, is_whole
    cdef object _logs, _codes, _scopes, _open, _basis, _news, _log_count
    cdef ByKey _quoters

    @cython.locals(row=Py_ssize_t, number=cython.longlong, bits=cython.longlong, quoter=_Quoter)
    cpdef note(self, Batch batch)
