"""Where a venue's FIX means something else than the standard's."""

import re
from enum import Enum, auto
from typing import Final, NamedTuple

from monitor.logs.fix import tags
from monitor.logs.fix.message import Message
from monitor.logs.fix.statuses import QUOTE_ENTRY_STATUS, QUOTE_STATUS, Outcomes, outcomes


class Dialect(NamedTuple):
    name: str = ""
    comp_ids: tuple[str, ...] = ()
    own_tag: str = ""  # required in its MassQuote, which tells the venue in a log with masked CompIDs
    amends: bool = False  # a side that is left out stays, and a rejected entry may take the old quote along
    layer_tag: str = ""  # quotes that differ in it stand side by side
    default_cancel_type: str | None = None
    sends_whole_book: bool = False  # in market data, whatever was subscribed to
    reports_by_status: bool = False  # fills and cancels come as order status (150=I), with what is left
    types_by_name: tuple[tuple[str, str], ...] = ()  # its quotes give no SecurityType
    answer_tag: str = ""  # tells the venue in an acknowledgement
    statuses: Outcomes = QUOTE_STATUS
    entry_statuses: Outcomes = QUOTE_ENTRY_STATUS

    def security_type(self, name: str) -> str | None:
        return next((kind for pattern, kind in self.types_by_name if re.fullmatch(pattern, name)), None)


STANDARD: Final = Dialect()
CME: Final = Dialect(
    "CME",
    ("CME",),
    tags.MM_ACCOUNT,
    amends=True,
    answer_tag=tags.CANCELLED_SYMBOL,
    statuses=QUOTE_STATUS | outcomes(CANCELLED="100"),  # by set
)
_DIALECTS: Final = (
    CME,
    Dialect(
        "Deribit",
        ("DERIBITSERVER", "DERIBIT"),
        tags.MMP_GROUP,
        amends=True,
        layer_tag=tags.MMP_GROUP,
        default_cancel_type="4",
        sends_whole_book=True,
        reports_by_status=True,
        types_by_name=((r".+-[CP]", "OPT"), (r"[^-]+-[^-]+", "FUT")),
        answer_tag=tags.QUOTE_ENTRY_TYPE,
        # It reports each side as an order: cancelled, also by protection, replaced, filled, open, closed.
        entry_statuses=QUOTE_ENTRY_STATUS | outcomes(CANCELLED="17", ACCEPTED="19 21", REMOVED="18 20 22"),
    ),
)


def dialect_of(message: Message, is_from_venue: bool = False) -> Dialect:
    venue = message.values.get(tags.SENDER_COMP_ID if is_from_venue else tags.TARGET_COMP_ID)
    for dialect in _DIALECTS:
        if venue in dialect.comp_ids or dialect.own_tag in message.values:
            return dialect
    return STANDARD


def dialect_of_answer(message: Message, answered_at: str = "") -> Dialect:
    """`answered_at` is the venue that the answered message was written for."""
    told = (each for each in _DIALECTS if each.answer_tag in message.values or each.name == answered_at)
    return next(told, None) or dialect_of(message, is_from_venue=True)


class Ending(Enum):
    LOGOUT = auto()
    DROP = auto()


# The standard has no tag by which a Logon asks for a cancel on disconnect. A venue's CompIDs vary, so
# these count wherever they stand.
_CANCELS_ASKED: Final = {
    "9001": {"Y": {*Ending}},  # Deribit
    "8013": {"Y": {Ending.DROP}, "S": {Ending.DROP}},  # Coinbase, which does not say what a Logout does
    "8674": {"0": {Ending.DROP}},  # Kraken
}


def cancels_asked_in(logon: Message) -> frozenset[Ending] | None:
    """None if it does not say."""
    for tag, endings in _CANCELS_ASKED.items():
        if tag in logon.values:
            return frozenset(endings.get(logon.values[tag], ()))
    return None
