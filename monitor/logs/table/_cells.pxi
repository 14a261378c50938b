# The lower half of _scanner.pyx, which includes it: from where a table's cells lie to a code for each.

cdef enum:
    MAX_COLUMNS = 256
    MAX_PARTS = MAX_COLUMNS + 4
    MAX_TIME_BYTES = 64
    MINUTE_US = 60_000_000
    NULL_LENGTH = -1
    OMITTED_LENGTH = -2

cdef array INTS = array("i")

cdef struct Source:  # where the cells of one column lie
    Text* cut  # if they were cut from lines
    Bytes validity, data
    const int* starts  # if they are Arrow's text
    const int* indices  # into that, if it is a dictionary of `size` texts
    Py_ssize_t offset, width, stride, size


cdef inline bint is_null(Source* source, Py_ssize_t row) noexcept:
    row += source.offset
    return source.validity != NULL and not source.validity[row >> 3] >> (row & 7) & 1


cdef inline Text cell_at(Source* source, Py_ssize_t row) noexcept:
    if source.cut != NULL:
        return source.cut[row * source.stride]
    if source.data == NULL or is_null(source, row):
        return Text(NULL, NULL_LENGTH)
    row += source.offset
    if source.width:
        return Text(source.data + row * source.stride, source.width)
    if source.indices != NULL:
        row = source.indices[row]
    return Text(source.data + source.starts[row], source.starts[row + 1] - source.starts[row])


@cython.final
cdef class Column:
    """Gives equal cells one code. Made of `parts`, it gives one to each combination of their codes.

    It has the codes of one stretch of rows at a time, and `at` is a place in that stretch.
    """

    cdef Codes table
    cdef int index, part_count
    cdef bint is_worded  # then all cells with a digit are one, since ids and numbers are without end
    cdef list parts
    cdef array of_texts  # the code of each text in a dictionary, and last that of null
    cdef int[AT_ONCE] codes
    cdef int* part_codes[MAX_PARTS]

    def __cinit__(self, int index, list parts=None):
        self.table, self.index, self.parts = Codes(), index, parts
        if parts and len(parts) > MAX_PARTS - 4:
            raise ValueError("too many parts")
        for part in parts or ():
            self.part_codes[self.part_count] = (<Column>part).codes
            self.part_count += 1

    cdef inline long long* meaning(self, Py_ssize_t at) noexcept:
        return meaning_of(self.table, self.codes[at])

    cdef inline Text key_of_parts(self, Py_ssize_t at, int* key, int count) noexcept:
        """`key` has room for the parts' codes, after the `count` that it holds."""
        for part in range(self.part_count):
            key[count + part] = self.part_codes[part][at]
        return Text(<Bytes>key, 4 * (count + self.part_count))

    cdef inline long long* meaning_of_parts(self, Py_ssize_t at) except NULL:
        cdef int[MAX_PARTS] key
        text = self.key_of_parts(at, key, 0)
        return meaning_of(self.table, code_of(self.table, text.at, text.length))

    cdef code_parts(self, Py_ssize_t count):
        cdef Text[AT_ONCE] texts
        cdef array keys = clone(INTS, count * self.part_count + 1, False)
        for at in range(count):
            texts[at] = self.key_of_parts(at, keys.data.as_ints + at * self.part_count, 0)
        self.table.code_all(texts, count, self.codes)

    cdef code_cells(self, Source* source, Py_ssize_t start, Py_ssize_t count):
        cdef Text[AT_ONCE] texts
        if source.indices == NULL:
            for at in range(count):
                texts[at] = cell_at(source, start + at)
            for at in range(count if self.is_worded else 0):
                if has_a_digit(texts[at]):
                    texts[at] = Text(<Bytes>b"0", 1)
            self.table.code_all(texts, count, self.codes)
            return
        for at in range(count):
            index = source.size if is_null(source, start + at) else source.indices[source.offset + start + at]
            self.codes[at] = self.of_texts.data.as_ints[index]

    cdef code_dictionary(self, Source* source):
        cdef Text[AT_ONCE] texts
        cdef Py_ssize_t start, count
        self.of_texts = clone(INTS, source.size + 1, False)
        self.of_texts[source.size] = code_of(self.table, NULL, NULL_LENGTH)
        for start in range(0, source.size, AT_ONCE):
            count = min(source.size - start, AT_ONCE)
            for at in range(count):
                first = source.starts[start + at]
                texts[at] = Text(source.data + first, source.starts[start + at + 1] - first)
            self.table.code_all(texts, count, self.of_texts.data.as_ints + start)

    # A time is cut in two. Its coarse part gets the code, and `within_us` has what comes on top of that, or -1.

    cdef code_instants(
        self, Source* source, Py_ssize_t start, Py_ssize_t count, bint counts_ns, long long span_us, long long* within_us
    ):
        cdef long long ts_us, from_us = -1, code = 0
        for at in range(count):
            cell, ts_us = cell_at(source, start + at), -1
            if cell.length == 8:
                memcpy(&ts_us, cell.at, 8)
                ts_us = ts_us // 1000 if counts_ns and ts_us > 0 else ts_us
            if ts_us < MINUTE_US:  # zero may stand for no time
                self.codes[at], within_us[at] = code_of(self.table, NULL, -1 - (ts_us < 0)), -1
                continue
            if from_us < 0 or not 0 <= ts_us - from_us < span_us:
                from_us = ts_us - ts_us % span_us
                code = code_of(self.table, <Bytes>&from_us, 8)
            self.codes[at], within_us[at] = code, ts_us - from_us

    cdef code_clocks(self, Source* source, Py_ssize_t start, Py_ssize_t count, bint is_json, long long* within_us):
        cdef unsigned char[AT_ONCE][MAX_TIME_BYTES + 2] room
        cdef Text[AT_ONCE] coarse
        for at in range(count):
            cell, coarse[at], within_us[at] = cell_at(source, start + at), Text(&room[at][0], 0), -1
            if 0 < cell.length <= MAX_TIME_BYTES:
                within_us[at] = cut_clock(cell, &coarse[at])
                if within_us[at] < 0:
                    within_us[at] = cut_epoch(cell, is_json, &coarse[at])
        self.table.code_all(coarse, count, self.codes)


