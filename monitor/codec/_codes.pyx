# cython: boundscheck=False, wraparound=False
"""A hash table that gives each distinct text a code, and keeps one number for what the text means.

The compiled readers use it to ask the reference about each name, number or time only once. It makes no
object for a text, which is what a dictionary would spend most of its time on.
"""

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc

from monitor.codec._vectors cimport fetch_address


@cython.final
cdef class Codes:
    def __cinit__(self):
        self.clear()

    def __dealloc__(self):
        PyMem_Free(self.slots)
        PyMem_Free(self.words)

    cpdef clear(self):
        """Every code so far is void."""
        cdef Word* slots = new_slots(64)
        PyMem_Free(self.slots)
        self.slots, self.mask, self.count, self.used = slots, 63, 0, 1  # an empty slot has code 0

    cdef int code_all(self, Text* texts, Py_ssize_t count, int* codes) except -1:
        """A look-up waits for memory twice. Here all slots are sent for first, and then all entries."""
        cdef Word[AT_ONCE] digests
        cdef Py_ssize_t at
        cdef size_t index
        for at in range(count):
            digests[at] = digest_of(texts[at].at, texts[at].length)
            fetch_address(self.slots + (digests[at] & self.mask))
        for at in range(count if self.count > 500 else 0):
            index = digests[at] & self.mask
            while self.slots[index] and self.slots[index] >> 32 != digests[at]:
                index = (index + 1) & self.mask
            fetch_address(self.words + <unsigned>self.slots[index])
            fetch_address(self.words + <unsigned>self.slots[index] + 2 + (texts[at].length >> 3))
        for at in range(count):
            codes[at] = code_by_digest(self, texts[at].at, texts[at].length, digests[at])
        return 0

    cdef long long add(self, Bytes at, Py_ssize_t length, Word digest) except -1:
        cdef size_t code = self.used, whole_words = max(length - 1, 0) >> 3, index
        cdef Word* grown
        if code + 3 + whole_words > self.room:
            grown = <Word*>PyMem_Realloc(self.words, 16 * (code + 3 + whole_words)) if code < 1 << 30 else NULL
            if grown == NULL:
                raise MemoryError
            self.words, self.room = grown, 2 * (code + 3 + whole_words)
        if 2 * self.count >= self.mask:
            grown = new_slots(2 * self.mask + 2)
            for index in range(self.mask + 1):
                if self.slots[index]:
                    place(grown, 2 * self.mask + 1, self.slots[index])
            PyMem_Free(self.slots)
            self.slots, self.mask = grown, 2 * self.mask + 1
        self.words[code], self.words[code + 1] = <Word>UNKNOWN, length
        self.words[code + 2] = last_word_of(at, length)
        if whole_words:
            memcpy(self.words + code + 3, at, 8 * whole_words)
        place(self.slots, self.mask, digest << 32 | code)
        self.used, self.count = code + 3 + whole_words, self.count + 1
        return code


cdef Word* new_slots(size_t count) except NULL:
    cdef Word* slots = <Word*>PyMem_Calloc(count, sizeof(Word))
    if slots == NULL:
        raise MemoryError
    return slots


cdef void place(Word* slots, size_t mask, Word slot) noexcept:
    cdef size_t index = slot >> 32 & mask
    while slots[index]:
        index = (index + 1) & mask
    slots[index] = slot
