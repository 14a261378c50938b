# The tokens of plain JSON: ASCII with no escapes, and numbers with no exponent. For any other these give NULL.
# Python ends every bytes object with a zero, at which each loop here stops.

from libc.string cimport memcmp, memcpy, strlen

from monitor.codec._codes cimport Bytes, Word

cdef enum Kind:
    ABSENT  # or null
    TEXT
    NUMBER
    OTHER

cdef struct Value:
    Kind kind
    Bytes at
    Py_ssize_t length


cdef inline bint ends_a_line(Bytes end, Bytes limit) noexcept:
    return end != NULL and (end == limit or end[0] == b"\n" or end[0] == b"\r")


cdef inline Bytes end_of_line(Bytes at, Bytes limit) noexcept:
    while not ends_a_line(at, limit):
        at += 1
    return at


cdef inline Bytes next_line(Bytes end, Bytes limit) noexcept:
    return end if end == limit else end + (2 if end[0] == b"\r" and end[1] == b"\n" else 1)


cdef inline bint is_digit(unsigned char byte) noexcept:
    return 48 <= byte <= 57


cdef inline Bytes past_blanks(Bytes at) noexcept:
    while at[0] == b" ":
        at += 1
    return at


cdef inline Bytes past_digits(Bytes at) noexcept:
    while is_digit(at[0]):
        at += 1
    return at


cdef inline bint has_only_plain_text(Bytes at) noexcept:
    """Of eight bytes. A byte's top bit comes to be set if it is a control, a quote, a backslash or not ASCII."""
    cdef Word word, ones = 0x0101010101010101ULL
    memcpy(&word, at, 8)
    return not (
        (word + ones | word | word - 0x20 * ones | (word ^ 0x22 * ones) - ones | (word ^ 0x5C * ones) - ones)
        & 0x80 * ones
    )


cdef inline Bytes read_text(Bytes at, Bytes limit, Value* value) noexcept:
    if at[0] != b'"':
        return NULL
    at += 1
    value.kind, value.at = TEXT, at
    while limit - at >= 8 and has_only_plain_text(at):
        at += 8
    while at[0] != b'"' and 0x20 <= at[0] < 0x7F and at[0] != b"\\":
        at += 1
    value.length = at - value.at
    return at + 1 if at[0] == b'"' else NULL


cdef inline Bytes read_value(Bytes at, Bytes limit, Value* value) noexcept:
    if at[0] == b'"':
        return read_text(at, limit, value)
    value.kind, value.at = NUMBER, at
    at += at[0] == b"-"
    if is_digit(at[0]):
        at = at + 1 if at[0] == b"0" else past_digits(at)
        if at[0] == b"." and is_digit(at[1]):
            at = past_digits(at + 1)
        value.length = at - value.at
        return at if value.length <= 30 else NULL
    at, value.kind = value.at, OTHER
    while b"a" <= at[0] <= b"z":
        at += 1
    value.length = at - value.at
    if spells(value[0], "null"):
        value.kind = ABSENT
    return at if value.kind == ABSENT or spells(value[0], "true") or spells(value[0], "false") else NULL


cdef inline bint spells(Value value, const char* word) noexcept:
    return <size_t>value.length == strlen(word) and memcmp(value.at, word, strlen(word)) == 0
