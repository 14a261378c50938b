cimport cython


@cython.final
cdef class Keys:
    cdef readonly long long source_shift, source_mask, edition
    cdef readonly list all, products
    cdef dict _numbers, _names
    cdef object _lock
    cdef long long _first_us, _latest_us

    cpdef long long number_of(self, key, long long ts_us)


@cython.final
cdef class ByKey:
    cdef long long _edition
    cdef list _notes

    cpdef list under(self, Keys keys)
