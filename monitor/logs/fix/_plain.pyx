# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Reads a plain Quote or MassQuote straight from its bytes, and leaves every other line to the reference.

What a sender, an instrument, a number or a minute means is asked of the reference once (meanings.py). A line
is declined before anything has changed. One that is taken leaves the reference's own state as the reference
would have, but with a `Packed` in place of each `Quoting`. Tests hold the two equal.
"""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.object cimport PyObject
from cpython.sequence cimport PySequence_Fast_ITEMS
from cpython.unicode cimport PyUnicode_DecodeASCII
from libc.stdlib cimport free, llabs, malloc
from libc.string cimport memcmp, memcpy, memset

from monitor.codec._codes cimport UNKNOWN, Codes, code_of, digest_of, meaning_of
from monitor.codec._vectors cimport fetch_address
from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport Keys
from monitor.logs.fix._fingerprints cimport Bytes, Hash, Sighting, Sightings, hash_of
from monitor.logs.fix._tokens cimport *
from monitor.logs.fix.sequence cimport Sequence

from monitor import events, findings, units
from monitor.compact import Quote
from monitor.logs.fix import context, hold as holding
from monitor.logs.fix.actions import Level, Quoting, Side
from monitor.logs.fix.book import KEPT_QUOTES
from monitor.logs.fix.standing import restated

include "_plain.pxi"

cdef enum:
    MINUTE_LENGTH = 14
    REMEMBERED_NUMBERS = 1 << 16
    MAX_SENDERS = 10_000
    MAX_LANES = 200_000

cdef Py_ssize_t MAX_RAW_LENGTH = findings.MAX_RAW_LENGTH, MAX_NAME_LENGTH = events.MAX_NAME_LENGTH
cdef long long DAY_US = units.DAY_US, CLOCKS_DISAGREE_US = context.CLOCKS_DISAGREE_US
cdef list numbers = [None] * REMEMBERED_NUMBERS

cdef struct Scope:  # a message or one of its entries
    Field* fields[<int>ROLE_COUNT]
    Key naming


@cython.final
cdef class ShortWay:
    cdef object meanings, instruments, overlaps, resends, expect
    cdef PackedHold hold
    cdef Sightings by_number, by_content
    cdef dict senders, listings, minutes
    cdef Codes lane_names  # which mean the addresses of lanes, kept alive by `lanes`
    cdef list lanes
    cdef Field* fields
    cdef unsigned long long sender_count
    cdef long long changes  # counts whatever may have changed a sender's standing
    cdef long long version  # of the instruments
    cdef unsigned char[MINUTE_LENGTH] last_minute
    cdef long long last_minute_us
    # Of the message at hand.
    cdef long long line, sent_us, message_number
    cdef Hash number_key
    cdef Sender sender
    cdef list quotes

    def __cinit__(self, meanings, PackedHold hold not None, sent):
        self.meanings, self.hold, self.expect = meanings, hold, sent.unfiled.append
        self.instruments, self.overlaps, self.resends = meanings.instruments, meanings.overlaps, meanings.resends
        self.by_number, self.by_content = self.resends.by_number, self.resends.by_content
        self.senders, self.listings, self.minutes = {}, {}, {}
        self.lane_names, self.lanes = Codes(), []
        self.fields = <Field*>malloc(MAX_FIELDS * sizeof(Field))
        if self.fields == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.fields)

    def read(self, bytes block not None, long long line, long long logged_us, list found, otherwise):
        """Goes on after `line`, which was logged at `logged_us`. Returns the same two of the block's end."""
        cdef Bytes start = <Bytes>PyBytes_AS_STRING(block)
        cdef Bytes limit = start + len(block)
        cdef Bytes end
        cdef Frame frame
        while start < limit:
            self.line = line = line + 1
            if split(start, limit, self.fields, &frame) and self.take(&frame):
                end, logged_us = frame.line_end, self.sent_us
                self.hold.release_due_into(found, logged_us)
            else:
                end = start
                while not ends_a_line(end, limit):
                    end += 1
                logged_us = otherwise(PyBytes_FromStringAndSize(<const char*>start, end - start), line, logged_us, found)
                self.changes, self.version = self.changes + 1, self.instruments.version
            start = end + (2 if end < limit and end[0] == b"\r" and end[1] == b"\n" else 1)
        return line, logged_us

    cdef bint take(self, Frame* frame) except -1:
        """Returns False, having changed nothing, if the message is not plain."""
        cdef Scope head
        cdef Key of_sender
        cdef Field* field = self.fields
        cdef Field* end = field + frame.count
        fetch_address(&self.by_content.buckets[frame.content & self.by_content.mask])
        of_sender.length = 0
        begin(&head)
        while field < end and field.role != SETS:
            if field.role == OF_SENDER or field.role == TYPE:
                if not extend(&of_sender, field):
                    return False
            elif frame.is_mass_quote and (NAME <= field.role <= UNDERLYING or field.role > TIME):
                return False
            elif not note(&head, field):
                return False
            field += 1
        cdef Field* quote_id = head.fields[<int>QUOTE_ID]
        if (field < end) != frame.is_mass_quote or (quote_id != NULL and quote_id.length > MAX_NAME_LENGTH):
            return False
        self.sent_us = self.time_us(head.fields[<int>SENT])
        if self.sent_us < 0 or not self.find_sender(&of_sender) or (self.sender.is_trusted and not frame.adds_up):
            return False
        self.quotes = []
        if not self.read_number(head.fields[<int>NUMBER]):
            return False
        if not (self.read_sets(field, end, &head) if frame.is_mass_quote else self.read_entry(&head, False)):
            return False
        return self.commit(frame, &head)

    cdef bint read_number(self, Field* field) noexcept:
        self.message_number = 0 if field == NULL else whole_number(field)
        if self.message_number <= 0:
            return field == NULL
        cdef Bytes digits = field.at
        while digits[0] == b"0":
            digits += 1
        self.number_key = hash_of(digits, field.at + field.length - digits, <Hash>self.sender.numbering)
        fetch_address(&self.by_number.buckets[self.number_key & self.by_number.mask])
        return True

    cdef bint read_sets(self, Field* field, Field* end, Scope* head) except -1:
        cdef Scope of_set, entry
        cdef long long entries, sets = whole_number(field)
        cdef int opener
        field += 1
        while field < end:
            if field.role != SET_ID:
                return False
            begin(&of_set)
            of_set.fields[<int>SET_ID], field, sets = field, field + 1, sets - 1
            while field < end and (field.role == UNDERLYING or field.role == UNREAD):
                if not note(&of_set, field):
                    return False
                field += 1
            if end - field < 2 or field.role != ENTRIES or not (field[1].role == ENTRY_ID or field[1].role == NAME):
                return False
            entries, opener, field = whole_number(field), field[1].tag, field + 1
            while field < end and field.role != SET_ID:
                memcpy(entry.fields, of_set.fields, sizeof(entry.fields))
                memcpy(entry.naming.text, of_set.naming.text, of_set.naming.length)
                entry.naming.length, entries = of_set.naming.length, entries - 1
                while True:
                    if not (is_of_an_entry(field.role) and note(&entry, field)):
                        return False
                    field += 1
                    if field == end or field.tag == opener or field.role == SET_ID:
                        break
                if entry.fields[<int>TIME] == NULL:
                    entry.fields[<int>TIME] = head.fields[<int>TIME]
                if not self.read_entry(&entry, True):
                    return False
            if entries:
                return False
        # Several levels in one series make one quote.
        cdef set instruments = {(<Packed>each).listing.named.instrument for each in self.quotes}
        return sets == 0 and 0 < len(instruments) == len(self.quotes)

    cdef bint read_entry(self, Scope* entry, bint is_mass_quote) except -1:
        cdef Field** fields = entry.fields
        cdef Packed quote = Packed.__new__(Packed)
        quote.ts_us = self.sent_us if fields[<int>TIME] == NULL else self.time_us(fields[<int>TIME])
        if quote.ts_us < 0 or llabs(quote.ts_us - self.sent_us) >= CLOCKS_DISAGREE_US:
            return False
        fetch_number(fields[<int>BID])
        fetch_number(fields[<int>ASK])
        cdef unsigned char[8 + KEY_BYTES] name
        memcpy(name, &self.sender.number, 8)
        memcpy(name + 8, entry.naming.text, entry.naming.length)
        fetch_address(self.lane_names.slots + (digest_of(name, 8 + entry.naming.length) & self.lane_names.mask))
        quote.bid, quote.bid_size = self.number(fields[<int>BID]), self.number(fields[<int>BID_SIZE])
        quote.ask, quote.ask_size = self.number(fields[<int>ASK]), self.number(fields[<int>ASK_SIZE])
        quote.lane = self.lane(name, &entry.naming, is_mass_quote)
        if quote.lane is None:
            return False
        fetch_address(<void*>quote.lane.listing)
        if not (self.is_plain_side(quote.bid, quote.bid_size) and self.is_plain_side(quote.ask, quote.ask_size)):
            return False
        if quote.bid_size is not None and quote.bid_size.is_zero:
            quote.bid = None
        if quote.ask_size is not None and quote.ask_size.is_zero:
            quote.ask = None
        quote.sender, quote.listing = self.sender, quote.lane.listing
        quote.set_id, quote.entry_id = text_of(fields[<int>SET_ID]), text_of(fields[<int>ENTRY_ID])
        self.quotes.append(quote)
        return True

    cdef bint is_plain_side(self, Number price, Number size) except -1:
        if size is None:
            return price is None and self.meanings.may_leave_out_a_side()
        return size.is_zero or (price is not None and price.as_price >= 0 and size.as_cell != 0)

    cdef bint commit(self, Frame* frame, Scope* head) except -1:
        cdef Sender sender = self.sender
        cdef long long number = self.message_number
        cdef Sighting forgotten
        cdef Packed quote
        cdef unsigned earlier = self.by_number.find(self.number_key) if number else 0
        if earlier and self.by_number.entries[earlier].content == frame.content:
            return False  # it may be a repeat
        if not sender.sequence.goes_on(number, self.sent_us):
            return False

        if not sender.is_trusted:
            self.meanings.note_seal(sender.origin, frame.adds_up, self.line)
            self.changes += frame.adds_up  # the session may now be trusted
        self.by_content.add(frame.content, self.sent_us, frame.content, &forgotten)
        if number and self.by_number.add(self.number_key, self.sent_us, frame.content, &forgotten):
            self.resends.forgotten_through_us = forgotten.sent_us
        if sender.others is not None:
            sender.others.move_to_end(sender.origin.member)
        raw = PyBytes_FromStringAndSize(<const char*>frame.start, min(frame.end - frame.start, MAX_RAW_LENGTH))
        quote_id, message_id = text_of(head.fields[<int>QUOTE_ID]), text_of(head.fields[<int>MESSAGE_ID])
        for quote in self.quotes:
            quote.line, quote.logged_us, quote.raw = self.line, self.sent_us, raw
            quote.number, quote.number_width = number, head.fields[<int>NUMBER].length if number else 0
            quote.quote_id, quote.message_id = quote_id, message_id
            if quote.listing.reminders is not None:
                for recent, name in quote.listing.reminders:
                    recent.move_to_end(name)
            if quote.listing.may_overlap:
                self.check_overlap(quote)
            self.expect(quote)
            self.hold.add_packed(quote)
        return True

    cdef int check_overlap(self, Packed quote) except -1:
        cdef Lane lane = quote.lane
        cdef long long as_of = self.overlaps.forgotten_count
        if lane.checked_day != quote.ts_us // DAY_US or lane.checked_as_of != as_of:
            self.overlaps.check(lane.key[0], lane.key[1], quote.listing.named.entry, quote.line, quote.ts_us)
            lane.checked_day, lane.checked_as_of = quote.ts_us // DAY_US, as_of
        return 0

    # What the reference has said before.

    cdef bint find_sender(self, Key* key) except -1:
        cdef bytes text = PyBytes_FromStringAndSize(key.text, key.length)
        cdef Sender sender = self.senders.get(text)
        if sender is None:
            if len(self.senders) == MAX_SENDERS:
                self.senders.clear()
            sender = self.senders[text] = Sender.__new__(Sender)
            self.sender_count += 1
            sender.origin, sender.number, sender.as_of = self.meanings.origin(text.decode()), self.sender_count, -1
        if sender.as_of != self.changes and sender.origin is not None:
            standing = self.meanings.standing(sender.origin)
            sender.as_of, sender.is_known = self.changes, standing is not None
            if sender.is_known:
                sender.is_trusted, sender.numbering, sender.others, sender.sequence = standing
        self.sender = sender
        return sender.is_known

    cdef Lane lane(self, Bytes name, Key* naming, bint is_mass_quote):
        if self.lane_names.count >= MAX_LANES or len(self.lanes) >= MAX_LANES:
            self.lane_names, self.lanes, self.listings = Codes(), [], {}
        cdef long long* place = meaning_of(self.lane_names, code_of(self.lane_names, name, 8 + naming.length))
        if place[0] != UNKNOWN and (<Lane><void*>place[0]).version == self.version:
            return <Lane><void*>place[0]
        cdef Listing listing = self.listing(PyUnicode_DecodeASCII(naming.text, naming.length, NULL), is_mass_quote)
        if listing is None:
            return None
        cdef Lane lane = Lane.__new__(Lane)
        lane.listing, lane.version, place[0] = listing, self.version, <long long><void*>lane
        lane.key = self.sender.origin.first_member, listing.named.instrument
        self.lanes.append(lane)
        return lane

    cdef Listing listing(self, str naming, bint is_mass_quote):
        cdef Listing listing = self.listings.get((naming, is_mass_quote))
        if listing is not None and listing.version == self.version:
            return listing
        named = self.meanings.named(naming, is_mass_quote)
        if named is None:
            return None
        # Quotes that were read earlier keep the meaning that it had then.
        if listing is None or (listing.named.instrument, listing.named.groups) != (named.instrument, named.groups):
            listing = self.listings[naming, is_mass_quote] = Listing.__new__(Listing)
        listing.named, listing.version = named, self.version
        listing.may_overlap, listing.reminders = named.may_overlap, named.reminders or None
        return listing

    cdef Number number(self, Field* field):
        if field == NULL:
            return None
        cdef Py_ssize_t index = hash_of(field.at, field.length, 0) % REMEMBERED_NUMBERS
        cdef Number number = <Number>numbers[index]
        if number is None or number.length != field.length or memcmp(number.written, field.at, field.length):
            number = Number.__new__(Number)
            number.text, price, cell, number.is_zero = self.meanings.number(text_of(field))
            number.as_price, number.as_cell = -1 if price is None else price, cell or 0
            if field.length <= NUMBER_BYTES:
                number.length, numbers[index] = field.length, number
                memcpy(number.written, field.at, field.length)
        return number

    cdef long long time_us(self, Field* field) except -2:
        """Or -1."""
        cdef long long within_us = -1 if field == NULL else within_minute_us(field)
        if within_us < 0:
            return -1
        if memcmp(field.at, self.last_minute, MINUTE_LENGTH):
            minute = PyUnicode_DecodeASCII(<const char*>field.at, MINUTE_LENGTH, NULL)
            if minute not in self.minutes:
                if len(self.minutes) > 1000:
                    self.minutes.clear()
                self.minutes[minute] = self.meanings.minute_us(minute) or -1
            self.last_minute_us = self.minutes[minute]
            memcpy(self.last_minute, field.at, MINUTE_LENGTH)
        return -1 if self.last_minute_us < 0 else self.last_minute_us + within_us


cdef inline void fetch_number(Field* field) noexcept:
    if field != NULL:
        fetch_address(PySequence_Fast_ITEMS(numbers)[hash_of(field.at, field.length, 0) % REMEMBERED_NUMBERS])


cdef inline void begin(Scope* scope) noexcept:
    memset(scope.fields, 0, sizeof(scope.fields))
    scope.naming.length = 0


cdef inline bint is_of_an_entry(Role role) noexcept:
    return role == UNREAD or role == NAME or role == DETAIL or role >= TIME


cdef inline bint note(Scope* scope, Field* field) noexcept:
    """Returns whether there is room for it."""
    if field.role == UNREAD:
        return True
    if NAME <= field.role <= UNDERLYING:
        return extend(&scope.naming, field)
    if field.role < LENGTH or scope.fields[<int>field.role] != NULL:
        return False
    scope.fields[<int>field.role] = field
    return True
