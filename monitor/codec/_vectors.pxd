from cpython.array cimport array

cdef extern from *:
    """
    #ifdef __GNUC__
    #define fetch_address(address) __builtin_prefetch(address)
    #else
    #define fetch_address(address)
    #endif
    """
    void fetch_address(void* address)

cdef enum:
    IS_COMPILED = 1


cdef inline void fetch_soon(item) noexcept:
    fetch_address(<void*>item)
    fetch_address(<char*><void*>item + 64)


cdef inline long long* cells_of(array column) noexcept:
    return column.data.as_longlongs


cdef void fetch_notes(list notes, long long* numbers, Py_ssize_t count) noexcept
cpdef array order_of(array values)
cpdef array gathered(array column, array rows)
