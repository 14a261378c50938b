# cython: boundscheck=False, wraparound=False, cdivision=True
"""Reads the frequent events straight from their bytes, if they are in the plainest form.

That is one flat JSON object in ASCII, with no escapes, whose numbers are plain decimals. For anything
else it gives None, and never an error: the reference decoder then decides. Tests hold the two equal.
"""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.object cimport PyObject

from monitor.codec._directory cimport KEY_BYTES, Directory, Key, extend_key
from monitor.codec.requote cimport Requote

from monitor.compact import Cancel, Fill, QuoteRequest, Underlying

include "_scanner.pxi"

cdef struct Side:
    long long price, size

cdef enum:
    MAX_WAITING = 32


def scan_line(bytes line not None, unsigned long long origin):
    cdef Value[UNKNOWN + 1] fields
    cdef Bytes start = <Bytes>PyBytes_AS_STRING(line)
    cdef Bytes end = split(start, start + len(line), fields)
    cdef long long ts_us = time_of(fields[TS]) if end == start + len(line) else -1
    cdef Batch batch = Batch(None)
    return batch.found[0] if ts_us >= 0 and batch.add(fields, ts_us, origin) else None


def scan_values(list values, list origins, int step, Py_ssize_t max_bytes, otherwise, Directory directory):
    """The events of blocks whose lines have origins `step` apart.

    A block that is longer than `max_bytes`, or has a line that is not plain, is left to `otherwise`.
    """
    cdef Batch batch = Batch(directory)
    for value, origin in zip(values, origins):
        count_before = len(batch.found)
        if type(value) is not bytes or len(value) > max_bytes or not add_all_lines(batch, value, origin, step):
            batch.completed()[count_before:] = otherwise(value, origin)
    return batch.completed()


cdef bint add_all_lines(Batch batch, bytes block, unsigned long long origin, int step) except -1:
    cdef Value[UNKNOWN + 1] fields
    cdef Bytes start = <Bytes>PyBytes_AS_STRING(block)
    cdef Bytes limit = start + len(block)
    while True:
        end = split(start, limit, fields)
        ts_us = time_of(fields[TS]) if ends_a_line(end, limit) else -1
        if ts_us < 0 or not batch.add(fields, ts_us, origin):
            return False
        start, origin = next_line(end, limit), origin + step
        if start >= limit:
            return True


def scan_block(bytes block not None, long long origin, foreign, Directory directory):
    """The events of a block of lines, with (origin, line) in place of each that is not plain.

    Quotes of `foreign` products are checked but left out, except on the first and last line and beside
    a line that is not plain, or is out of time order, or is the first of a minute.
    Also returns the number of lines, and whether all were plain.
    """
    cdef Value[2][UNKNOWN + 1] both
    cdef Value* fields = both[0]
    cdef Value* held = both[1]  # the last quote left out, if it is on the line before
    cdef Bytes start = <Bytes>PyBytes_AS_STRING(block)
    cdef Bytes limit = start + len(block)
    cdef Bytes end
    cdef long long ts_us, before_us = -1, first_origin = origin
    cdef bint are_plain = True, is_holding = False, is_thinning = bool(foreign), follows_on
    cdef Batch batch = Batch(directory)
    while start < limit:
        end = split(start, limit, fields)
        is_whole = ends_a_line(end, limit)
        ts_us = time_of(fields[TS]) if is_whole else -1
        if not is_whole:
            end = start
            while not ends_a_line(end, limit):
                end += 1
        follows_on = is_thinning and 0 <= before_us <= ts_us and ts_us // 60_000_000 == before_us // 60_000_000
        if follows_on and is_quote(fields) and name_of(fields[PRODUCT]) in foreign and has_plain_sides(fields):
            fields, held, is_holding = held, fields, True
        else:
            is_plain = follows_on and batch.add(fields, ts_us, origin)
            if not is_plain:
                if is_holding:
                    batch.add(held, before_us, origin - 1)
                is_plain = ts_us >= 0 and batch.add(fields, ts_us, origin)
            if not is_plain:
                batch.found.append((origin, PyBytes_FromStringAndSize(<const char*>start, end - start)))
                are_plain, ts_us = False, -1
            is_holding = False
        before_us = ts_us
        origin += 1
        start = next_line(end, limit)
    if is_holding:
        batch.add(held, before_us, origin - 1)
    return batch.completed(), origin - first_origin, are_plain


