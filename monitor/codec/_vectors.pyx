# cython: boundscheck=False, wraparound=False
"""The compiled form of `vectors.py`. A test holds the two equal."""

from cpython.array cimport array, clone


cpdef array order_of(array values):
    """It merges the runs that are in order, of which a batch has few."""
    cdef Py_ssize_t count = len(values), row, start, middle, stop, run_count = 2
    cdef array order = clone(values, count, False), spare = clone(values, count, False)
    cdef long long* cells = cells_of(values)
    for row in range(count):
        cells_of(order)[row] = row
    while run_count > 1:
        start = run_count = 0
        while start < count:
            middle = end_of_run(cells, cells_of(order), start, count)
            stop = end_of_run(cells, cells_of(order), middle, count)
            merge(cells, cells_of(order), start, middle, stop, cells_of(spare))
            start, run_count = stop, run_count + 1
        order, spare = spare, order
    return order


cdef Py_ssize_t end_of_run(long long* cells, long long* order, Py_ssize_t at, Py_ssize_t count) noexcept:
    at += 1
    while at < count and cells[order[at - 1]] <= cells[order[at]]:
        at += 1
    return min(at, count)


cdef void merge(
    long long* cells, long long* order, Py_ssize_t start, Py_ssize_t middle, Py_ssize_t stop, long long* merged
) noexcept:
    cdef Py_ssize_t left = start, right = middle, at
    for at in range(start, stop):
        if right == stop or (left < middle and cells[order[left]] <= cells[order[right]]):
            merged[at], left = order[left], left + 1
        else:
            merged[at], right = order[right], right + 1


cpdef array gathered(array column, array rows):
    cdef array found = clone(column, len(rows), False)
    cdef long long* cells = cells_of(column)
    cdef long long* wanted = cells_of(rows)
    cdef long long* into = cells_of(found)
    cdef size_t count = len(column)
    for at in range(len(rows)):
        if <size_t>wanted[at] >= count:
            raise IndexError(wanted[at])
        into[at] = cells[wanted[at]]
    return found
