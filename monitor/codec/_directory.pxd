from cpython.object cimport PyObject

cdef extern from *:
    """
    #ifdef __GNUC__
    #define fetch_soon(address) __builtin_prefetch(address)
    #else
    #define fetch_soon(address)
    #endif
    """
    void fetch_soon(void* address)

cdef enum:
    KEY_WORDS = 7  # with its place, an entry fills one line of the processor's cache
    KEY_BYTES = 8 * KEY_WORDS

cdef struct Key:
    unsigned long long[KEY_WORDS] words  # the names, each after its length; then zeros
    Py_ssize_t length
    unsigned long long digest

cdef struct Entry:
    unsigned long long[KEY_WORDS] words
    PyObject* place

cdef void extend_key(Key* key, const unsigned char* name, Py_ssize_t length) noexcept

cdef class Directory:
    cdef void* _memory
    cdef Entry* _entries
    cdef size_t _size, _count
    cdef list _places
    cdef unsigned long long edition  # while it stays the same, a place that was found holds and is kept alive

    cdef void fetch_ahead(self, list events, Py_ssize_t index) noexcept
    cdef void find_all(self, Key* keys, PyObject** places, Py_ssize_t count) noexcept
    cdef Entry* _entry_for(self, Key* key) noexcept
    cdef _resize(self, size_t size)
