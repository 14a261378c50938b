cimport cython
from libc.string cimport memcpy

from monitor.codec._vectors cimport fetch_address

ctypedef const unsigned char* Bytes
ctypedef unsigned long long Hash

cdef struct Sighting:
    Hash key, content
    long long sent_us
    unsigned next_alike, older, newer


@cython.final
cdef class Sightings:
    cdef Sighting* entries
    cdef unsigned* buckets
    cdef unsigned limit, count, mask

    cdef unsigned find(self, Hash key) noexcept
    cdef bint add(self, Hash key, long long sent_us, Hash content, Sighting* forgotten) noexcept


cdef inline Hash mixed(Hash value) noexcept:
    value = (value ^ value >> 32) * 0x9E3779B97F4A7C15ULL
    value = (value ^ value >> 29) * 0xBF58476D1CE4E5B9ULL
    return value ^ value >> 32


cdef inline Hash hash_of(Bytes at, Py_ssize_t length, Hash seed) noexcept:
    cdef Hash word, found = seed + <Hash>length * 0xD6E8FEB86659FD93ULL
    while length >= 8:
        memcpy(&word, at, 8)
        found, at, length = mixed(found ^ word), at + 8, length - 8
    word = 0
    for index in range(length):
        word = word << 8 | at[index]
    return mixed(found ^ word)
