"""What an answer, or one of its entries, says of a quote in its venue's dialect."""

from monitor.logs.fix import statuses, tags
from monitor.logs.fix.dialects import Dialect
from monitor.logs.fix.message import Values
from monitor.logs.fix.statuses import SIDES, Outcome

_TRADE, _ERROR = "1", "2"  # Deribit's QuoteEntryType


def status_of(top: Values, dialect: Dialect) -> Outcome:
    if code := top.get(tags.QUOTE_STATUS):
        return dialect.statuses.get(code, Outcome.DOUBTED)
    return statuses.QUOTE_ACK_STATUS.get(top.get(tags.QUOTE_ACK_STATUS) or "0", Outcome.DOUBTED)


def own_status_of(entry: Values, dialect: Dialect) -> Outcome | None:
    if is_trade(entry):
        return Outcome.DOUBTED
    if code := entry.get(tags.QUOTE_ENTRY_STATUS):
        return dialect.entry_statuses.get(code, Outcome.DOUBTED)
    return Outcome.REJECTED if _is_refused(entry) else None


def _is_refused(entry: Values) -> bool:
    has_reason = entry.get(tags.QUOTE_ENTRY_REJECT_REASON) not in (None, "", "0")
    return has_reason or entry.get(tags.QUOTE_ENTRY_TYPE) == _ERROR


def is_trade(entry: Values) -> bool:
    return entry.get(tags.QUOTE_ENTRY_TYPE) == _TRADE


def side_of(entry: Values) -> str | None:
    """The side that an entry's own status is about, if not both."""
    has_status = is_trade(entry) or entry.get(tags.QUOTE_ENTRY_STATUS) or _is_refused(entry)
    return SIDES.get(entry.get(tags.SIDE, "")) if has_status else None


def why_doubted(entry: Values, top: Values) -> str:
    if is_trade(entry):
        return "An acknowledgement has a trade (9020=1) that an ExecutionReport may repeat"
    if code := entry.get(tags.QUOTE_ENTRY_STATUS):
        return f"QuoteEntryStatus 1167={code[:20]} is not known to be harmless"
    if code := top.get(tags.QUOTE_STATUS):
        return f"QuoteStatus 297={code[:20]} is not known to be harmless"
    return f"QuoteAckStatus 1865={top.get(tags.QUOTE_ACK_STATUS, '')[:20]} is not known to be harmless"