cdef inline bint has_a_digit(Text cell) noexcept:
    """Not after a backslash, since JSON may write a letter with digits."""
    for index in range(cell.length):
        if cell.at[index] == b"\\" or is_digit(cell.at[index]):
            return is_digit(cell.at[index])
    return False


cdef inline void append(Text* text, Bytes at, Py_ssize_t length) noexcept:
    memcpy(<unsigned char*>text.at + text.length, at, length)
    text.length += length


cdef inline long long cut_clock(Text cell, Text* coarse) noexcept:
    """Any text with a time such as 9:30:15.25 in it."""
    cdef Bytes end = cell.at + cell.length
    cdef Bytes colon = <Bytes>memchr(cell.at, b":", cell.length)
    if colon == NULL or end - colon < 6 or colon[3] != b":" or not (b"0" <= colon[4] <= b"5" and is_digit(colon[5])):
        return -1
    cdef long long within_us = 1_000_000 * (10 * (colon[4] - 48) + colon[5] - 48), place_us = 100_000
    cdef Bytes at = colon + 6
    cdef unsigned char mark = b":"
    if end - at > 1 and (at[0] == b"." or at[0] == b",") and is_digit(at[1]):
        mark, at = at[0], at + 1
        while at < end and at - colon <= 15 and is_digit(at[0]):
            within_us += place_us * (at[0] - 48)
            at, place_us = at + 1, place_us // 10
    if at < end and (is_digit(at[0]) or at[0] == b"." or at[0] == b"," or at[0] == b":"):
        return -1
    append(coarse, cell.at, colon + 3 - cell.at)
    append(coarse, &mark, 1)
    append(coarse, at, end - at)
    return within_us


cdef inline long long cut_epoch(Text cell, bint is_json, Text* coarse) noexcept:
    """Seconds, milliseconds, microseconds or nanoseconds. The first eight digits count 100 seconds."""
    cdef bint is_a_double = is_json and cell.at[0] != b'"'
    if is_json and not is_a_double:
        cell = Text(cell.at + 1, cell.length - 2)
    cdef bint has_point = 11 < cell.length <= (17 if is_a_double else 20) and cell.at[10] == b"."
    cdef long long within_us = 0, place_us = 10_000_000
    if not (has_point or cell.length in (10, 13, 16, 19)) or cell.at[0] == b"0":
        return -1
    for index in range(cell.length):
        if not is_digit(cell.at[index]):
            if not (has_point and index == 10):
                return -1
        elif index >= 8:
            within_us += place_us * (cell.at[index] - 48)
            place_us //= 10
    append(coarse, cell.at, 8)
    return within_us


# Both of these return where a regular line ends, or NULL. `places` says where each column's cell goes, or -1.

cdef inline Bytes cut_line(Bytes at, Bytes limit, bint* ends_a_cell, unsigned char delimiter, int width, int* places, Text* cells) noexcept:
    """Python ends every bytes object with a zero, at which the loops stop."""
    cdef Text cell
    for index in range(width):
        if index:
            if at[0] != delimiter:
                return NULL
            at += 1
        if at[0] == b'"':
            cell.at = at = at + 1
            while at[0] == delimiter or not ends_a_cell[at[0]]:
                at += 1
            if at[0] != b'"':
                return NULL
            cell.length, at = at - cell.at, at + 1
        else:
            cell.at = at
            while not ends_a_cell[at[0]]:
                at += 1
            cell.length = at - cell.at
        if places[index] >= 0:
            cells[places[index]] = cell
    return at if ends_a_line(at, limit) else NULL


cdef inline Bytes cut_object(Bytes at, Bytes limit, Codes names, int width, int* places, Text* cells) except? NULL:
    """A name means twice its column's index, and one more if it must be null. A text's cell has its quotes."""
    cdef char[MAX_COLUMNS] is_seen
    cdef Value name, value
    cdef long long meaning
    memset(is_seen, 0, width)
    at = past_blanks(at)
    if at[0] != b"{":
        return NULL
    while True:
        at = read_text(past_blanks(at + 1), limit, &name)
        if at == NULL or past_blanks(at)[0] != b":":
            return NULL
        start = past_blanks(past_blanks(at) + 1)
        at, meaning = read_value(start, limit, &value), meaning_of(names, code_of(names, name.at, name.length))[0]
        if at == NULL or meaning == UNKNOWN or is_seen[meaning >> 1] or (meaning & 1 and value.kind != ABSENT):
            return NULL
        is_seen[meaning >> 1] = True
        if places[meaning >> 1] >= 0:
            cells[places[meaning >> 1]] = Text(start, NULL_LENGTH if value.kind == ABSENT else at - start)
        at = past_blanks(at)
        if at[0] != b",":
            break
    for index in range(width):
        if places[index] >= 0 and not is_seen[index]:
            cells[places[index]] = Text(NULL, OMITTED_LENGTH)
    return past_blanks(at + 1) if at[0] == b"}" and ends_a_line(past_blanks(at + 1), limit) else NULL
