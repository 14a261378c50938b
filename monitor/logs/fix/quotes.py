"""Quote (S) and MassQuote (i)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.actions import BOTH_SIDES, Level, Quoting, Side
from monitor.logs.fix.context import Notes, event_time_us
from monitor.logs.fix.dialects import STANDARD, Dialect, dialect_of
from monitor.logs.fix.instruments import NAMING, Instrument, Instruments, symbol_in, underlying_in
from monitor.logs.fix.members import Candidates
from monitor.logs.fix.message import BadEntry, Message, Values, group, once_each, time_us
from monitor.logs.fix.numbers import number_in
from monitor.logs.fix.overlaps import Overlaps

INDICATIVE, TRADEABLE, _RESTRICTED_TRADEABLE, COUNTER = "0", "1", "2", "3"
FIRM: Final = (TRADEABLE, _RESTRICTED_TRADEABLE)
SIDE_LEFT_OUT: Final = "A side that a quote leaves out was taken as absent, not as unchanged"
_OF_A_SIDE: Final = {"bid": {tags.BID_PX, tags.BID_SIZE}, "ask": {tags.OFFER_PX, tags.OFFER_SIZE}}
_PRICES: Final = frozenset(_OF_A_SIDE["bid"] | _OF_A_SIDE["ask"])
_ENTRY: Final = (
    NAMING | _PRICES | {tags.QUOTE_ENTRY_ID, tags.QUOTE_ENTRY_STATUS, tags.QUOTE_ENTRY_REJECT_REASON}
)
_SET: Final = frozenset(
    {tags.QUOTE_SET_ID, tags.UNDERLYING_SYMBOL, tags.UNDERLYING_SECURITY_ID, tags.QUOTE_SET_VALID_UNTIL_TIME}
)


def entries_in(message: Message) -> Iterator[dict[str, str]]:
    """The entries of a MassQuote or its acknowledgement, each with the fields of its set.

    A set without entries comes as one.
    """
    head, sets = group(message.fields, tags.NO_QUOTE_SETS, _SET | {tags.NO_QUOTE_ENTRIES})
    shared = {tag: value for tag, value in head if tag in (tags.TRANSACT_TIME, tags.VALID_UNTIL_TIME)}
    for fields in sets or [head]:
        before, entries = group(fields, tags.NO_QUOTE_ENTRIES, _ENTRY)
        # Where entries are not grouped in sets, each may name its own.
        of_set = shared | {tag: value for tag, value in (fields if sets else before) if tag in _SET}
        if entries and not _PRICES.isdisjoint(dict(before)):
            raise EventError("a price or size stands outside the quote entries (295)")
        for entry in entries or [before]:
            yield of_set | once_each(entry, _ENTRY)


def quotings_in(
    message: Message,
    sent_us: int | None,
    member: Candidates,
    instruments: Instruments,
    overlaps: Overlaps,
    notes: Notes,
) -> list[Quoting | EventError]:
    """One for each series. An entry that cannot be read costs only itself."""
    top, line = message.values, message.line
    quote_type = top.get(tags.QUOTE_TYPE, TRADEABLE)
    if quote_type not in (INDICATIVE, *FIRM):
        raise EventError(f"QuoteType (537) {quote_type[:20]!r} is unknown")
    is_mass_quote = top[tags.MSG_TYPE] == "i"
    dialect = dialect_of(message) if is_mass_quote else STANDARD
    entries = list(entries_in(message)) if is_mass_quote else [once_each(message.fields, _ENTRY)]
    found: dict[Instrument, Quoting] = {}
    errors: list[EventError] = []
    for entry in entries:
        try:
            if is_mass_quote and _ENTRY.isdisjoint(entry):
                raise EventError("a quote set has no entries (295)")
            underlying = underlying_in(entry)
            instrument = instruments.series(entry, line, underlying if is_mass_quote else None)
            ts_us = event_time_us(entry, sent_us, line, notes)
            level = _level(entry, top, dialect, line, notes)
            if level.valid_until_us and level.valid_until_us < ts_us:
                notes.remark(line, "A quote whose ValidUntilTime (62, 367) had passed never stood")
        except EventError as error:
            entry_id = entry.get(tags.QUOTE_ENTRY_ID)
            errors.append(BadEntry(f"entry {entry_id[:40]}: {error}" if entry_id else str(error), entry))
            continue
        overlaps.check(member[:1], instrument, entry, line, ts_us)
        if quoting := found.get(instrument):
            notes.remark(line, "Of several levels in one series, the best bid and the best offer were taken")
            quoting.levels.append(level)
            quoting.ts_us = max(quoting.ts_us, ts_us)
            continue
        found[instrument] = Quoting(
            *(line, ts_us, message.raw, member),
            session=message.session,
            instrument=instrument,
            groups=groups_of(entry, instruments),
            security_type=entry.get(tags.SECURITY_TYPE) or dialect.security_type(instrument.series or ""),
            quote_type=quote_type,
            quote_id=top.get(tags.QUOTE_ID),
            message_id=top.get(tags.QUOTE_MSG_ID),
            levels=[level],
            amends_at=dialect.name if dialect.amends else "",
        )
    return [*found.values(), *errors]


def groups_of(entry: Values, instruments: Instruments) -> tuple[str | None, ...]:
    code = symbol_in(entry) if instruments.contract_in(entry) else None
    return entry.get(tags.UNDERLYING_SYMBOL) or None, entry.get(tags.UNDERLYING_SECURITY_ID) or None, code


def _level(entry: Values, top: Values, dialect: Dialect, line: int, notes: Notes) -> Level:
    bid = ask = None
    sides: tuple[str, ...] = BOTH_SIDES
    if top.get(tags.QUOTE_TYPE) == INDICATIVE:
        notes.remark(line, "An indicative quote (537=0) was taken to leave no firm quote in its series")
    else:
        bid = _side(entry, tags.BID_PX, tags.BID_SIZE, top, tags.DEF_BID_SIZE)
        ask = _side(entry, tags.OFFER_PX, tags.OFFER_SIZE, top, tags.DEF_OFFER_SIZE)
        if dialect.amends:
            sides = tuple(name for name in sides if not _OF_A_SIDE[name].isdisjoint(entry))
        elif not (bid or tags.BID_SIZE in entry) or not (ask or tags.OFFER_SIZE in entry):
            notes.remark(line, SIDE_LEFT_OUT)
    until_us = time_us(entry, tags.VALID_UNTIL_TIME) or time_us(entry, tags.QUOTE_SET_VALID_UNTIL_TIME)
    ids = entry.get(tags.QUOTE_SET_ID), entry.get(tags.QUOTE_ENTRY_ID)
    return Level(bid, ask, until_us, *ids, sides=sides, layer=top.get(dialect.layer_tag))


def _side(entry: Values, price_tag: str, size_tag: str, top: Values, default_tag: str) -> Side | None:
    size = number_in(entry, size_tag)
    if size and not float(size):
        return None  # whatever stands in for the price
    if (price := number_in(entry, price_tag)) is None:
        if size:
            raise EventError(f"tag {size_tag} gives a size, but tag {price_tag} no price")
        return None
    if size is None:
        if not float(price):
            return None
        size = number_in(top, default_tag) or number_in(top, tags.ORDER_QTY)
        if size is None:
            raise EventError(f"tag {price_tag} gives a price, but tag {size_tag} no size")
    return Side(price, size) if float(size) else None


def best(sides: list[Side], is_bid: bool) -> Side | None:
    if len(sides) < 2:
        return sides[0] if sides else None
    price = (max if is_bid else min)((side.price for side in sides), key=Decimal)
    size = sum(Decimal(side.size) for side in sides if Decimal(side.price) == Decimal(price))
    return Side(price, f"{size:f}")
