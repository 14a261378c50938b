"""QuoteCancel (Z), and the same scopes when the venue reports them."""

import re
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.actions import Level, Quoting, Withdrawal
from monitor.logs.fix.instruments import NAMING, Instruments, names_instrument, symbol_in, underlying_in
from monitor.logs.fix.message import Message, Values, group, once_each
from monitor.logs.fix.numbers import number_in

# QuoteCancelType. QuoteStatus has the same numbers for the first four, and for CME's cancel by set.
BY_SYMBOL, BY_SECURITY_TYPE, BY_UNDERLYING, ALL, BY_QUOTE_ID, BY_QUOTE_TYPE = "1", "2", "3", "4", "5", "6"
BY_SET, _BY_CURRENCY = "100", "currency"
# Deribit has its own use for two numbers, which shows in the field that comes with them.
_OTHER_USES: Final[dict[str | None, tuple[str, str, str]]] = {
    BY_QUOTE_ID: (tags.QUOTE_ID, tags.CURRENCY, _BY_CURRENCY),
    BY_QUOTE_TYPE: (tags.QUOTE_TYPE, tags.QUOTE_SET_ID, BY_SET),
}
_ENTRY: Final = NAMING | {
    *(tags.SECURITY_TYPE, tags.QUOTE_ENTRY_ID, tags.QUOTE_SET_ID),
    *(tags.UNDERLYING_SYMBOL, tags.UNDERLYING_SECURITY_ID),
}


def cancel_entries(message: Message) -> list[Values]:
    if message.values.get(tags.QUOTE_CANCEL_TYPE) == ALL:
        return [{}]
    head, sets = group(message.fields, tags.NO_QUOTE_SETS, {tags.QUOTE_SET_ID})
    found: list[Values] = []
    for fields in sets or [head]:
        before, entries = group(fields, tags.NO_QUOTE_ENTRIES, _ENTRY)
        shared = {tag: value for tag, value in before if tag == tags.QUOTE_SET_ID}
        found += [shared | once_each(entry, _ENTRY) for entry in entries or [before]]
    return found


def narrow(withdrawal: Withdrawal, scope: str | None, entry: Values, top: Values, names: Instruments) -> None:
    """Limit a withdrawal of everything to what the message names. If that is unclear, it only casts doubt."""
    if scope in _OTHER_USES:
        usual_tag, other_tag, other_scope = _OTHER_USES[scope]
        scope = other_scope if other_tag in top and usual_tag not in top else scope
    try:
        _narrow(withdrawal, scope, entry, top, names)
    except EventError as error:
        withdrawal.doubt = f"{error}, so the quotes that it may touch are in doubt"


def _narrow(
    withdrawal: Withdrawal, scope: str | None, entry: Values, top: Values, names: Instruments
) -> None:
    if scope == ALL:
        return
    is_of_a_set = tags.QUOTE_SET_ID in entry and tags.QUOTE_ENTRY_ID not in entry
    if scope == BY_SET or (scope in (BY_SYMBOL, None) and is_of_a_set and not names_instrument(entry)):
        withdrawal.set_id = _needed(entry.get(tags.QUOTE_SET_ID), "QuoteSetID (302)")
        withdrawal.side = _only_side(entry)
        _narrow_to_instrument(withdrawal, entry, names)
    elif scope == _BY_CURRENCY:
        withdrawal.product = _needed(top.get(tags.CURRENCY), "Currency (15)")
    elif scope == BY_QUOTE_TYPE:
        withdrawal.quote_type = _needed(top.get(tags.QUOTE_TYPE), "QuoteType (537)")
    elif scope == BY_SECURITY_TYPE:
        withdrawal.security_type = _needed(entry.get(tags.SECURITY_TYPE), "SecurityType (167)")
    elif scope == BY_UNDERLYING:
        name = underlying_in(entry) or symbol_in(entry) or top.get(tags.CANCELLED_SYMBOL)
        withdrawal.product = _needed(name, "UnderlyingSymbol (311)")
        withdrawal.is_by_id = name == entry.get(tags.UNDERLYING_SECURITY_ID)
    elif scope not in (BY_SYMBOL, BY_QUOTE_ID, None):
        raise EventError(f"QuoteCancelType (298) {scope!r:.20} is not supported")
    elif scope == BY_QUOTE_ID or (entry.get(tags.QUOTE_ENTRY_ID) and not names_instrument(entry)):
        if names_instrument(entry) and not names.whole_product(entry):
            withdrawal.instrument = names.series(entry, withdrawal.line)
        if scope == BY_QUOTE_ID:
            withdrawal.quote_id = _needed(top.get(tags.QUOTE_ID), "QuoteID (117)")
        withdrawal.set_id, withdrawal.entry_id = entry.get(tags.QUOTE_SET_ID), entry.get(tags.QUOTE_ENTRY_ID)
    elif not _narrow_to_instrument(withdrawal, entry, names):
        withdrawal.quote_id = _needed(top.get(tags.QUOTE_ID), "Symbol (55) or QuoteID (117)")


def _narrow_to_instrument(withdrawal: Withdrawal, entry: Values, names: Instruments) -> bool:
    if product := names.whole_product(entry, may_guess=bool(withdrawal.set_id)):
        withdrawal.product = product
    elif names_instrument(entry):
        withdrawal.instrument = names.series(entry, withdrawal.line)
    return bool(withdrawal.product or withdrawal.instrument)


def _only_side(entry: Values) -> str | None:
    """CME cancels one side of a set with a size of 0 for that side alone."""
    sizes = {"bid": number_in(entry, tags.BID_SIZE), "ask": number_in(entry, tags.OFFER_SIZE)}
    if any(size and float(size) for size in sizes.values()):
        raise EventError("the cancel has a size (134, 135) other than 0")
    sides = [side for side, size in sizes.items() if size]
    return sides[0] if len(sides) == 1 else None


def _needed(value: str | None, name: str) -> str:
    if not value:
        raise EventError(f"the cancel has no {name}")
    return value


def levels_fitting(quoting: Quoting, cancel: Withdrawal) -> list[Level]:
    if not _fits(quoting, cancel):
        return []
    return [
        level
        for level in quoting.all_levels
        if cancel.set_id in (None, level.set_id) and cancel.entry_id in (None, level.entry_id)
        if cancel.quote_id in (None, level.quote_id or quoting.quote_id)
        and cancel.layer in (None, level.layer)
    ]


def _fits(quoting: Quoting, cancel: Withdrawal) -> bool:
    series, product = quoting.instrument[:2]
    return (
        quoting.member[:1] == cancel.member[:1]
        and (cancel.set_id is None or cancel.session == quoting.session)  # each numbers its own sets
        and cancel.quote_type in (None, quoting.quote_type)
        and (quoting.security_type is None or cancel.security_type in (None, quoting.security_type))
        and (
            cancel.product in (None, product, *quoting.groups)
            or re.match(rf"{re.escape(cancel.product or '')}(?![A-Za-z])", series or "") is not None
        )
    )
