# cython: boundscheck=False, wraparound=False, cdivision=True
"""Reads the frequent events straight from their bytes, if they are in the plainest form.

That is one flat JSON object in ASCII, with no escapes, whose numbers are plain decimals. For anything
else it declines the line, and the reference decoder decides. Tests hold the two equal.
"""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize

from monitor.codec._codes cimport AT_ONCE, UNKNOWN, Bytes, Codes, Text, meaning_of
from monitor.codec._json cimport *
from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport Keys

from monitor.codec import keys
from monitor.compact import Cancel, Fill, QuoteRequest, Underlying

include "_scanner.pxi"

cdef struct Side:
    long long price, cell

cdef enum:
    MAX_KEY_BYTES = 2048
    WAITING_BYTES = 16 * MAX_KEY_BYTES

assert MAX_NAME_LENGTH < 256, "a name's length is kept in one byte"


@cython.final
cdef class Scanner:
    """`cell_in` gives the cell of a size that is not a plain whole number, from its JSON, or None."""

    cdef Codes names  # which mean the numbers of their keys
    cdef Keys keys
    cdef object cell_in
    cdef Py_ssize_t max_keys
    # Quotes wait for a while to have their names looked up together.
    cdef Py_ssize_t waiting_count, waiting_bytes
    cdef Py_ssize_t[AT_ONCE] waiting_rows
    cdef Text[AT_ONCE] waiting_names
    cdef unsigned char[WAITING_BYTES] waiting_text

    def __cinit__(self, cell_in):
        self.names, self.cell_in = Codes(), cell_in

    def take_block(self, Batch batch not None, bytes block not None, long long origin, otherwise):
        """Returns the number of lines. Each that is not plain is left to `otherwise`."""
        cdef Bytes start = <Bytes>PyBytes_AS_STRING(block)
        cdef Bytes limit = start + len(block)
        cdef long long count = 0
        self.begin(batch)
        batch.make_room(len(block) // 128)
        while start < limit:
            end = self.take_line(batch, start, limit, origin + count)
            if end == NULL:
                end = end_of_line(start, limit)
                self.number_waiting(batch)
                otherwise(batch, PyBytes_FromStringAndSize(<const char*>start, end - start), origin + count)
            start, count = next_line(end, limit), count + 1
        self.number_waiting(batch)
        return count

    def take_values(self, Batch batch not None, values, origins, int step, Py_ssize_t max_bytes, otherwise):
        """A value that is too long, or has a line that is not plain, is left to `otherwise` as a whole.

        Its lines have origins `step` apart. With a step of 0, it must be one line.
        """
        self.begin(batch)
        for value, origin in zip(values, origins):
            count = len(batch.extras)
            if type(value) is not bytes or len(value) > max_bytes or not self.take_value(batch, value, origin, step):
                self.number_waiting(batch)
                del batch.extras[count:]
                otherwise(batch, value, origin)
        self.number_waiting(batch)

    cdef begin(self, Batch batch):
        self.waiting_count, self.waiting_bytes, self.max_keys = 0, 0, keys.MAX_KEYS - AT_ONCE
        if batch.keys is not self.keys:
            self.keys = batch.keys
            self.names.clear()

    cdef bint take_value(self, Batch batch, bytes value, long long origin, int step) except -1:
        cdef Bytes start = <Bytes>PyBytes_AS_STRING(value)
        cdef Bytes limit = start + len(value)
        while True:
            end = self.take_line(batch, start, limit, origin)
            if end == NULL or not step or next_line(end, limit) == limit:
                return end != NULL and (step or end == limit)
            start, origin = next_line(end, limit), origin + step

    cdef inline Bytes take_line(self, Batch batch, Bytes start, Bytes limit, long long origin) except? NULL:
        """Returns where the line ends, or NULL if it has added nothing."""
        cdef Value[UNREAD + 1] fields
        cdef Side bid, ask
        cdef Bytes end = split(start, limit, fields)
        cdef long long ts_us = time_of(fields[TS]) if ends_a_line(end, limit) else -1
        if ts_us < 0:
            return NULL
        if not is_quote(fields):
            event = other_event_of(fields, ts_us, origin)
            if event is None:
                return NULL
            if fields[VENUE].kind != ABSENT:
                event.venue = name_of(fields[VENUE])
            batch.add_row(ts_us, origin, event)
            return end
        if not (self.read_side(fields + BID, &bid) and self.read_side(fields + ASK, &ask)):
            return NULL
        if len(self.keys.all) >= self.max_keys:
            return NULL
        row = batch.add_quote(ts_us, origin, -1, text_of(fields[QUOTE_ID]), bid.price, bid.cell, ask.price, ask.cell)
        self.wait(fields, row)
        if self.waiting_count == AT_ONCE or self.waiting_bytes > WAITING_BYTES - MAX_KEY_BYTES:
            self.number_waiting(batch)
        return end

    cdef inline bint read_side(self, Value* price_and_size, Side* side) except -1:
        """Returns whether it is plain."""
        cdef Value size = price_and_size[1]
        cdef bint is_text = size.kind == TEXT
        side.price, side.cell = price_of(price_and_size[0]), size_of(size)
        if side.price == NOT_PLAIN or (side.price != NO_NUMBER and side.cell == NO_NUMBER):
            return False
        if side.cell == NOT_PLAIN:
            cell = self.cell_in(PyBytes_FromStringAndSize(<const char*>size.at - is_text, size.length + 2 * is_text))
            if cell is None:
                return False
            side.cell = cell
        if side.price == NO_NUMBER or not side.cell:
            side.price = side.cell = 0
        return True

    cdef inline void wait(self, Value* fields, Py_ssize_t row) noexcept:
        """Each of its names is written after its length."""
        cdef unsigned char* text = self.waiting_text + self.waiting_bytes
        cdef Py_ssize_t length = 0
        cdef int field
        for field in (PRODUCT, MEMBER, SERIES, TRADER, VENUE):
            text[length] = 0 if fields[field].kind == ABSENT else fields[field].length
            if text[length]:
                memcpy(text + length + 1, fields[field].at, fields[field].length)
            length += 1 + text[length]
        self.waiting_rows[self.waiting_count], self.waiting_names[self.waiting_count] = row, Text(text, length)
        self.waiting_count, self.waiting_bytes = self.waiting_count + 1, self.waiting_bytes + length

    cdef int number_waiting(self, Batch batch) except -1:
        cdef int[AT_ONCE] codes
        cdef Py_ssize_t at, row
        self.names.code_all(self.waiting_names, self.waiting_count, codes)
        for at in range(self.waiting_count):
            number, row = meaning_of(self.names, codes[at]), self.waiting_rows[at]
            if number[0] == UNKNOWN:
                number[0] = self.keys.number_of(key_in(self.waiting_names[at].at), batch.times_us[row])
            batch.key_numbers[row] = number[0]
        self.waiting_count = self.waiting_bytes = 0
        return 0


cdef tuple key_in(Bytes text):
    names = []
    for _ in range(5):
        names.append(name_of(Value(TEXT if text[0] else ABSENT, text + 1, text[0])))
        text += 1 + text[0]
    return tuple(names)


cdef inline bint is_quote(Value* fields) noexcept:
    return (
        says(fields[TYPE], "quote")
        and is_name(fields[PRODUCT])
        and is_name(fields[MEMBER])
        and is_name(fields[SERIES])
        and is_name_or_absent(fields[QUOTE_ID])
        and has_plain_labels(fields)
    )


cdef inline bint has_plain_labels(Value* fields) noexcept:
    return is_name_or_absent(fields[TRADER]) and is_name_or_absent(fields[VENUE])


cdef inline object or_none(long long number):
    return None if number < 0 else number


cdef object other_event_of(Value* fields, long long ts_us, unsigned long long origin):
    cdef Value kind = fields[TYPE], member = fields[MEMBER], series = fields[SERIES]
    if not (is_name(fields[PRODUCT]) and has_plain_labels(fields)):
        return None
    cdef long long price = price_of(fields[PRICE]), reference
    product = name_of(fields[PRODUCT])
    if says(kind, "underlying") and price > 0 and (fields[KIND].kind == ABSENT or says(fields[KIND], "trade")):
        bid, ask = price_of(fields[BID]), price_of(fields[ASK])
        if bid != NOT_PLAIN != ask:
            return Underlying(ts_us, origin, product, price, "trade", or_none(bid) or None, or_none(ask) or None)
    if says(kind, "cancel") and is_name(member) and is_name_or_absent(series):
        return Cancel(ts_us, origin, product, name_of(member), name_of(series), name_of(fields[TRADER]))
    if says(kind, "quote_request") and is_name(fields[REQUEST_ID]) and is_name(series) and is_name_or_absent(member):
        return QuoteRequest(ts_us, origin, product, text_of(fields[REQUEST_ID]), name_of(series), name_of(member))
    if says(kind, "fill") and is_name(member) and is_name(series) and size_of(fields[SIZE]) > 0:
        reference = price_of(fields[REFERENCE_PRICE])
        if price != NOT_PLAIN != reference and (says(fields[SIDE], "bid") or says(fields[SIDE], "ask")):
            return Fill(
                ts_us, origin, product, name_of(member), name_of(series),
                name_of(fields[SIDE]), size_of(fields[SIZE]), or_none(price), or_none(reference),
                name_of(fields[TRADER]),
            )
    return None
