cimport cython


@cython.final
cdef class Silence:
    cdef public object limit, signs
    cdef public long long last_quote_us, calm_through_us
    cdef Silence _common

    cpdef long long latest_us(self)
    cpdef long long oldest_us(self)
    cpdef list possible_starts_us(self)
    cpdef hear(self, event, today)
    cpdef hear_quote(self, now_us, today)
    cdef long long _quoted_us(self)
    cdef list _last_signs_us(self)
    cdef _note_quotes(self, ts_us, today)
    cdef _note_length(self, ts_us, today)