cdef inline bint read_side(Value price, Value size, Side* side) noexcept:
    """Returns whether it is plain."""
    side.price, side.size = price_of(price), size_of(size)
    is_plain = side.size != NOT_PLAIN if side.price == NO_NUMBER else side.price >= 0 and side.size >= 0
    if side.price < 0 or side.size <= 0:
        side.price, side.size = NO_NUMBER, 0
    return is_plain


cdef inline bint has_plain_sides(Value* fields) noexcept:
    cdef Side side
    return read_side(fields[BID], fields[BID_SIZE], &side) and read_side(fields[ASK], fields[ASK_SIZE], &side)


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


@cython.final
cdef class Batch:
    """Events in the order of their lines. Quotes wait for a while, to be looked up together."""

    cdef list found
    cdef Directory directory
    cdef Key[MAX_WAITING] keys
    cdef Py_ssize_t[MAX_WAITING] positions
    cdef Py_ssize_t waiting

    def __cinit__(self, Directory directory):
        self.found, self.directory = [], directory

    cdef bint add(self, Value* fields, long long ts_us, unsigned long long origin) except -1:
        """Returns False, having added nothing, if the event is not plain."""
        if is_quote(fields):
            return self._add_quote(fields, ts_us, origin)
        event = other_event_of(fields, ts_us, origin)
        if event is not None:
            event.venue = name_of(fields[VENUE])
            self.found.append(event)
        return event is not None

    cdef bint _add_quote(self, Value* fields, long long ts_us, unsigned long long origin) except -1:
        cdef Side bid, ask
        cdef Key* key = &self.keys[self.waiting]
        if not (read_side(fields[BID], fields[BID_SIZE], &bid) and read_side(fields[ASK], fields[ASK_SIZE], &ask)):
            return False
        cdef Requote quote = Requote.__new__(Requote)
        quote.ts_us, quote.origin, quote.product = ts_us, origin, name_of(fields[PRODUCT])
        quote.bid, quote.bid_size, quote.ask, quote.ask_size = bid.price, bid.size, ask.price, ask.size
        quote.quote_id = text_of(fields[QUOTE_ID])
        if fields[TRADER].kind != ABSENT or fields[VENUE].kind != ABSENT:
            quote.trader, quote.venue = name_of(fields[TRADER]), name_of(fields[VENUE])
        key.length = 0
        for field in range(PRODUCT, SERIES + 1):
            extend_key(key, fields[field].at, fields[field].length)
        if self.directory is None or key.length > KEY_BYTES:
            self.found.append(quote.named(name_of(fields[MEMBER]), name_of(fields[SERIES])))
            return True
        self.positions[self.waiting] = len(self.found)
        self.found.append(quote)
        self.waiting += 1
        if self.waiting == MAX_WAITING:
            self.completed()
        return True

    cdef list completed(self):
        cdef PyObject* places[MAX_WAITING]
        cdef Requote quote
        cdef Value member, series
        if self.waiting:
            self.directory.find_all(self.keys, places, self.waiting)
        for index in range(self.waiting):
            quote = <Requote>self.found[self.positions[index]]
            if places[index] != NULL:
                quote.place = <object>places[index]
            else:
                member = name_after(name_at(<Bytes>self.keys[index].words))
                series = name_after(member)
                self.found[self.positions[index]] = quote.named(name_of(member), name_of(series))
        self.waiting = 0
        return self.found


cdef inline Value name_at(Bytes in_key) noexcept:
    return Value(TEXT, in_key + 1, in_key[0])


cdef inline Value name_after(Value in_key) noexcept:
    return name_at(in_key.at + in_key.length)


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
