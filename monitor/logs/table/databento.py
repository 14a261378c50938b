"""What Databento's record types, flags and codes mean, in DBN and in its text forms alike.

Whatever is not listed here is not taken to be harmless.
"""

from typing import Final, Literal, NamedTuple

from monitor.logs.table.rows import label

Role = Literal["book", "sample", "definition", "symbol", "status", "loss", "harmless"]


class RecordType(NamedTuple):
    role: Role
    name: str  # of its schema, if it has one


RECORD_TYPES: Final = {
    0x01: RecordType("book", "mbp-1"),
    0x0A: RecordType("book", "mbp-10"),
    0xB1: RecordType("book", "cmbp-1"),
    # These show the book once in a while, or only at trades.
    0xC0: RecordType("sample", "cbbo-1s"),
    0xC1: RecordType("sample", "cbbo-1m"),
    0xC2: RecordType("sample", "tcbbo"),
    0xC3: RecordType("sample", "bbo-1s"),
    0xC4: RecordType("sample", "bbo-1m"),
    0xC5: RecordType("sample", "tbbo"),
    0x13: RecordType("definition", "definition"),
    0x16: RecordType("symbol", "symbol mapping"),
    0x12: RecordType("status", "status"),
    # With every error, the gateway has left out records or has ended the session.
    0x15: RecordType("loss", "error"),
    # Whatever these do to the top of the book also comes as a record of the book.
    0x00: RecordType("harmless", "trades"),
    0xA0: RecordType("harmless", "mbo"),
    0x11: RecordType("harmless", "ohlcv"),
    0x20: RecordType("harmless", "ohlcv-1s"),
    0x21: RecordType("harmless", "ohlcv-1m"),
    0x22: RecordType("harmless", "ohlcv-1h"),
    0x23: RecordType("harmless", "ohlcv-1d"),
    0x24: RecordType("harmless", "ohlcv-eod"),
    0x14: RecordType("harmless", "imbalance"),
    0x18: RecordType("harmless", "statistics"),
    0x17: RecordType("harmless", "system"),
}
MAYBE_BAD_BOOK: Final = 4  # the channel had a gap that could not be recovered
HARMLESS_FLAGS: Final = {
    "F_LAST": 128,
    "F_TOB": 64,
    "F_SNAPSHOT": 32,
    "F_MBP": 16,
    "F_BAD_TS_RECV": 8,  # the book is right, and every snapshot has this
    "F_PUBLISHER_SPECIFIC": 2,
}
# Add, cancel, modify, clear, trade, fill and none. With each, the record has the book as it then stands.
HARMLESS_ACTIONS: Final = frozenset("ACMRTFN")
# The phases of an ordinary day, and a change in short selling. The rest halt the instrument.
HARMLESS_STATUSES: Final = frozenset({0, 1, 2, 3, 4, 5, 6, 7, 11, 12, 13, 14})
RIGHTS: Final = {"C": "call", "P": "put", "F": None}  # by the class of an instrument that is a series
NO_SERIES: Final = frozenset("BIKMSTXY")  # bonds, indexes, shares, spreads and spot goods
_IS_LISTED: Final = {"A": "true", "M": "true", "D": "false"}


def _number(cell: object) -> int:
    return int(text) if (text := label(cell)).isdecimal() and len(text) < 9 else -1


def role_of(cell: object) -> Role | None:
    found = RECORD_TYPES.get(_number(cell))
    return found and found.role


def shows_a_loss(flags: object) -> bool:
    return bool(max(_number(flags), 0) & MAYBE_BAD_BOOK)


def is_harmless(heading: str, cell: object) -> bool:
    """Of the record type, the action or the flags in a row of the book."""
    if heading == "flags":
        return not _number(cell) & ~sum(HARMLESS_FLAGS.values())
    return label(cell) in HARMLESS_ACTIONS if heading == "action" else role_of(cell) in ("book", "sample")


def take_definition(fields: dict[str, object]) -> bool:
    """Put it in our terms. Returns False if it is of no option or future. Raises ValueError."""
    kind = label(fields.pop("right", None))
    if kind in NO_SERIES:
        return False
    if kind not in RIGHTS:
        raise ValueError(f"instrument_class {kind[:40]!r} is not known")
    if RIGHTS[kind]:
        fields["right"] = RIGHTS[kind]
    else:
        fields.pop("strike", None)
    if "listed" in fields:
        fields["listed"] = _IS_LISTED.get(label(fields["listed"]), fields["listed"])
    return True
