cimport cython

from monitor.engine.ledger.book cimport Book


cdef class EachSeries:
    cdef public dict series
    cdef public object stand_ins
    cdef public list units
    cdef readonly Book _book

    cpdef set affected_by(self, set series)
    cpdef int faults_in(self, unit) except -1
    cpdef counts(self, in_grace, violated, in_doubt)
    cpdef quota_in(self, unit)
