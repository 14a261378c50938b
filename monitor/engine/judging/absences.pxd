cimport cython

from monitor.engine.judging.owed cimport EachSeries
from monitor.engine.judging.recorder cimport Recorder


@cython.final
cdef class Absences:
    cdef public EachSeries owed
    cdef public object in_grace
    cdef readonly set required, in_doubt
    cdef readonly dict violated
    cdef readonly long long revision
    cdef Recorder _recorder

    cpdef long long next_change_us(self)
    cpdef require(self, now_us, series, ended_by)
    @cython.locals(faults=int)
    cpdef settle(self, now_us, set changed, bint is_last_instant)
    @cython.locals(violations=dict)
    cdef _match_violations(self, now_us, series, bint is_last_instant)
    cdef _end(self, now_us, series, ended_by)
