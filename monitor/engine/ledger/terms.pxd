cimport cython


@cython.final
cdef class DutyTerms:
    cdef readonly object product, member, name, title, reference, respond_within_us, hold_us, max_requests
    cdef readonly long long grace_us, warn_after_us
    cdef readonly bint follows_every_price, filters_requests
