# cython: boundscheck=False, wraparound=False, cdivision=True
"""Makes loose quotes of a table's rows, straight from the bytes of lines, Arrow's columns or records.

It knows no spelling of a name, a number or a date. It stops at a row with a cell that it has not met, and
then learns from the quote that the row reader makes of that row. Tests hold the two equal.
"""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeASCII

from monitor.codec._loose cimport Names
from monitor.codec.requote cimport Requote

from monitor import events
from monitor.codec import checked

include "_columns.pxi"

cdef enum:
    MAX_COLUMNS = 256
    MAX_WAITING = 16
    # The topics of keys. That of a single cell is the index of its column.
    TIME = MAX_COLUMNS, CONTRACT, OWNER, SHAPE

cdef Py_ssize_t MAX_LINE_BYTES = checked.MAX_LINE_BYTES, MAX_NAME_LENGTH = events.MAX_NAME_LENGTH
cdef long long FOR_EVER = 1ULL << 62
cdef object NO_SIZE = 0

MOST_COLUMNS = MAX_COLUMNS

cdef struct Indexes:
    int count
    int[MAX_COLUMNS] at

cdef struct Waiting:  # a quote whose names are yet to be looked up
    Py_ssize_t position  # of its line or row
    Py_ssize_t owner_from  # in the key
    Key key

cdef struct Column:
    int index
    Py_ssize_t offset  # in rows
    Py_ssize_t width, stride  # in bytes, or 0 for text
    Bytes validity, data
    const int* starts


cdef fill(Indexes* indexes, values):
    for index in values:
        indexes.at[indexes.count] = index
        indexes.count += 1


