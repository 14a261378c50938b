cimport cython

cimport monitor.codec._vectors as vectors
from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport ByKey
from monitor.logs.carried cimport is_usual

cdef long long _LINE_BITS


@cython.final
cdef class _Voice:
    cdef long long log, bit


@cython.final
cdef class Vouching:
    cdef object _carried, _logs, _open_ends, _scopes, _relied_on, _begun, _has_empty_log
    cdef object _reading, _stale_after_us, _left_out, _due, _last_quoting
    cdef bint _is_judged
    cdef set _settled
    cdef dict _by_names
    cdef ByKey _voices

    @cython.locals(row=Py_ssize_t, number=cython.longlong, log=cython.longlong, plain_log=cython.longlong, voice=_Voice, voices=list)
    cpdef Batch marked(self, Batch batch)
    cdef long long _take_row(self, Batch batch, Py_ssize_t row, dict changes)
    cdef list _take(self, event, log)
    cdef list _begin(self, event, scope, owner, list marks)
