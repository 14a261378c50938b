# The lower half of _columns.pyx, which includes it: cells, and a table of what they have meant.

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.object cimport PyObject
from libc.string cimport memcmp, memcpy, memset

from monitor.codec._directory cimport fetch_soon

ctypedef const unsigned char* Bytes

cdef enum:
    MAX_KEY_BYTES = 1024
    TOPIC_BYTES = 8
    HEAD_WORDS = 3  # with these, an entry fills one line of the processor's cache
    MAX_REMEMBERED = 1 << 19
    FIRST_SIZE = 256
    MINUTE_US = 60_000_000

cdef struct Cell:
    Bytes at
    Py_ssize_t length  # -1 for a null

cdef struct Key:
    Py_ssize_t length  # above MAX_KEY_BYTES if the cells did not fit
    unsigned long long digest
    unsigned char[MAX_KEY_BYTES + 8 * HEAD_WORDS] text

cdef struct Meaning:
    unsigned long long digest
    unsigned long long[HEAD_WORDS] head  # of the key, which for a price or a size is all of it
    PyObject* key  # bytes
    PyObject* value
    long long number, until_us


cdef inline void begin(Key* key, long long topic) noexcept:
    memcpy(key.text, &topic, TOPIC_BYTES)
    key.length = TOPIC_BYTES


cdef inline void extend(Key* key, Cell cell) noexcept:
    cdef short length = <short>cell.length
    cdef Py_ssize_t end = key.length + 2 + max(cell.length, 0)
    if end <= MAX_KEY_BYTES:
        memcpy(key.text + key.length, &length, 2)
        if cell.length == 8:  # the usual number in Arrow, which then takes no call
            memcpy(key.text + key.length + 2, cell.at, 8)
        elif cell.length > 0:
            memcpy(key.text + key.length + 2, cell.at, cell.length)
    key.length = end


cdef inline void begin_with_part(Key* key, long long topic, Key* whole, Py_ssize_t start, Py_ssize_t end) noexcept:
    begin(key, topic)
    memcpy(key.text + key.length, whole.text + start, end - start)
    key.length += end - start


cdef inline bint seal(Key* key) noexcept:
    """Gives it its digest, whose top bits are its length. Returns False if it is too long."""
    cdef unsigned long long digest = 0, word
    cdef Py_ssize_t at
    if key.length > MAX_KEY_BYTES:
        return False
    memset(key.text + key.length, 0, 8 * HEAD_WORDS)
    for at in range(0, key.length, 8):
        memcpy(&word, key.text + at, 8)
        digest = (digest ^ word) * 0x9E3779B97F4A7C15ULL
        digest ^= digest >> 32
    key.digest = digest << 16 >> 16 | <unsigned long long>key.length << 48
    return True


