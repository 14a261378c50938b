cimport cython
from libc.string cimport memcpy

ctypedef const unsigned char* Bytes
ctypedef unsigned long long Word

cdef enum:
    UNKNOWN = -1  # what a text means until it has been told
    AT_ONCE = 256  # the most texts that `code_all` takes

cdef struct Text:
    Bytes at
    Py_ssize_t length  # negative for a value without text, such as null


@cython.final
cdef class Codes:
    cdef Word* slots  # each with half of a digest, and a code
    cdef Word* words  # at each code: what the text means, its length, and the text
    cdef size_t mask, used, room
    cdef readonly size_t count

    cdef int code_all(self, Text* texts, Py_ssize_t count, int* codes) except -1
    cdef long long add(self, Bytes at, Py_ssize_t length, Word digest) except -1
    cpdef clear(self)


cdef inline long long* meaning_of(Codes codes, long long code) noexcept:
    """It is good until the next text is added."""
    return <long long*>codes.words + code


cdef inline Word last_word_of(Bytes at, Py_ssize_t length) noexcept:
    """It may overlap the word before it. No byte beyond the text is read."""
    cdef Word word = 0
    cdef unsigned first, last
    if length >= 8:
        memcpy(&word, at + length - 8, 8)
    elif length >= 4:
        memcpy(&first, at, 4)
        memcpy(&last, at + length - 4, 4)
        word = <Word>first << 32 | last
    elif length > 0:
        word = at[0] << 16 | at[length >> 1] << 8 | at[length - 1]
    return word


cdef inline Word digest_of(Bytes at, Py_ssize_t length) noexcept:
    cdef Word word, digest = (last_word_of(at, length) + length) * 0x9E3779B97F4A7C15ULL
    cdef Py_ssize_t done = 0
    while done + 8 < length:
        memcpy(&word, at + done, 8)
        digest, done = (digest ^ digest >> 32 ^ word) * 0x9E3779B97F4A7C15ULL, done + 8
    return (digest ^ digest >> 32) * 0x9E3779B97F4A7C15ULL >> 32


cdef inline long long code_of(Codes codes, Bytes at, Py_ssize_t length) except -1:
    return code_by_digest(codes, at, length, digest_of(at, length))


cdef inline long long code_by_digest(Codes codes, Bytes at, Py_ssize_t length, Word digest) except -1:
    cdef Word word, last = last_word_of(at, length)
    cdef Py_ssize_t done
    cdef size_t index = digest & codes.mask
    cdef Word* entry
    while codes.slots[index]:
        entry = codes.words + <unsigned>codes.slots[index]
        if codes.slots[index] >> 32 == digest and entry[1] == <Word>length and entry[2] == last:
            done = 0
            while done + 8 < length:
                memcpy(&word, at + done, 8)
                if word != entry[3 + (done >> 3)]:
                    break
                done += 8
            else:
                return <unsigned>codes.slots[index]
        index = (index + 1) & codes.mask
    return codes.add(at, length, digest)
