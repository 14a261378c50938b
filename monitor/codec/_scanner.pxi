# The lower half of _scanner.pyx, which includes it: the values in a line.

from cpython.unicode cimport PyUnicode_1BYTE_DATA, PyUnicode_DecodeASCII, PyUnicode_GET_LENGTH
from libc.string cimport memcmp, memcpy, memset

from monitor import events
from monitor.codec import checked, minutes

cdef enum:
    TYPE, TS, PRODUCT, MEMBER, SERIES, BID, BID_SIZE, ASK, ASK_SIZE, QUOTE_ID
    PRICE, KIND, SIDE, SIZE, REFERENCE_PRICE, REQUEST_ID, TRADER, VENUE, UNREAD
    REMEMBERED_NAMES = 1 << 16
    MAX_MINUTE_LENGTH = 22
    LABEL_BYTES = 16
    MAX_LABELS = 32

cdef struct Label:  # all from the brace or comma before a key to its colon
    unsigned long long[2] words, masks
    unsigned length, field

cdef long long NO_NUMBER = -1, NOT_PLAIN = -2
cdef Py_ssize_t MAX_LINE_BYTES = checked.MAX_LINE_BYTES, MAX_NAME_LENGTH = events.MAX_NAME_LENGTH
cdef object minute_starts_us = minutes.STARTS_US


# One string for each name saves making and hashing it for each event.
cdef list names = [""] * REMEMBERED_NAMES
cdef unsigned char[MAX_MINUTE_LENGTH] last_minute
cdef Py_ssize_t last_minute_length = 0
cdef long long last_minute_us = 0
# The keys of the last line, in their order. The next nearly always has the same.
cdef Label[MAX_LABELS] labels


# From bytes to values.

cdef Bytes split(Bytes start, Bytes limit, Value* fields) noexcept:
    """Where the object and the blanks after it end, or NULL."""
    cdef Value key
    cdef Bytes at = past_blanks(start)
    for index in range(UNREAD):
        fields[index].kind = ABSENT
    if at[0] != b"{":
        return NULL
    cdef unsigned seen = 0, count = 0, field
    cdef Label* label
    cdef Bytes before
    while True:
        label, before, count = &labels[count % MAX_LABELS], at, count + 1
        if limit - at >= LABEL_BYTES and is_label(label, at):
            field, at = label.field, at + label.length - 1
        else:
            at = read_text(past_blanks(at + 1), limit, &key)
            if at == NULL:
                return NULL
            field, at = field_named(key), past_blanks(at)
            if at[0] != b":":
                return NULL
            remember(label, before, at + 1 - before, field)
        if field != UNREAD and seen >> field & 1:
            return NULL
        seen |= 1 << field
        at = read_value(past_blanks(at + 1), limit, &fields[field])
        if at == NULL:
            return NULL
        if field == KIND and fields[KIND].kind == ABSENT:
            fields[KIND].kind = OTHER  # the one field that may be left out, but not null
        at = past_blanks(at)
        if at[0] != b",":
            break
    if at[0] != b"}":
        return NULL
    at = past_blanks(at + 1)
    return at if at - start <= MAX_LINE_BYTES else NULL


cdef inline bint is_label(Label* label, Bytes at) noexcept:
    cdef unsigned long long[2] words
    memcpy(words, at, LABEL_BYTES)
    return label.length and words[0] & label.masks[0] == label.words[0] and words[1] & label.masks[1] == label.words[1]


cdef inline void remember(Label* label, Bytes at, Py_ssize_t length, unsigned field) noexcept:
    memset(label, 0, sizeof(Label))
    if length <= LABEL_BYTES:
        memcpy(label.words, at, length)
        memset(label.masks, 0xFF, length)
        label.length, label.field = length, field


cdef inline bint says(Value value, const char* word) noexcept:
    return value.kind == TEXT and spells(value, word)