@cython.final
cdef class Scanner:
    """See `Plan` in monitor.logs.table.plan."""

    cdef Memory names, parts, values
    cdef int width, ts_at, date_at, type_at, id_at
    cdef int[4] sides_at
    cdef Indexes contract, owner, watched, others
    cdef bint is_watched
    cdef long long ticks_per_us  # 0 if times are text
    cdef Column* dated  # whose cell is copied to `dated_cell`, with the day
    cdef Bytes days
    cdef unsigned[2] dated_cell
    cdef frozenset nothing
    cdef bint[256] ends_a_cell
    cdef Column[MAX_COLUMNS] columns
    cdef int column_count
    cdef object buffer  # that the cells lie in
    cdef Cell[MAX_COLUMNS] cells
    cdef Waiting[MAX_WAITING] waiting
    cdef int waiting_count
    cdef unsigned long long held_origin  # of the row in `cells`, if it can be learned from

    def __cinit__(self, plan):
        if plan.width > MAX_COLUMNS:
            raise ValueError("too many columns")
        self.names, self.parts, self.values = Memory(), Memory(), Memory()
        self.width, self.ts_at, self.date_at, self.type_at = plan.width, plan.ts, plan.date, plan.type
        self.id_at, self.sides_at, self.nothing = plan.quote_id, plan.sides, plan.nothing
        self.is_watched = plan.watched is not None
        fill(&self.contract, plan.contract)
        fill(&self.owner, plan.owner)
        fill(&self.watched, plan.watched or ())
        fill(&self.others, plan.others)

    def take_lines(
        self, bytes block not None, Py_ssize_t start, unsigned char delimiter, unsigned long long origin, list found
    ):
        """Adds the quotes of the lines from `start` on. Returns where the first line that it declines starts."""
        cdef Bytes first = <Bytes>PyBytes_AS_STRING(block)
        cdef Bytes limit = first + len(block)
        cdef Bytes at = first + start
        cdef Bytes end
        self.buffer, self.held_origin = block, 0
        for byte in (delimiter, 0, 10, 13, 34):
            self.ends_a_cell[<int>byte] = True
        cdef Py_ssize_t count_before = len(found), declined = -1
        while at < limit and declined < 0:
            end = self.cut(at, limit, delimiter)
            if end == NULL or not self.take(at - first, origin + len(found) - count_before, found):
                break
            at = min(end + (2 if end[0] == b"\r" and end[1] == b"\n" else 1), limit)
            if self.waiting_count == MAX_WAITING:
                declined = self.name_waiting(found)
        if declined < 0:
            declined = self.name_waiting(found)
        if declined >= 0:
            at = first + declined
        if at < limit and self.cut(at, limit, delimiter) != NULL:
            self.held_origin = origin + len(found) - count_before
        return at - first

    cdef inline Bytes cut(self, Bytes start, Bytes limit, unsigned char delimiter) noexcept:
        """Where the line ends, or NULL. Python ends every bytes object with a zero, at which the loops stop."""
        cdef Bytes at = start
        cdef Cell* cell
        cdef int index
        for index in range(self.width):
            if index:
                if at[0] != delimiter:
                    return NULL
                at += 1
            cell = &self.cells[index]
            if at[0] == b'"':
                cell.at = at = at + 1
                while at[0] == delimiter or not self.ends_a_cell[at[0]]:
                    at += 1
                if at[0] != b'"':
                    return NULL
                cell.length, at = at - cell.at, at + 1
            else:
                cell.at = at
                while not self.ends_a_cell[at[0]]:
                    at += 1
                cell.length = at - cell.at
        is_whole = at == limit or at[0] == b"\n" or at[0] == b"\r"
        return at if is_whole and at - start <= MAX_LINE_BYTES else NULL

    def use_arrays(self, dict arrays not None, bint has_instants):
        """See `Arrays` in monitor.logs.table.short_way."""
        cdef Column* column
        self.buffer, self.ticks_per_us, self.column_count, self.held_origin = arrays, has_instants, 0, 0
        for index, array in arrays.items():
            addresses = [0 if each is None else each.address for each in array.buffers()]
            column = &self.columns[self.column_count]
            column.index, column.offset = index, array.offset
            column.validity = <Bytes><size_t>(addresses[0] if array.null_count else 0)
            column.starts, column.data = <const int*><size_t>addresses[1], <Bytes><size_t>addresses.pop()
            column.width = column.stride = 0 if len(addresses) == 2 else array.type.bit_width // 8
            self.column_count += 1

    def use_records(self, bytes block not None, Py_ssize_t size, dict fields, int dated_index, Py_ssize_t day_offset):
        """See `Records` there."""
        cdef Bytes first = <Bytes>PyBytes_AS_STRING(block)
        self.buffer, self.ticks_per_us, self.column_count, self.held_origin = block, 1_000, 0, 0
        self.days = first + day_offset
        for index, (offset, width) in fields.items():
            self.columns[self.column_count] = Column(index, 0, width, size, NULL, first + <Py_ssize_t>offset, NULL)
            if index == dated_index:
                self.dated = &self.columns[self.column_count]
            self.column_count += 1

    def take_rows(self, Py_ssize_t start, Py_ssize_t stop, unsigned long long origin, list found):
        """Like `take_lines`, for rows of the arrays or records in use."""
        cdef Py_ssize_t row = start, declined = -1
        self.held_origin = 0
        while row < stop and declined < 0:
            self.point_at(row)
            if not self.take(row, origin + row - start, found):
                break
            row += 1
            if self.waiting_count == MAX_WAITING:
                declined = self.name_waiting(found)
        if declined < 0:
            declined = self.name_waiting(found)
        if declined >= 0:
            row = declined
        if row < stop:
            self.point_at(row)
            self.held_origin = origin + row - start
        return row

    cdef inline void point_at(self, Py_ssize_t row) noexcept:
        cdef Py_ssize_t at
        cdef Column* column
        cdef Cell* cell
        for index in range(self.column_count):
            column = &self.columns[index]
            cell, at = &self.cells[column.index], column.offset + row
            if column.validity != NULL and not column.validity[at >> 3] >> (at & 7) & 1:
                cell.length = -1
            elif column.width:
                cell.at, cell.length = column.data + at * column.stride, column.width
            else:
                cell.at, cell.length = column.data + column.starts[at], column.starts[at + 1] - column.starts[at]
        cdef unsigned long long day_ns
        if self.dated != NULL:
            cell = &self.cells[self.dated.index]
            memcpy(&day_ns, self.days + row * self.dated.stride, 8)
            memcpy(self.dated_cell, cell.at, cell.length)
            self.dated_cell[1] = day_ns // 86_400_000_000_000ULL
            cell.at, cell.length = <Bytes>self.dated_cell, 8

    cdef bint take(self, Py_ssize_t position, unsigned long long origin, list found) except -1:
        """Its names wait, to be looked up with others', so that their trips to memory overlap."""
        cdef Key key
        cdef Key[2] price_keys
        cdef bint[2] may_be_priced
        cdef Meaning* prices[2]
        cdef Meaning* sizes[2]
        cdef int side, index
        for side in range(2):
            self.key_of_cell(&price_keys[side], self.sides_at[2 * side])
            may_be_priced[side] = self.values.expect(&price_keys[side])
        cdef Waiting* waiting = &self.waiting[self.waiting_count]
        waiting.position, waiting.owner_from = position, self.key_of_names(&waiting.key)
        if not self.names.expect(&waiting.key):
            return False
        cdef long long ts_us = self.cut_time(&key)
        cdef Meaning* meaning = self.values.find(&key) if ts_us >= 0 else NULL
        if meaning == NULL:
            return False
        ts_us += meaning.number
        for index in range(self.others.count):
            if self.meaning_at(self.others.at[index]) == NULL:
                return False
        cdef Requote quote = Requote.__new__(Requote)
        for side in range(2):
            sizes[side] = self.meaning_at(self.sides_at[2 * side + 1])
        for side in range(2):
            prices[side] = self.values.find_sealed(&price_keys[side]) if may_be_priced[side] else NULL
            if prices[side] == NULL:
                sizes[side] = NULL
        if sizes[0] == NULL or sizes[1] == NULL:
            self.key_of_shape(&key, sizes[0] != NULL, sizes[1] != NULL)
            if self.values.find(&key) == NULL:
                return False
        if self.id_at >= 0 and self.cells[self.id_at].length > 0:
            quote.quote_id = plain_name(self.cells[self.id_at])
            if quote.quote_id is None or quote.quote_id in self.nothing:
                return False
        quote.ts_us, quote.origin = ts_us, origin
        quote.bid = prices[0].number if sizes[0] != NULL else -1
        quote.ask = prices[1].number if sizes[1] != NULL else -1
        quote.bid_size = <object>sizes[0].value if sizes[0] != NULL else NO_SIZE
        quote.ask_size = <object>sizes[1].value if sizes[1] != NULL else NO_SIZE
        found.append(quote)
        self.waiting_count += 1
        return True

    cdef Py_ssize_t name_waiting(self, list found) except -2:
        """Takes back the quotes from the first with unknown names on, and returns its position. Or -1."""
        cdef int index, count = self.waiting_count
        cdef Py_ssize_t first = len(found) - count
        cdef Waiting* waiting
        cdef Meaning* meaning
        cdef Requote quote
        cdef Names names
        self.waiting_count = 0
        for index in range(count):
            self.names.fetch_content(self.waiting[index].key.digest)
        for index in range(count):
            waiting, quote = &self.waiting[index], <Requote>found[first + index]
            meaning = self.names.find_sealed(&waiting.key)
            if meaning == NULL and not self.is_watched:
                meaning = self.put_names_together(waiting)
            if meaning == NULL or not meaning.number <= quote.ts_us < meaning.until_us:
                del found[first + index :]
                return waiting.position
            names = <Names>meaning.value
            quote.place, quote.product, quote.trader, quote.venue = names, names.product, names.trader, names.venue
        return -1

    def learn(self, quote, long long unwatched_until_us):
        """From the row that was last declined, if the whole `quote` is of that row."""
        cdef Key key
        cdef int side
        if quote.origin != self.held_origin:
            return
        cdef long long within_us = self.cut_time(&key)
        if within_us >= 0:
            self.values.add(&key, None, quote.ts_us - within_us, 0)
        for side, (price, size) in enumerate([(quote.bid, quote.bid_size), (quote.ask, quote.ask_size)]):
            if price is not None:
                self.learn_at(self.sides_at[2 * side], None, price)
                self.learn_at(self.sides_at[2 * side + 1], size, 0)
        self.key_of_shape(&key, quote.bid is not None, quote.ask is not None)
        self.values.add(&key, None, 0, 0)
        for index in range(self.others.count):
            self.learn_at(self.others.at[index], None, 0)
        if not self.is_watched:
            self.key_of(&key, CONTRACT, &self.contract)
            self.parts.add(&key, (quote.product, quote.series), 0, 0)
            self.key_of(&key, OWNER, &self.owner)
            self.parts.add(&key, (quote.member, quote.trader, quote.venue), 0, 0)
        elif unwatched_until_us:
            self.key_of_names(&key)
            names = Names(quote.product, quote.member, quote.series, quote.trader, quote.venue)
            self.names.add(&key, names, quote.ts_us, unwatched_until_us)

    cdef Meaning* put_names_together(self, Waiting* waiting) except? NULL:
        cdef Key key
        begin_with_part(&key, CONTRACT, &waiting.key, TOPIC_BYTES, waiting.owner_from)
        cdef Meaning* contract = self.parts.find(&key)
        begin_with_part(&key, OWNER, &waiting.key, waiting.owner_from, waiting.key.length)
        cdef Meaning* owner = self.parts.find(&key)
        if contract == NULL or owner == NULL:
            return NULL
        product, series = <tuple>contract.value
        member, trader, venue = <tuple>owner.value
        return self.names.add(&waiting.key, Names(product, member, series, trader, venue), 0, FOR_EVER)

    cdef inline Meaning* meaning_at(self, int index) noexcept:
        cdef Key key
        self.key_of_cell(&key, index)
        return self.values.find(&key)

    cdef learn_at(self, int index, value, long long number):
        cdef Key key
        self.key_of_cell(&key, index)
        self.values.add(&key, value, number, 0)

    cdef inline long long cut_time(self, Key* key) noexcept:
        cdef Cell cell = self.cells[self.ts_at]
        if cell.length <= 0:
            return -1
        begin(key, TIME)
        if self.date_at >= 0:
            extend(key, self.cells[self.date_at])
        if self.ticks_per_us:
            return cut_instant(cell, self.ticks_per_us, key)
        cdef long long within_us = cut_clock(cell, key)
        return within_us if within_us >= 0 else cut_epoch(cell, key)

    cdef inline void key_of_cell(self, Key* key, int index) noexcept:
        begin(key, index)
        extend(key, self.cells[index])

    cdef inline void key_of(self, Key* key, long long topic, Indexes* indexes) noexcept:
        begin(key, topic)
        self.extend_by(key, indexes)

    cdef inline void extend_by(self, Key* key, Indexes* indexes) noexcept:
        for index in range(indexes.count):
            extend(key, self.cells[indexes.at[index]])

    cdef inline Py_ssize_t key_of_names(self, Key* key) noexcept:
        """Returns where the contract's cells end."""
        self.key_of(key, CONTRACT, &self.contract)
        cdef Py_ssize_t owner_from = key.length
        self.extend_by(key, &self.owner)
        self.extend_by(key, &self.watched)
        return owner_from

    cdef inline void key_of_shape(self, Key* key, bint has_bid, bint has_ask) noexcept:
        """Each way of leaving sides out is read once by the row reader, which may refuse it or remark on it."""
        begin(key, SHAPE + has_bid + 2 * has_ask)
        if self.type_at >= 0:
            extend(key, self.cells[self.type_at])
        for index in range(2 if has_bid else 0, 2 if has_ask else 4):
            extend(key, self.cells[self.sides_at[index]])


cdef inline str plain_name(Cell cell):
    if cell.length > MAX_NAME_LENGTH:
        return None
    for index in range(cell.length):
        if not 0x20 < cell.at[index] < 0x7F:
            return None
    return PyUnicode_DecodeASCII(<const char*>cell.at, cell.length, NULL)
