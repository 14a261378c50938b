"""QuoteCancel (Z), and the same scopes when the venue reports them."""

from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.actions import Withdrawal
from monitor.logs.fix.instruments import NAMING, Instruments, names_instrument, symbol_in, underlying_in
from monitor.logs.fix.message import Message, Values, group, once_each

# QuoteCancelType. QuoteStatus has the same numbers for the first four.
BY_SYMBOL, BY_SECURITY_TYPE, BY_UNDERLYING, ALL, BY_QUOTE_ID, BY_QUOTE_TYPE = "1", "2", "3", "4", "5", "6"
_ENTRY: Final = NAMING | {tags.SECURITY_TYPE, tags.UNDERLYING_SYMBOL, tags.QUOTE_ENTRY_ID}


def cancel_entries(message: Message) -> list[Values]:
    if message.values.get(tags.QUOTE_CANCEL_TYPE) == ALL:
        return [{}]
    head, entries = group(message.fields, tags.NO_QUOTE_ENTRIES, _ENTRY)
    return [once_each(entry, _ENTRY) for entry in entries or [head]]


def narrow(withdrawal: Withdrawal, scope: str | None, entry: Values, top: Values, names: Instruments) -> None:
    """Limit a withdrawal of everything to what the message names."""
    if scope == ALL:
        return
    if scope == BY_QUOTE_TYPE:
        withdrawal.quote_type = _needed(top.get(tags.QUOTE_TYPE), "QuoteType (537)")
    elif scope == BY_SECURITY_TYPE:
        withdrawal.security_type = _needed(entry.get(tags.SECURITY_TYPE), "SecurityType (167)")
    elif scope == BY_UNDERLYING:
        withdrawal.product = _needed(underlying_in(entry) or symbol_in(entry), "UnderlyingSymbol (311)")
    elif scope not in (BY_SYMBOL, BY_QUOTE_ID, None):
        raise EventError(f"QuoteCancelType (298) {scope!r:.20} is not supported, so nothing was withdrawn")
    elif scope == BY_QUOTE_ID or (entry.get(tags.QUOTE_ENTRY_ID) and not names_instrument(entry)):
        withdrawal.set_id, withdrawal.entry_id = entry.get(tags.QUOTE_SET_ID), entry.get(tags.QUOTE_ENTRY_ID)
        if scope == BY_QUOTE_ID:
            withdrawal.quote_id = _needed(top.get(tags.QUOTE_ID), "QuoteID (117)")
        if names_instrument(entry) and not names.whole_product(entry):
            withdrawal.instrument = names.series(entry, withdrawal.line)
    elif product := names.whole_product(entry):
        withdrawal.product = product
    elif names_instrument(entry):
        withdrawal.instrument = names.series(entry, withdrawal.line)
    else:
        withdrawal.quote_id = _needed(top.get(tags.QUOTE_ID), "Symbol (55) or QuoteID (117)")


def _needed(value: str | None, name: str) -> str:
    if not value:
        raise EventError(f"the cancel has no {name}, so nothing was withdrawn")
    return value
