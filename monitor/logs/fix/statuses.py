"""Every status code of FIX 4.2, 4.4 and 5.0 SP2, by what it means for a quote. Any other is doubted."""

from enum import Enum, auto
from typing import Final


class Outcome(Enum):
    HARMLESS = auto()
    ACCEPTED = auto()
    REJECTED = auto()
    CANCELLED = auto()  # which may only confirm the member's own cancel
    REMOVED = auto()
    NOT_FOUND = auto()  # which is harmless only of a quote that is gone anyway
    DOUBTED = auto()


class Change(Enum):
    HARMLESS = auto()
    TRADE = auto()
    # These put the quote that they name in doubt, unless that side is as they say.
    ENDED = auto()
    RESTATED = auto()
    DOUBTED = auto()


Outcomes = dict[str, Outcome]


def outcomes(**codes: str) -> Outcomes:
    return {code: Outcome[name] for name, listed in codes.items() for code in listed.split()}


QUOTE_ENTRY_STATUS: Final = outcomes(
    ACCEPTED="0 12 13 16",  # also with a warning of a locked or crossed market, and as active
    REJECTED="5",
    REMOVED="6 7 14 15",  # or expired, or cancelled for a locked or crossed market
)
QUOTE_STATUS: Final = QUOTE_ENTRY_STATUS | outcomes(
    CANCELLED="1 2 3 4 17",
    REMOVED="22",  # traded and removed
    HARMLESS="8 10",  # query, pending
    NOT_FOUND="9",
    DOUBTED="11 18 19 20 21 23",  # pass, replenished, about to end, too late to end, traded, terminated
)
QUOTE_ACK_STATUS: Final = outcomes(HARMLESS="0", ACCEPTED="1", REJECTED="2")

_EXEC_TYPES: Final = {
    Change.TRADE: "1 2 F",  # partial fill and fill up to FIX 4.2, trade since
    Change.HARMLESS: "0 6 A B E J K",  # new, pending in three ways, and a trade's way through clearing
    Change.ENDED: "3 4 7 8 9 C M",  # done for day, cancelled, stopped, rejected, suspended, expired, locked
    Change.RESTATED: "5 D G H I L N",  # replaced, restated, corrected, busted, status, triggered, released
}
EXEC_TYPE: Final = {code: change for change, codes in _EXEC_TYPES.items() for code in codes.split()}

SIDES: Final = {"1": "bid", "3": "bid", "2": "ask", "4": "ask", "5": "ask", "6": "ask"}
