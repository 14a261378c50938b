# cython: boundscheck=False, wraparound=False, cdivision=True
"""The passes over a table's quotes between the reader and the engine.

Until the logs are merged, it is not known which series a row's names mean. So its quote is loose: a
`Requote` whose place is only its `Names`. `place_all` gives it its slot, or makes a `Quote` of it.
"""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.object cimport PyObject
from libc.string cimport memcpy

from monitor.codec._directory cimport KEY_BYTES, Directory, Key, extend_key
from monitor.codec.requote cimport Requote, time_of

from monitor.compact import Quote, Unread

cdef enum:
    AT_ONCE = 32
    MINUTE_US = 60_000_000
    MAX_NUMBERED = 500_000
    MAX_SIZE = 2_000_000_000


@cython.final
@cython.no_gc
cdef class Names:
    def __cinit__(self, str product, str member, str series, trader, venue):
        cdef bytes text
        self.names, self.edition = (product, member, series), -1
        self.product, self.trader, self.venue = product, trader, venue
        for name in self.names:
            text = (<str>name).encode("utf-8", "surrogatepass")
            extend_key(&self.key, text, len(text))


cdef inline object in_full(Requote quote):
    cdef tuple names = (<Names?>quote.place).names
    return quote.named(names[1], names[2])


def all_in_full(list lines not None):
    return [in_full(<Requote>each) if type(each) is Requote else each for each in lines]


def has_any(list lines not None, kind):
    for each in lines:
        if type(each) is kind:
            return True
    return False


def find_quote(list events not None, is_wanted):
    """The index of the first `Quote` that is wanted, or -1."""
    cdef Py_ssize_t index
    quote_type = Quote
    for index in range(len(events)):
        if type(events[index]) is quote_type and is_wanted(events[index]):
            return index
    return -1


def name_all(list events not None, namer):
    """Like `namer.name`, which is asked about the same names only once for each of its editions.

    It empties `events`, as `place_all` does.
    """
    cdef list named = [], others = []
    cdef long long edition = namer.edition
    cdef Requote quote
    cdef Names names
    for event in events:
        if type(event) is not Requote:
            others.append(event)
            continue
        if others:
            named += namer.name(others)
            others, edition = [], namer.edition
        quote = <Requote>event
        names = <Names?>quote.place
        if names.edition != edition:
            found = namer.names_of_quote(names.names, quote.ts_us)
            if found is None:
                others.append(in_full(quote))
                continue
            names.renamed = None if found == names.names else Names(*found, names.trader, names.venue)
            names.edition = edition
        if names.renamed is not None:
            quote.place, quote.product = names.renamed, names.renamed.product
        named.append(quote)
    if others:
        named += namer.name(others)
    events.clear()
    return named


def place_all(list events not None, foreign, Directory directory not None):
    """Loose quotes of `foreign` products are left out, if the events on both sides are of their minute.

    It empties `events`, so that a quote is freed as soon as it is judged, while still in the processor's cache.
    """
    cdef list placed = []
    cdef Key[AT_ONCE] keys
    cdef Py_ssize_t[AT_ONCE] positions
    cdef Py_ssize_t index, waiting = 0, last = len(events) - 1
    cdef bint is_thinning = bool(foreign)
    cdef Requote quote
    cdef Names names
    for index in range(last + 1):
        event = events[index]
        if type(event) is Requote:
            quote = <Requote>event
            if is_thinning and 0 < index < last and quote.product in foreign:
                if is_beside(events[index - 1], quote) and is_beside(events[index + 1], quote):
                    continue
            names = <Names?>quote.place
            if names.placed_in == directory.edition:
                quote.place = <object>names.place
            elif names.key.length > KEY_BYTES:
                event = in_full(quote)
            else:
                keys[waiting], positions[waiting] = names.key, len(placed)
                waiting += 1
        placed.append(event)
        if waiting == AT_ONCE:
            look_up(directory, keys, positions, waiting, placed)
            waiting = 0
    look_up(directory, keys, positions, waiting, placed)
    events.clear()
    return placed