cdef inline unsigned field_named(Value key) noexcept:
    return (
        TYPE if spells(key, "type") else
        TS if spells(key, "ts") else
        PRODUCT if spells(key, "product") else
        MEMBER if spells(key, "member") else
        SERIES if spells(key, "series") else
        BID if spells(key, "bid") else
        BID_SIZE if spells(key, "bid_size") else
        ASK if spells(key, "ask") else
        ASK_SIZE if spells(key, "ask_size") else
        QUOTE_ID if spells(key, "quote_id") else
        PRICE if spells(key, "price") else
        KIND if spells(key, "kind") else
        SIDE if spells(key, "side") else
        SIZE if spells(key, "size") else
        REFERENCE_PRICE if spells(key, "reference_price") else
        REQUEST_ID if spells(key, "request_id") else
        TRADER if spells(key, "trader") else
        VENUE if spells(key, "venue") else
        UNREAD
    )


# From values to numbers, times and names.

cdef inline long long number_of(Value value, int most_digits, int decimals) noexcept:
    """In units of its last decimal."""
    cdef long long number = 0
    cdef Py_ssize_t index = 0
    if value.kind == ABSENT:
        return NO_NUMBER
    while index < value.length and index < most_digits and is_digit(value.at[index]):
        number = 10 * number + value.at[index] - 48
        index += 1
    if index == 0:
        return NOT_PLAIN
    if index + 1 < value.length and value.at[index] == b".":
        index += 1
        while index < value.length and decimals and is_digit(value.at[index]):
            number = 10 * number + value.at[index] - 48
            index, decimals = index + 1, decimals - 1
    for _ in range(decimals):
        number *= 10
    return number if index == value.length else NOT_PLAIN


cdef inline long long price_of(Value value) noexcept:
    return number_of(value, 7, 8)  # 15 digits, which is what the reference decoder's doubles keep


cdef inline long long size_of(Value value) noexcept:
    """Of a whole size."""
    return number_of(value, 12, 0)


cdef long long time_of(Value value) except -2:
    """Or -1. The reference parser reads the date, the hour, the minute and the offset."""
    global last_minute_length, last_minute_us
    cdef unsigned char[MAX_MINUTE_LENGTH] minute
    cdef Bytes at = value.at
    if value.kind != TEXT or value.length < 20:
        return -1
    if not (at[16] == b":" and b"0" <= at[17] <= b"5" and is_digit(at[18])):
        return -1
    cdef long long within_us = 1_000_000 * (10 * (at[17] - 48) + at[18] - 48), place_us = 100_000
    at += 19
    if at[0] == b"." and is_digit(at[1]):
        at += 1
        while is_digit(at[0]):
            within_us += place_us * (at[0] - 48)
            at, place_us = at + 1, place_us // 10
    cdef Py_ssize_t length = 16 + (value.at + value.length - at)
    if length > MAX_MINUTE_LENGTH or at[0] == b".":
        return -1
    memcpy(minute, value.at, 16)
    memcpy(minute + 16, at, length - 16)
    if length != last_minute_length or memcmp(minute, last_minute, length):
        try:
            last_minute_us = minute_starts_us[PyUnicode_DecodeASCII(<const char*>minute, length, NULL)]
        except ValueError:
            return -1
        memcpy(last_minute, minute, length)
        last_minute_length = length
    return last_minute_us + within_us


cdef inline bint is_name(Value value) noexcept:
    return value.kind == TEXT and 0 < value.length <= MAX_NAME_LENGTH


cdef inline bint is_name_or_absent(Value value) noexcept:
    return value.kind == ABSENT or is_name(value)


cdef inline str text_of(Value value):
    return None if value.kind == ABSENT else PyUnicode_DecodeASCII(<const char*>value.at, value.length, NULL)


cdef inline str name_of(Value value):
    cdef unsigned digest = 0
    if value.kind == ABSENT:
        return None
    for index in range(value.length):
        digest = 33 * digest + value.at[index]
    digest = digest * 2654435761U >> 16
    cdef str name = <str>names[digest]
    if PyUnicode_GET_LENGTH(name) != value.length or memcmp(PyUnicode_1BYTE_DATA(name), value.at, value.length):
        name = names[digest] = text_of(value)
    return name
