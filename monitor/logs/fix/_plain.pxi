# Part of _plain.pyx, which includes it: a plain quote from its reading to its event.

cdef enum:
    NUMBER_BYTES = 22
    CACHE_LINE = 64


@cython.final
@cython.no_gc
cdef class Number:
    """What the reference makes of a price or a size."""

    cdef unsigned char[NUMBER_BYTES] written
    cdef unsigned char length, is_zero
    cdef long long as_price  # negative if it cannot be one
    cdef long long as_cell  # 0 if it cannot be a size
    cdef object text


@cython.final
cdef class Sender:
    """All messages whose fields say the same of session, member and kind of quote."""

    cdef object origin  # the reference's reading of those
    cdef object member  # as events name it, once that is known
    cdef unsigned long long number
    # Its standing, and when that was asked for.
    cdef long long as_of
    cdef bint is_known, is_trusted
    cdef long long numbering
    cdef object others  # who share its session, if any do
    cdef Sequence sequence


@cython.final
cdef class Listing:
    """All entries whose fields say the same of the instrument."""

    cdef object named  # the reference's reading of those
    cdef long long version
    cdef bint may_overlap
    cdef tuple reminders
    cdef object product, series  # as events name them, once that is known


@cython.final
cdef class Names:
    cdef tuple key
    cdef long long number, edition  # in the table of keys with that edition


@cython.final
cdef class Lane:
    """One sender's quotes in one listing."""

    cdef long long version
    cdef Listing listing
    cdef Names names
    cdef object key  # in the book
    cdef list kept  # the book's own, which is emptied if the book forgets it
    cdef long long checked_day, checked_as_of  # for overlaps


@cython.final
@cython.no_gc
cdef class Packed:
    """Stands for a `Quoting` until a later message needs that."""

    cdef readonly long long line, ts_us, turn
    cdef long long logged_us, order, number
    cdef int number_width
    cdef Sender sender
    cdef Listing listing
    cdef Lane lane  # only while it is held, or the book's list would make a cycle
    cdef Names names  # its lane's, from its release until it is an event
    cdef bytes raw
    cdef Number bid, bid_size, ask, ask_size
    cdef object quote_id, message_id, set_id, entry_id
    cdef object quoting

    @property
    def session(self):
        return self.sender.origin.session

    @property
    def quote_ids(self):
        return {self.quote_id}

    @property
    def ids(self):
        number = str(self.number).zfill(self.number_width) if self.number_width else None
        return self.quote_id, number, self.message_id

    cpdef unpacked(self):
        if self.quoting is None:
            self.quoting = self.as_read()
            self.quoting.is_released, self.quoting.turn = self.turn > 0, self.turn
        return self.quoting

    cdef as_read(self):
        bid = None if self.bid is None else Side(self.bid.text, self.bid_size.text)
        ask = None if self.ask is None else Side(self.ask.text, self.ask_size.text)
        origin, named = self.sender.origin, self.listing.named
        return Quoting(
            self.line, self.ts_us, self.raw.decode().replace("\x01", "|"), origin.member, origin.session,
            named.instrument, named.groups, named.security_type, origin.quote_type,
            self.quote_id, self.message_id, [Level(bid, ask, None, self.set_id, self.entry_id)],
        )

    cdef draft(self):
        quoting = self.as_read()
        return next(restated(quoting, quoting))


def drafted(list found):
    return [(<Packed>each).draft() if type(each) is Packed else each for each in found]


def completed(list found, complete, long long origin_before, Batch batch not None):
    """`complete` makes the first event of each sender and listing, and so gives the names for the others."""
    cdef Packed quote
    cdef Py_ssize_t index
    for index in range(len(found)):
        each = found[index]
        fetch_for_completing(found, index)
        if type(each) is not Packed:
            batch.add(complete([each], origin_before)[0])
            continue
        quote = <Packed>each
        if quote.names is None:
            quote.names = names_of(quote)
        if quote.names is not None and quote.names.edition != batch.keys.edition:
            quote.names.number = batch.keys.number_of(quote.names.key, quote.ts_us)
            quote.names.edition = batch.keys.edition
        if quote.names is None or quote.names.number < 0:
            (line,) = complete([quote.draft()], origin_before)
            if type(line) is Quote:
                quote.sender.member, quote.listing.product, quote.listing.series = line.member, line.product, line.series
            batch.add(line)
            continue
        batch.add_quote(
            quote.ts_us, origin_before + quote.line, quote.names.number, quote.quote_id,
            0 if quote.bid is None else quote.bid.as_price, 0 if quote.bid is None else quote.bid_size.as_cell,
            0 if quote.ask is None else quote.ask.as_price, 0 if quote.ask is None else quote.ask_size.as_cell,
        )
        quote.names = None
    return batch


cdef inline void fetch_for_completing(list found, Py_ssize_t index) noexcept:
    if index + 12 >= len(found):
        return
    cdef PyObject** coming = PySequence_Fast_ITEMS(found) + index
    fetch_quote(coming[12])
    if <void*>coming[6].ob_type == <void*>Packed:
        fetch_address(<void*>(<Packed>coming[6]).names)
        fetch_address(&(<Packed>coming[6]).bid.as_price)
        fetch_address(&(<Packed>coming[6]).ask.as_price)


cdef Names names_of(Packed quote):
    if quote.sender.member is None or quote.listing.series is None:
        return None
    cdef Names names = Names.__new__(Names)
    names.key, names.edition = (quote.listing.product, quote.sender.member, quote.listing.series, None, None), -1
    return names