cdef inline bint is_beside(event, Requote quote) except -1:
    if type(event) is not Requote and type(event) is Unread:
        return False
    return time_of(event) // MINUTE_US == quote.ts_us // MINUTE_US


cdef look_up(Directory directory, Key* keys, Py_ssize_t* positions, Py_ssize_t count, list events):
    cdef PyObject* places[AT_ONCE]
    cdef Requote quote
    directory.find_all(keys, places, count)
    for index in range(count):
        quote = <Requote>events[positions[index]]
        if places[index] == NULL:
            events[positions[index]] = in_full(quote)
        else:
            (<Names>quote.place).place, (<Names>quote.place).placed_in = places[index], directory.edition
            quote.place = <object>places[index]


cdef struct Row:
    long long ts_us, bid, ask
    unsigned long long origin
    int bid_size, ask_size
    int number  # of its names, or -1 in place of any other event
    bint has_id


@cython.final
cdef class Rows:
    """Loose quotes as numbers, for a sort on disk. Their names stay in memory, up to a limit."""

    cdef list numbered
    cdef dict numbers
    cdef object token  # names must not point back at us, since no collector would free them

    def __cinit__(self):
        self.numbered, self.numbers, self.token = [], {}, object()

    def of(self, list events not None):
        cdef bytes rows = PyBytes_FromStringAndSize(NULL, len(events) * sizeof(Row))
        cdef char* at = PyBytes_AS_STRING(rows)
        cdef list quote_ids = [], others = []
        cdef Requote quote
        cdef Row row
        for event in events:
            row = Row(0, 0, 0, 0, 0, 0, -1, False)
            if type(event) is not Requote:
                others.append(event)
            else:
                quote = <Requote>event
                if is_small(quote.bid_size) and is_small(quote.ask_size):
                    row.number = self.number_of(<Names?>quote.place)
                if row.number < 0:
                    others.append(in_full(quote))
                else:
                    row.ts_us, row.origin, row.bid, row.ask = quote.ts_us, quote.origin, quote.bid, quote.ask
                    row.bid_size, row.ask_size = quote.bid_size, quote.ask_size
                    row.has_id = quote.quote_id is not None
                    if row.has_id:
                        quote_ids.append(quote.quote_id)
            memcpy(at, &row, sizeof(Row))
            at += sizeof(Row)
        return rows, quote_ids, others

    def events_in(self, bytes rows not None, quote_ids, others):
        cdef list events = []
        cdef Py_ssize_t index
        cdef Requote quote
        cdef Names names
        cdef Row row
        quote_ids, others = iter(quote_ids), iter(others)
        for index in range(len(rows) // <Py_ssize_t>sizeof(Row)):
            memcpy(&row, PyBytes_AS_STRING(rows) + index * sizeof(Row), sizeof(Row))
            if row.number < 0:
                events.append(next(others))
                continue
            quote, names = Requote.__new__(Requote), <Names>self.numbered[row.number]
            quote.ts_us, quote.origin, quote.bid, quote.ask = row.ts_us, row.origin, row.bid, row.ask
            quote.bid_size, quote.ask_size = row.bid_size, row.ask_size
            quote.place, quote.product, quote.trader, quote.venue = names, names.product, names.trader, names.venue
            if row.has_id:
                quote.quote_id = next(quote_ids)
            events.append(quote)
        return events

    cdef int number_of(self, Names names) except -2:
        if names.rows is not self.token:
            key = names.names, names.trader, names.venue
            if key not in self.numbers and len(self.numbered) < MAX_NUMBERED:
                self.numbers[key] = len(self.numbered)
                self.numbered.append(names)
            names.rows, names.number = self.token, self.numbers.get(key, -1)
        return names.number


cdef inline bint is_small(size) except -1:
    return type(size) is int and 0 <= size < MAX_SIZE
