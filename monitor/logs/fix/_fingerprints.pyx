# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""What fingerprints.py does, without an object for each message."""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING
from libc.stdlib cimport calloc, free


cdef Hash hash_of_text(str text, Hash seed) except? 0:
    cdef bytes encoded = text.encode("utf-8", "surrogatepass")
    return hash_of(<Bytes>PyBytes_AS_STRING(encoded), len(encoded), seed)


def of_number(long long numbering, str number):
    return hash_of_text(number, <Hash>numbering)


def of_content(fields):
    cdef Hash content = 0
    for tag, value in fields:
        content += hash_of_text(f"{tag}={value}", 0)
    return content


@cython.final
cdef class Sightings:
    """A hash table whose entries also form a ring by age. Entry 0 is the ring's start, and stands for none."""

    def __cinit__(self, unsigned limit):
        self.limit, self.mask = limit, (4 << int(limit).bit_length()) - 1
        self.entries = <Sighting*>calloc(limit + 1, sizeof(Sighting))
        self.buckets = <unsigned*>calloc(self.mask + 1, sizeof(unsigned))
        if self.entries == NULL or self.buckets == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.entries)
        free(self.buckets)

    def get(self, Hash key):
        cdef unsigned index = self.find(key)
        return (self.entries[index].sent_us, self.entries[index].content) if index else None

    def put(self, Hash key, value):
        cdef Sighting forgotten
        return (forgotten.sent_us, forgotten.content) if self.add(key, value[0], value[1], &forgotten) else None

    cdef unsigned find(self, Hash key) noexcept:
        cdef unsigned index = self.buckets[key & self.mask]
        while index and self.entries[index].key != key:
            index = self.entries[index].next_alike
        return index

    cdef bint add(self, Hash key, long long sent_us, Hash content, Sighting* forgotten) noexcept:
        """Returns whether the oldest had to go."""
        cdef Sighting* entries = self.entries
        cdef unsigned index = self.find(key)
        cdef unsigned* link
        cdef bint is_new = index == 0, is_full = is_new and self.count == self.limit
        if is_full:
            index = entries[0].newer
            forgotten[0] = entries[index]
            link = &self.buckets[forgotten.key & self.mask]
            while link[0] != index:
                link = &entries[link[0]].next_alike
            link[0] = forgotten.next_alike
        if index:
            entries[entries[index].older].newer = entries[index].newer
            entries[entries[index].newer].older = entries[index].older
        else:
            index = self.count = self.count + 1
        if is_new:
            entries[index].key, entries[index].next_alike = key, self.buckets[key & self.mask]
            self.buckets[key & self.mask] = index
        entries[index].sent_us, entries[index].content = sent_us, content
        entries[index].older, entries[index].newer = entries[0].older, 0
        entries[entries[0].older].newer = index
        entries[0].older = index
        if is_full:
            fetch_address(&self.buckets[entries[entries[0].newer].key & self.mask])
        return is_full
