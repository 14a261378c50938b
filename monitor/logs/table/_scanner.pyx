# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Fills a batch from a table's cells, column by column. `scanning.py` says how it is used.

It knows no spelling of a name, a number or a date. It gives each distinct cell a code, stops at a row with
a code that means nothing yet, and learns from what the row reader makes of that row.
"""

cimport cython
from cpython.array cimport array, clone, resize, resize_smart
from cpython.bytes cimport PyBytes_AS_STRING
from cpython.unicode cimport PyUnicode_DecodeASCII
from libc.string cimport memchr, memcpy, memset

from monitor.codec._codes cimport AT_ONCE, UNKNOWN, Bytes, Codes, Text, code_of, meaning_of
from monitor.codec._json cimport *
from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport Keys

from monitor import events
from monitor.codec import checked

include "_cells.pxi"

cdef enum:
    MAX_WORDS = 1 << 22  # in one table of codes
    HAS_BID = 16  # beside the flags of an update, in what a shape means
    HAS_ASK = 32

cdef Py_ssize_t MAX_LINE_BYTES = checked.MAX_LINE_BYTES, MAX_NAME_LENGTH = events.MAX_NAME_LENGTH

MOST_COLUMNS = MAX_COLUMNS - 8


@cython.final
cdef class Scanner:
    cdef object plan, watch
    cdef list columns, others, parts
    cdef Column clock, day, minute, bid, bid_size, ask, ask_size, shape, contract, owner, watched, names, choice
    cdef int width, id_at, used_count
    cdef int[MAX_COLUMNS] places
    cdef bint is_watched, is_json
    cdef Keys keys
    cdef array spans  # for watched names: the number of their key, and from when until when that holds
    # The rows at hand.
    cdef object buffer  # that their cells lie in
    cdef Source[MAX_COLUMNS] sources
    cdef array cut, starts, is_regular
    cdef long long ticks_per_us  # 0 if times are text
    cdef Py_ssize_t coded_from  # the first row of the stretch that has its codes, or -1
    cdef long long[AT_ONCE] within_us
    cdef readonly Py_ssize_t count
    cdef readonly list skipped  # how many have been passed over, by the number of the reason

    def __cinit__(self, plan, watch):
        """For a watched row, `watch` takes its `codes_at` and its time. It returns how long such rows need no
        watching, or None to decline the row.
        """
        if plan.width > MOST_COLUMNS:
            raise ValueError("too many columns")
        self.plan, self.width, self.id_at, self.is_watched = plan, plan.width, plan.quote_id, plan.watched is not None
        self.watch, self.clock, self.day = watch, Column(plan.ts), Column(plan.width)
        self.bid, self.bid_size, self.ask, self.ask_size = sides = [Column(index) for index in plan.sides]
        if plan.sides[0] == plan.sides[2]:  # each row has one side
            self.ask, self.ask_size = sides[0], sides[1]
        self.others, self.parts, self.skipped = [Column(index) for index in plan.others], [], []
        groups = plan.date, plan.shape, plan.contract, plan.owner, plan.watched or [], plan.choice or []
        shared = {index: Column(index) for group in groups for index in group}
        for index in plan.worded:
            (<Column>shared[index]).is_worded = True
        date, shape, contract, owner, watched, choice = [[shared[index] for index in group] for group in groups]
        self.minute, self.shape = Column(-1, [self.clock, *date]) if date else None, Column(-1, shape)
        self.contract, self.owner = Column(-1, [self.day, *contract]), Column(-1, owner)
        self.watched = Column(-1, watched)
        self.names = Column(-1, list({self.day, *contract, *owner, *watched}))
        self.choice = None if plan.choice is None else Column(-1, [self.day, *set(choice)])
        self.columns = list({self.bid, self.bid_size, self.ask, self.ask_size, *self.others, *shared.values()})
        used = sorted(plan.used)
        self.used_count = len(used)
        for index in range(self.width):
            self.places[index] = used.index(index) if index in used else -1
        self.spans, self.starts = array("q"), array("q")
        self.cut, self.is_regular = array("b"), array("b")

    @property
    def is_full(self):
        columns = [*self.columns, self.clock, self.day, self.minute, self.shape, self.names, self.choice]
        return any([(<Column>each).table.used > MAX_WORDS for each in columns if each is not None])

    # Loading

    def load_lines(self, bytes block not None, Py_ssize_t start, unsigned char delimiter, fields=None):
        """With `fields` the lines are JSON objects. It has each key's column, and whether that has had a value."""
        cdef Bytes first = <Bytes>PyBytes_AS_STRING(block)
        cdef Bytes limit = first + len(block)
        cdef Bytes at = first + start
        cdef Py_ssize_t count = 0, room = 0
        cdef bint[256] ends_a_cell
        cdef Codes names = Codes()
        cdef Text* cells
        self.is_json, self.count = fields is not None, 0
        memset(ends_a_cell, 0, sizeof(ends_a_cell))
        ends_a_cell[delimiter] = ends_a_cell[0] = ends_a_cell[10] = ends_a_cell[13] = ends_a_cell[34] = True
        for name, (index, has_values) in (fields or {}).items():
            if 0 <= index < self.width:
                code = code_of(names, <bytes?>name, len(name))
                meaning_of(names, code)[0] = 2 * index + (not has_values)
        while True:
            if count == room:
                room = max(2 * room, len(self.starts), 64)
                resize(self.starts, room)
                resize(self.is_regular, room)
                resize(self.cut, room * self.used_count * sizeof(Text))
            self.starts.data.as_longlongs[count] = at - first
            if at >= limit:
                break
            cells = <Text*>self.cut.data.as_voidptr + count * self.used_count
            if self.is_json:
                end = cut_object(at, limit, names, self.width, self.places, cells)
            else:
                end = cut_line(at, limit, ends_a_cell, delimiter, self.width, self.places, cells)
            self.is_regular.data.as_chars[count] = end != NULL and end - at <= MAX_LINE_BYTES
            if not self.is_regular.data.as_chars[count]:
                memset(cells, 0, self.used_count * sizeof(Text))
            at, count = next_line(end_of_line(at, limit) if end == NULL else end, limit), count + 1
        memset(self.sources, 0, sizeof(self.sources))
        for column in range(self.width):
            if self.places[column] >= 0:
                self.sources[column].cut = <Text*>self.cut.data.as_voidptr + self.places[column]
                self.sources[column].stride = self.used_count
        self.hold(block, count, 0)

    def load_arrays(self, dict arrays not None, Py_ssize_t count, bint has_instants):
        """Arrow's, by the index of their column: of whole bytes, of text, or a dictionary of text."""
        cdef Source* source
        self.begin_rows(count)
        for index, column in arrays.items():
            source, texts = &self.sources[<int>index], getattr(column, "dictionary", column)
            addresses = [0 if each is None else each.address for each in texts.buffers()]
            source.offset, source.data = column.offset, <Bytes><size_t>addresses[len(addresses) - 1]
            source.validity = <Bytes><size_t>(column.buffers()[0].address if column.null_count else 0)
            if len(addresses) == 2:
                source.width = source.stride = column.type.bit_width // 8
            else:
                source.starts = <const int*><size_t>addresses[1]
                source.data = source.data if source.data != NULL else <Bytes>b""
            if texts is not column:
                source.indices, source.size = <const int*><size_t>column.buffers()[1].address, len(texts)
                for row in range(count):
                    if not (is_null(source, row) or 0 <= source.indices[source.offset + row] < source.size):
                        raise ValueError("an index lies outside its dictionary")
        self.hold(arrays, count, has_instants)

    def load_records(self, bytes block not None, Py_ssize_t size, dict fields, Py_ssize_t day_offset):
        """They are of one size, and `fields` has the offset and width of each column. Their times count
        nanoseconds. What their names mean may change with the day of the time at `day_offset`.
        """
        cdef Source* source
        self.begin_rows(len(block) // size)
        for index, (offset, width) in (fields | {self.width: (day_offset, 8)}).items():
            source = &self.sources[<int>index]
            source.data, source.width, source.stride = <Bytes>PyBytes_AS_STRING(block) + <int>offset, width, size
        self.hold(block, len(block) // size, 1_000)

    cdef begin_rows(self, Py_ssize_t count):
        self.count = 0
        memset(self.sources, 0, sizeof(self.sources))
        resize(self.is_regular, count + 1)
        memset(self.is_regular.data.as_chars, True, count)

    cdef hold(self, buffer, Py_ssize_t count, long long ticks_per_us):
        cdef Column column
        for column in self.columns:
            if self.sources[column.index].indices != NULL:
                column.code_dictionary(&self.sources[column.index])
        self.buffer, self.count, self.ticks_per_us, self.coded_from = buffer, count, ticks_per_us, -1

    cdef code_stretch(self, Py_ssize_t start):
        cdef Py_ssize_t count = min(self.count - start, AT_ONCE)
        cdef Source* times = &self.sources[self.clock.index]
        cdef Column column
        if self.sources[self.width].data != NULL:
            self.day.code_instants(&self.sources[self.width], start, count, True, 86_400_000_000LL, self.within_us)
        if self.ticks_per_us:
            self.clock.code_instants(times, start, count, self.ticks_per_us > 1, MINUTE_US, self.within_us)
        else:
            self.clock.code_clocks(times, start, count, self.is_json, self.within_us)
        for column in self.columns:
            column.code_cells(&self.sources[column.index], start, count)
        self.names.code_parts(count)
        self.coded_from = start

    def line_starts(self):
        """Of the lines at hand, and last where they end."""
        return self.starts[: self.count + 1]

    def irregular_rows(self):
        return [row for row in range(self.count) if not self.is_regular.data.as_chars[row]]

    # Taking

    def take(self, Batch batch not None, Py_ssize_t start, Py_ssize_t stop, long long origin):
        """Adds the quotes of these rows, the first of which has `origin`. Returns the first that it declines."""
        if not 0 <= start <= stop <= self.count:
            raise IndexError(stop)
        if batch.keys is not self.keys:
            self.keys, self.spans, self.coded_from = batch.keys, array("q"), -1
            self.names.table.clear()
        batch.make_room(stop - start)
        for row in range(start, stop):
            if row - row % AT_ONCE != self.coded_from:
                self.code_stretch(row - row % AT_ONCE)
            if not (self.is_regular.data.as_chars[row] and self.take_row(batch, row, origin + row - start)):
                return row
        return stop

    cdef inline bint take_row(self, Batch batch, Py_ssize_t row, long long origin) except -1:
        cdef Py_ssize_t at = row - self.coded_from
        cdef long long reason = 0 if self.choice is None else self.choice.meaning_of_parts(at)[0]
        if reason:
            if reason == UNKNOWN or not self.has_values(row):
                return False
            self.skipped[reason - 1] += 1
            return True
        cdef long long ts_us = self.within_us[at], minute_us = self.minute_at(at)[0]
        if ts_us < 0 or minute_us == UNKNOWN:
            return False
        ts_us += minute_us
        for column in self.others:
            if (<Column>column).meaning(at)[0] == UNKNOWN:
                return False
        cdef long long bid = self.bid.meaning(at)[0], bid_cell = self.bid_size.meaning(at)[0]
        cdef long long ask = self.ask.meaning(at)[0], ask_cell = self.ask_size.meaning(at)[0], shape = 0
        if self.shape.part_count or UNKNOWN in (bid, bid_cell, ask, ask_cell):
            shape = self.shape_at(at)[0]
            if shape == UNKNOWN:
                return False
            # A price that means nothing yet, on a side that is there, is zero.
            bid, bid_cell = max(bid, 0), bid_cell if shape & HAS_BID else 0
            ask, ask_cell = max(ask, 0), ask_cell if shape & HAS_ASK else 0
        quote_id = None if self.id_at < 0 else self.id_in(cell_at(&self.sources[self.id_at], row))
        cdef long long number = -1 if quote_id is False else self.key_number(at, ts_us, shape & 15)
        if number < 0:
            return False
        cdef Py_ssize_t added = batch.add_quote(ts_us, origin, number, quote_id, bid, bid_cell, ask, ask_cell)
        batch.flags[added] = shape & 15
        return True

    cdef inline long long* minute_at(self, Py_ssize_t at) except NULL:
        return self.clock.meaning(at) if self.minute is None else self.minute.meaning_of_parts(at)

    cdef long long* shape_at(self, Py_ssize_t at) except NULL:
        """Each way of leaving something out is read once by the row reader, which may refuse it or remark on it."""
        cdef int[MAX_PARTS] key
        key[0], key[1] = unless_known(self.bid, at), unless_known(self.bid_size, at)
        key[2], key[3] = unless_known(self.ask, at), unless_known(self.ask_size, at)
        text = self.shape.key_of_parts(at, key, 4)
        return meaning_of(self.shape.table, code_of(self.shape.table, text.at, text.length))

    cdef inline long long key_number(self, Py_ssize_t at, long long ts_us, bint is_an_update) except -2:
        cdef long long meaning = self.names.meaning(at)[0], number
        cdef long long* spans = self.spans.data.as_longlongs
        if meaning != UNKNOWN and not self.is_watched:
            return meaning
        if meaning != UNKNOWN and spans[meaning + 1] <= ts_us < spans[meaning + 2]:
            return spans[meaning]
        contract, owner = self.contract.meaning_of_parts(at)[0], self.owner.meaning_of_parts(at)[0]
        if contract == UNKNOWN or owner == UNKNOWN:
            return -1
        (product, series), (member, trader, venue) = self.parts[contract], self.parts[owner]
        number = self.keys.number_of((product, member, series, trader, venue), ts_us)
        if not self.is_watched:
            self.names.meaning(at)[0] = number
            return number
        until_us = None if is_an_update or number < 0 else self.watch(self.codes_at(self.coded_from + at), ts_us)
        if until_us is None:
            return -1
        self.note_span(at, number, ts_us, until_us)
        return number

    cdef note_span(self, Py_ssize_t at, long long number, long long from_us, long long until_us):
        if self.names.meaning(at)[0] == UNKNOWN:
            self.names.meaning(at)[0] = len(self.spans)
            resize_smart(self.spans, len(self.spans) + 3)
        span = self.spans.data.as_longlongs + self.names.meaning(at)[0]
        span[0], span[1], span[2] = number, from_us, until_us

    def codes_at(self, Py_ssize_t row):
        """Those of its contract, its owner, its watched cells and its sides. None if it has none."""
        cdef int[MAX_PARTS] key
        cdef Column column
        if not self.can_learn(row):
            return None
        codes = []
        for column in (self.contract, self.owner, self.watched):
            text = column.key_of_parts(row - self.coded_from, key, 0)
            codes.append(code_of(column.table, text.at, text.length))
        return codes + [column.codes[row - self.coded_from] for column in (self.bid, self.bid_size, self.ask, self.ask_size)]

    cdef bint has_values(self, Py_ssize_t row) except -1:
        """Whether three of its cells begin as numbers do, so that it cannot be another header."""
        cdef int count = 0, index
        for index in self.plan.numbers:
            cell = cell_at(&self.sources[index], row)
            if cell.length > 0:
                first = cell.at[self.is_json and cell.at[0] == b'"']
                count += self.sources[index].width > 0 or is_digit(first) and (first != b"0" or not self.is_json)
        return count >= 3

    cdef id_in(self, Text cell):
        """Returns False if it is not plain."""
        cdef bint is_number = self.is_json and cell.length > 0 and cell.at[0] != b'"'
        if self.is_json and cell.length > 0 and not is_number:
            cell = Text(cell.at + 1, cell.length - 2)
        if not 0 < cell.length <= MAX_NAME_LENGTH:
            return None if cell.length <= 0 else False
        for index in range(cell.length):
            if not (is_digit(cell.at[index]) if is_number else 0x20 < cell.at[index] < 0x7F):
                return False
        text = PyUnicode_DecodeASCII(<const char*>cell.at, cell.length, NULL)
        return False if cell.length <= 4 and text in self.plan.nothing else text

    # Learning, from the row that was last declined

    def learn_skipped(self, Py_ssize_t row, int reason):
        if self.can_learn(row) and self.choice is not None:
            self.skipped += [0] * (reason + 1 - len(self.skipped))
            self.choice.meaning_of_parts(row - self.coded_from)[0] = reason + 1

    def learn(self, Py_ssize_t row, Batch batch not None, long long unwatched_until_us):
        """The row reader's quote of it is the last row of `batch`."""
        cdef Py_ssize_t made = len(batch.extras) - 1, at = row - self.coded_from
        if not self.can_learn(row) or made < 0 or batch.key_numbers[made] < 0 or batch.keys is not self.keys:
            return
        cdef long long ts_us = batch.times_us[made], number = batch.key_numbers[made], flags = batch.flags[made]
        if self.within_us[at] >= 0:
            self.minute_at(at)[0] = ts_us - self.within_us[at]
        if learn_side(self.bid, self.bid_size, at, batch.bids[made], batch.bid_cells[made], flags & 3):
            flags |= HAS_BID
        if learn_side(self.ask, self.ask_size, at, batch.asks[made], batch.ask_cells[made], flags >> 2 & 3):
            flags |= HAS_ASK
        self.shape_at(at)[0] = flags
        for column in self.others:
            (<Column>column).meaning(at)[0] = 0
        if self.choice is not None:
            self.choice.meaning_of_parts(at)[0] = 0
        product, member, series, trader, venue = batch.keys.all[number]
        self.learn_part(self.contract, at, (product, series))
        self.learn_part(self.owner, at, (member, trader, venue))
        if self.is_watched:
            self.note_span(at, number, ts_us, unwatched_until_us)

    cdef bint can_learn(self, Py_ssize_t row) noexcept:
        return 0 <= row < self.count and row - row % AT_ONCE == self.coded_from and self.is_regular.data.as_chars[row]

    cdef learn_part(self, Column column, Py_ssize_t at, tuple names):
        cdef long long* meaning = column.meaning_of_parts(at)
        if meaning[0] == UNKNOWN:
            meaning[0] = len(self.parts)
            self.parts.append(names)


cdef inline int unless_known(Column column, Py_ssize_t at) noexcept:
    return column.codes[at] if column.meaning(at)[0] == UNKNOWN else 0


cdef bint learn_side(Column prices, Column sizes, Py_ssize_t at, long long price, long long cell, int kept) noexcept:
    """Returns whether the row states any of the side. A price of zero may stand for none, and is not learned."""
    if cell and not kept & 1 and price:
        prices.meaning(at)[0] = price
    if cell and not kept & 2:
        sizes.meaning(at)[0] = cell
    return cell != 0 and kept != 3
