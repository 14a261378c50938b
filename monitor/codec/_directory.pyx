# cython: boundscheck=False, wraparound=False
"""A hash table from a quote's names, as they stand in its line, to the place where the engine keeps it.

Looking through dictionaries takes several trips to memory, which cost more than judging the quote. This
takes one. Names that are long or not ASCII are left out, and take the usual way.
"""

from cpython.list cimport PyList_GET_ITEM, PyList_GET_SIZE
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.string cimport memcmp, memcpy, memset

from monitor.codec.requote cimport Requote

cdef enum:
    FIRST_SIZE = 64
    AHEAD = 8

cdef unsigned long long last_edition = 0  # of all directories


cdef unsigned long long next_edition() noexcept:
    global last_edition
    last_edition += 1
    return last_edition


cdef void extend_key(Key* key, const unsigned char* name, Py_ssize_t length) noexcept:
    """Start with a key of length 0."""
    cdef unsigned char* text = <unsigned char*>key.words
    if key.length == 0:
        memset(text, 0, KEY_BYTES)
    if key.length + 1 + length <= KEY_BYTES:
        text[key.length] = length
        memcpy(text + key.length + 1, name, length)
    key.length += 1 + length


cdef inline void set_digest(Key* key) noexcept:
    cdef unsigned long long digest = 0
    for index in range(KEY_WORDS):
        digest = (digest ^ key.words[index]) * 0x9E3779B97F4A7C15ULL
        digest ^= digest >> 32
    key.digest = digest


cdef class Directory:
    def __cinit__(self):
        self._resize(FIRST_SIZE)
        self.edition = next_edition()
        self._places = []  # keeps alive what the entries point to

    def __dealloc__(self):
        PyMem_Free(self._memory)

    def clear(self):
        """The table keeps its size, because growing it again each day leaves holes in the heap."""
        if self._count:
            memset(self._entries, 0, self._size * sizeof(Entry))
        self._count, self.edition = 0, next_edition()
        self._places = []

    def add(self, tuple names not None, place not None):
        cdef Key key
        cdef bytes text
        key.length = 0
        for name in names:
            if not (<str?>name).isascii():
                return
            text = (<str>name).encode("ascii")
            extend_key(&key, text, len(text))
        if key.length > KEY_BYTES:
            return
        if 2 * self._count >= self._size:
            self._resize(2 * self._size)
        set_digest(&key)
        cdef Entry* entry = self._entry_for(&key)
        if entry.place != <PyObject*>place:
            self._places.append(place)
            if entry.place == NULL:
                self._count += 1
            else:
                self.edition = next_edition()
            entry.words, entry.place = key.words, <PyObject*>place

    cdef void fetch_ahead(self, list events, Py_ssize_t index) noexcept:
        """Has the processor fetch the events that come soon after this one, and their places."""
        cdef PyObject* event
        cdef char* place
        if index + 2 * AHEAD < PyList_GET_SIZE(events):
            event = PyList_GET_ITEM(events, index + 2 * AHEAD)
            fetch_soon(event)
            fetch_soon(<char*>event + 64)
            event = PyList_GET_ITEM(events, index + AHEAD)
            if <void*>event.ob_type == <void*>Requote:
                place = <char*><PyObject*>(<Requote>event).place
                fetch_soon(place)
                fetch_soon(place + 64)
                fetch_soon(place + 112)

    cdef void find_all(self, Key* keys, PyObject** places, Py_ssize_t count) noexcept:
        """NULL where there is none. Many at once, so that their trips to memory overlap."""
        for index in range(count):
            set_digest(&keys[index])
            fetch_soon(&self._entries[keys[index].digest & (self._size - 1)])
        for index in range(count):
            places[index] = self._entry_for(&keys[index]).place

    cdef Entry* _entry_for(self, Key* key) noexcept:
        cdef size_t index = key.digest & (self._size - 1)
        while self._entries[index].place != NULL and memcmp(self._entries[index].words, key.words, KEY_BYTES):
            index = (index + 1) & (self._size - 1)
        return &self._entries[index]

    cdef _resize(self, size_t size):
        cdef Key key
        cdef void* old_memory = self._memory
        cdef Entry* old_entries = self._entries
        cdef size_t old_size = self._size
        cdef void* memory = PyMem_Calloc(size + 1, sizeof(Entry))
        if memory == NULL:
            raise MemoryError
        self._memory, self._size = memory, size
        self._entries = <Entry*>((<size_t>memory // sizeof(Entry) + 1) * sizeof(Entry))
        for index in range(old_size):
            if old_entries[index].place != NULL:
                key.words = old_entries[index].words
                set_digest(&key)
                self._entry_for(&key)[0] = old_entries[index]
        PyMem_Free(old_memory)
