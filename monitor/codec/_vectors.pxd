from cpython.array cimport array
from cpython.list cimport PyList_GET_SIZE
from cpython.object cimport PyObject
from cpython.sequence cimport PySequence_Fast_ITEMS

cdef extern from *:
    """
    #ifdef __GNUC__
    /* Without the empty statement, gcc takes a function that only fetches for one that does nothing. */
    #define fetch_address(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)
    #else
    #define fetch_address(address)
    #endif
    """
    void fetch_address(void* address)

cdef enum:
    IS_COMPILED = 1


cdef inline long long* cells_of(array column) noexcept:
    return column.data.as_longlongs


cdef inline void fetch_notes(list notes, long long* numbers, Py_ssize_t row, Py_ssize_t count) noexcept:
    cdef PyObject** items = PySequence_Fast_ITEMS(notes)
    if row + 24 < count:
        fetch_address(items + max(numbers[row + 24], 0))
        if 0 <= numbers[row + 16] < PyList_GET_SIZE(notes):
            fetch_address(items[numbers[row + 16]])
            fetch_address(<char*>items[numbers[row + 16]] + 56)


cdef inline void fetch_first_fields(list notes, long long* numbers, Py_ssize_t row, Py_ssize_t count) noexcept:
    """Reading the field as an attribute would count a reference to it, and so wait for it."""
    cdef PyObject* note = <PyObject*>None
    if row + 8 < count and 0 <= numbers[row + 8] < PyList_GET_SIZE(notes):
        note = PySequence_Fast_ITEMS(notes)[numbers[row + 8]]
    if note != <PyObject*>None:
        fetch_address((<char**>(note + 1))[0])
        fetch_address((<char**>(note + 1))[0] + 64)
        fetch_address((<char**>(note + 1))[0] + 112)


cpdef array order_of(array values)
cpdef array gathered(array column, array rows)