@cython.final
cdef class Memory:
    """What cells have meant, by their bytes. When it is full it forgets all."""

    cdef void* memory
    cdef Meaning* entries
    cdef size_t size, count
    cdef list kept  # keeps alive what the entries point to

    def __cinit__(self):
        self.kept = []
        self.resize(FIRST_SIZE)

    def __dealloc__(self):
        PyMem_Free(self.memory)

    cdef inline Meaning* find(self, Key* key) noexcept:
        return self.find_sealed(key) if seal(key) else NULL

    cdef inline bint expect(self, Key* key) noexcept:
        """Seals it, and has the processor fetch its entry meanwhile."""
        if not seal(key):
            return False
        fetch_soon(&self.entries[key.digest & (self.size - 1)])
        return True

    cdef inline Meaning* find_sealed(self, Key* key) noexcept:
        cdef Meaning* entry = self.entry_for(key)
        return entry if entry.key != NULL else NULL

    cdef inline void fetch_content(self, unsigned long long digest) noexcept:
        cdef size_t index = digest & (self.size - 1)
        while self.entries[index].key != NULL and self.entries[index].digest != digest:
            index = (index + 1) & (self.size - 1)
        if self.entries[index].key != NULL:
            fetch_soon(self.entries[index].key)
            fetch_soon(<char*>self.entries[index].key + 64)
            fetch_soon(self.entries[index].value)
            fetch_soon(<char*>self.entries[index].value + 64)

    cdef Meaning* add(self, Key* key, value, long long number, long long until_us) except? NULL:
        if not seal(key):
            return NULL
        if self.count >= MAX_REMEMBERED:
            memset(self.entries, 0, self.size * sizeof(Meaning))
            self.count, self.kept = 0, []
        if 2 * self.count >= self.size:
            self.resize(2 * self.size)
        cdef Meaning* entry = self.entry_for(key)
        if entry.key == NULL:
            text = PyBytes_FromStringAndSize(<const char*>key.text, key.length)
            self.kept.append(text)
            self.kept.append(value)
            entry.digest, entry.key, entry.value = key.digest, <PyObject*>text, <PyObject*>value
            memcpy(entry.head, key.text, 8 * HEAD_WORDS)
            self.count += 1
        entry.number, entry.until_us = number, until_us
        return entry

    cdef inline Meaning* entry_for(self, Key* key) noexcept:
        cdef size_t index = key.digest & (self.size - 1)
        cdef Meaning* entry = &self.entries[index]
        while entry.key != NULL and not is_key(entry, key):
            index = (index + 1) & (self.size - 1)
            entry = &self.entries[index]
        return entry

    cdef resize(self, size_t size):
        cdef void* memory = PyMem_Calloc(size + 1, sizeof(Meaning))
        cdef size_t old, index
        if memory == NULL:
            raise MemoryError
        cdef Meaning* entries = <Meaning*>((<size_t>memory // sizeof(Meaning) + 1) * sizeof(Meaning))
        for old in range(self.size):
            if self.entries[old].key != NULL:
                index = self.entries[old].digest & (size - 1)
                while entries[index].key != NULL:
                    index = (index + 1) & (size - 1)
                entries[index] = self.entries[old]
        PyMem_Free(self.memory)
        self.memory, self.entries, self.size = memory, entries, size


cdef inline bint is_key(Meaning* entry, Key* key) noexcept:
    if entry.digest != key.digest or memcmp(entry.head, key.text, 8 * HEAD_WORDS):
        return False
    return key.length <= 8 * HEAD_WORDS or memcmp(PyBytes_AS_STRING(<bytes>entry.key), key.text, key.length) == 0


# A time is cut in two. Its coarse part joins a key, and the microseconds on top of that are returned, or -1.

cdef inline bint is_digit(unsigned char byte) noexcept:
    return 48 <= byte <= 57


cdef inline long long cut_instant(Cell cell, long long ticks_per_us, Key* key) noexcept:
    cdef long long count_us, minute
    memcpy(&count_us, cell.at, 8)
    if count_us < MINUTE_US * ticks_per_us:  # zero may stand for no time
        return -1
    if ticks_per_us != 1:
        count_us //= ticks_per_us
    minute = count_us // MINUTE_US
    extend(key, Cell(<Bytes>&minute, 8))
    return count_us % MINUTE_US


cdef inline long long cut_clock(Cell cell, Key* key) noexcept:
    """Any text with a time such as 9:30:15.25 in it."""
    cdef Bytes end = cell.at + cell.length
    cdef Bytes at = cell.at
    while at < end and at[0] != b":":
        at += 1
    if end - at < 6 or at[3] != b":" or not (b"0" <= at[4] <= b"5" and is_digit(at[5])):
        return -1
    extend(key, Cell(cell.at, at + 3 - cell.at))
    cdef long long within_us = 1_000_000 * (10 * (at[4] - 48) + at[5] - 48), place_us = 100_000
    cdef Cell mark = Cell(at + 6, 0)
    at += 6
    if end - at > 1 and (at[0] == b"." or at[0] == b",") and is_digit(at[1]):
        at, mark.length = at + 1, 1
        while at < end and at - mark.at <= 9 and is_digit(at[0]):
            within_us += place_us * (at[0] - 48)
            at, place_us = at + 1, place_us // 10
    if at < end and (is_digit(at[0]) or at[0] == b"." or at[0] == b"," or at[0] == b":"):
        return -1
    extend(key, mark)
    extend(key, Cell(at, end - at))
    return within_us


cdef inline long long cut_epoch(Cell cell, Key* key) noexcept:
    """Seconds, milliseconds, microseconds or nanoseconds. The first eight digits count 100 seconds."""
    cdef bint has_point = 11 < cell.length <= 20 and cell.at[10] == b"."
    cdef long long within_us = 0, place_us = 10_000_000
    cdef Py_ssize_t index
    if not (has_point or cell.length in (10, 13, 16, 19)) or cell.at[0] == b"0":
        return -1
    for index in range(cell.length):
        if not is_digit(cell.at[index]):
            if not (has_point and index == 10):
                return -1
        elif index >= 8:
            within_us += place_us * (cell.at[index] - 48)
            place_us //= 10
    extend(key, Cell(cell.at, 8))
    return within_us