@cython.final
cdef class PackedHold:
    """A `Hold`, with a queue of packed quotes beside its heap. The two leave in one order."""

    cdef object hold, book, turns, order
    cdef list heap, expiries, queue
    cdef Py_ssize_t first, max_held, kept_quotes
    cdef long long hold_us
    cdef long long latest_us  # no quote in the book is later

    def __init__(self, hold, book):
        self.hold, self.heap, self.order = hold, hold.held, hold.order
        self.book, self.expiries, self.turns = book, book.expiries, book.turns
        self.max_held, self.hold_us, self.kept_quotes = holding.MAX_HELD, holding.HOLD_US, KEPT_QUOTES
        self.queue = []

    def add(self, action, logged_us):
        self.hold.add(action, logged_us)

    def release_due(self, long long logged_us):
        cdef list found = []
        self.release_due_into(found, logged_us)
        return found

    def release_before(self, long long before_us):
        cdef list found = []
        while self.has_packed_next() and (<Packed>self.queue[self.first]).ts_us < before_us or (
            self.heap and self.heap[0][0] < before_us
        ):
            self.release_next(found)
        return found + self.hold.release_before(before_us)

    def release_all(self, last_us):
        times_us = [last_us, *[each[0] for each in self.heap], *[each.ts_us for each in self.queue[self.first:]]]
        return self.release_before(max(times_us) + 1)

    cdef int add_packed(self, Packed quote) except -1:
        cdef Py_ssize_t low = self.first, high = len(self.queue), middle
        quote.order = next(self.order)
        if low == high or (<Packed>self.queue[high - 1]).ts_us <= quote.ts_us:
            self.queue.append(quote)
            return 0
        while low < high:
            middle = (low + high) // 2
            if (<Packed>self.queue[middle]).ts_us <= quote.ts_us:
                low = middle + 1
            else:
                high = middle
        self.queue.insert(low, quote)
        return 0

    cdef bint has_packed_next(self) except -1:
        if self.first == len(self.queue) or not self.heap:
            return self.first < len(self.queue)
        cdef Packed quote = <Packed>self.queue[self.first]
        cdef tuple other = <tuple>self.heap[0]
        cdef long long other_us = other[0]
        return quote.ts_us < other_us or (quote.ts_us == other_us and quote.order < other[1])

    cdef int release_due_into(self, list found, long long logged_us) except -1:
        cdef long long ts_us, added_us, due_us = logged_us - self.hold_us
        while True:
            if len(self.heap) + len(self.queue) - self.first <= self.max_held:
                if self.has_packed_next():
                    ts_us, added_us = (<Packed>self.queue[self.first]).ts_us, (<Packed>self.queue[self.first]).logged_us
                elif self.heap:
                    ts_us, added_us = self.heap[0][0], self.heap[0][2]
                else:
                    return 0
                if ts_us >= due_us or added_us >= due_us:
                    return 0
            self.release_next(found)

    cdef int release_next(self, list found) except -1:
        if not self.has_packed_next():
            self.latest_us = max(self.latest_us, <long long>self.heap[0][0])
            self.hold.release_next(found)
            return 0
        cdef Packed quote = <Packed>self.queue[self.first]
        cdef Lane lane = quote.lane
        self.queue[self.first], quote.lane = None, None
        self.first += 1
        self.latest_us = max(self.latest_us, quote.ts_us)
        self.fetch_for_later()
        if 2 * self.first > len(self.queue):
            del self.queue[:self.first]
            self.first = 0
        if self.expiries and self.expiries[0][0] < quote.ts_us:
            found.extend(self.book.expire(quote.ts_us))
        if quote.quoting is None and (quote.bid is not None or quote.ask is not None) and self.keep(quote, lane):
            if lane.names is None:
                lane.names = names_of(quote)
            quote.names = lane.names
            found.append(quote)
        else:
            found.extend(self.book.quote(quote.unpacked()))
        return 0

    cdef bint keep(self, Packed quote, Lane lane) except -1:
        """Returns False, having done nothing, if the book has a later quote or has no room."""
        if not lane.kept:
            lane.kept = self.book.room_for(lane.key, quote.sender.origin.session)
            if lane.kept is None:
                return False
        cdef list kept = lane.kept
        if kept and quote.ts_us < self.latest_us:
            last = kept[len(kept) - 1]
            if ((<Packed>last).ts_us if type(last) is Packed else <long long>last.ts_us) > quote.ts_us:
                return False
        quote.turn = next(self.turns)
        if self.book.by_id is not None:
            self.book.keep(lane.key, kept, quote)
        else:
            if len(kept) == self.kept_quotes:
                del kept[0]
            kept.append(quote)
        if self.book.is_full:
            self.book.quotes.move_to_end(lane.key)
        return True

    cdef void fetch_for_later(self) noexcept:
        """What was read long ago has left the processor's cache. Each step needs the one before it."""
        if len(self.queue) - self.first <= 12:
            return
        cdef PyObject** coming = PySequence_Fast_ITEMS(self.queue) + self.first
        fetch_quote(coming[12])
        fetch_address(<void*>(<Packed>coming[9]).lane)
        fetch_address(<void*>(<Packed>coming[9]).listing)
        fetch_address(<void*>(<Packed>coming[6]).lane.kept)
        fetch_address(<void*>(<Packed>coming[6]).lane.names)
        if (<Packed>coming[4]).lane.kept is not None:
            fetch_address(PySequence_Fast_ITEMS((<Packed>coming[4]).lane.kept))
        if (<Packed>coming[2]).lane.kept:
            fetch_quote(PySequence_Fast_ITEMS((<Packed>coming[2]).lane.kept)[0])


cdef inline void fetch_quote(PyObject* quote) noexcept:
    cdef int index
    for index in range(4):
        fetch_address(<char*>quote + index * CACHE_LINE)
