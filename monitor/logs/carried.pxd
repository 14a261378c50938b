cimport cython

cimport monitor.codec._vectors as vectors
from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport ByKey


@cython.final
cdef class _Quoter:
    cdef readonly long long log, last_us


@cython.final
cdef class Load:
    cdef public dict quoters, named_us, heartbeats_us
    cdef public set products
    cdef public long long other_us, first_us, name_count
    cdef public bint has_market, is_for_all


cpdef bint is_usual(event) except -1


@cython.final
cdef class Carried:
    cdef public object members, products, is_whole
    cdef readonly dict loads
    cdef object _logs, _reading, _scopes, _open, _basis, _news, _log_count
    cdef ByKey _quoters

    @cython.locals(row=Py_ssize_t, number=cython.longlong, bits=cython.longlong, log=cython.longlong, quoter=_Quoter, load=Load, known=list)
    cpdef note(self, Batch batch)
    @cython.locals(load=Load)
    cdef _Quoter _note_event(self, event, log)
