"""Every MsgType (35) of FIX 4.2, 4.4 and 5.0 SP2, by what it can do to a quote."""

from enum import Enum, auto
from typing import Final

from monitor.logs.fix import tags
from monitor.logs.fix.context import Notes
from monitor.logs.fix.message import Message


class Kind(Enum):
    READ = auto()
    HARMLESS = auto()
    # The others put quotes in doubt. A type that is not listed is like `DOUBTS_ALL`.
    DOUBTS_BY_ID = auto()  # if it has a quote's id
    DOUBTS_NAMED = auto()  # if it has that, or names a series or a product
    DOUBTS_ALL = auto()  # those that it names, or else all of the member's


DEFINING: Final = frozenset({"d", "y", "BP", "BK"})
MARKET_DATA: Final = frozenset({"W", "X"})
OF_THE_SESSION: Final = frozenset({"0", "1", "2", "3", "4", "5", "A", "j"})
QUOTE_BUSINESS: Final = frozenset({"S", "i", "Z", "R", "a", "b", "AG", "AH", "AI", "AJ", "CW"})

_TABLE: Final = (
    (Kind.READ, "0 2 4 5 A", "Heartbeat, ResendRequest, SequenceReset, Logout, Logon"),
    (Kind.READ, "S i Z R 8 f", "quotes, their cancels and requests, executions, a security's status"),
    (Kind.READ, "b AI CW 3 j", "the venue's answers"),
    (Kind.READ, "V W X d y BP BK", "market data and series lists"),
    (Kind.DOUBTS_BY_ID, "D E G s t AB AC DJ", "orders, which may hit a quote"),
    (Kind.DOUBTS_NAMED, "AE DC", "trade reports, which may be all that is told of a fill"),
    (Kind.DOUBTS_ALL, "n", "XMLnonFIX, which may wrap any other message"),
    (Kind.DOUBTS_ALL, "AJ", "QuoteResponse, which hits or ends a quote"),
    (Kind.DOUBTS_ALL, "q r CA BZ", "mass cancels and actions, which at some venues take quotes along"),
    (Kind.DOUBTS_ALL, "BE BF CB DH DI", "the logging off, halting or suspending of a user or a firm"),
    (Kind.DOUBTS_ALL, "h CO", "a halt of a whole market"),
    (Kind.HARMLESS, "1 BC BD BW BX BY CC CD CE", "the state of lines and streams"),
    (Kind.HARMLESS, "a AG AH", "questions about quotes, and a refusal to quote"),
    (Kind.HARMLESS, "6 7 B C k l m DS DT", "indications, news, and bids for lists and crosses"),
    (Kind.HARMLESS, "9 F H K L M N Q u AF BN DK", "orders, whose effects come as ExecutionReports"),
    (Kind.HARMLESS, "Y DO DP DR", "refused subscriptions, and statistics"),
    (Kind.HARMLESS, "c e g v w x z AA BI BJ BR BS BT BU BV CN", "reference data"),
    (Kind.HARMLESS, "AD AQ AR DD DW DX", "requests for trade reports, and their acknowledgements"),
    (Kind.HARMLESS, "J P AK AS AT AU BH BM DU DV", "allocations and confirmations"),
    (Kind.HARMLESS, "T o p AV BQ DY DZ EA EB", "settlement, registration and payments"),
    (Kind.HARMLESS, "AL AM AN AO AP AW BL BO DL DM DN", "positions"),
    (Kind.HARMLESS, "AX AY AZ BA BB BG CH CI CJ CQ DQ", "collateral and margin"),
    (Kind.HARMLESS, "CF CG CK CL CM CR CS CT CU CV CX CY CZ DA DB DE DF DG", "parties and their limits"),
)
KINDS: Final = {code: kind for kind, codes, _ in _TABLE for code in codes.split()}

# The values of one tag with which a doubted type is harmless.
_HARMLESS_WITH: Final = {
    "r": (tags.MASS_CANCEL_RESPONSE, ("0",)),  # rejected
    "BE": (tags.USER_REQUEST_TYPE, ("1", "3", "4", "5")),  # all but logging off
    "BF": (tags.USER_STATUS, ("1", "5")),  # logged in, password changed
    "h": (tags.TRAD_SES_STATUS, ("2", "3", "4", "5", "6")),  # all but halted and unknown
    "CO": (tags.SECURITY_MASS_TRADING_STATUS, ("3", "17")),  # resume, ready to trade
}
_QUOTE_IDS: Final = (tags.QUOTE_ID, tags.QUOTE_MSG_ID, tags.QUOTE_ENTRY_ID, tags.QUOTE_SET_ID)
_NAMES: Final = {
    "0": "Heartbeat",
    "1": "TestRequest",
    "2": "ResendRequest",
    "4": "SequenceReset",
    "5": "Logout",
    "A": "Logon",
    "D": "NewOrderSingle",
    "F": "OrderCancelRequest",
    "G": "OrderCancelReplaceRequest",
    "V": "MarketDataRequest",
    "W": "MarketDataSnapshotFullRefresh",
    "X": "MarketDataIncrementalRefresh",
    "h": "TradingSessionStatus",
    "q": "OrderMassCancelRequest",
    "r": "OrderMassCancelReport",
    "AE": "TradeCaptureReport",
    "AG": "QuoteRequestReject",
    "AJ": "QuoteResponse",
}
_MAX_UNNAMED_TYPES: Final = 20


def kind_of(message: Message) -> Kind:
    code = message.values[tags.MSG_TYPE]
    tag, harmless = _HARMLESS_WITH.get(code, ("", ()))
    return Kind.HARMLESS if message.values.get(tag) in harmless else KINDS.get(code, Kind.DOUBTS_ALL)


def is_the_venue_s_own(code: str) -> bool:
    return code == "n" or code not in KINDS


def has_quote_id(message: Message) -> bool:
    return any(map(message.values.get, _QUOTE_IDS))


def name_of(code: str) -> str:
    return f"{_NAMES[code]} ({code})" if code in _NAMES else f"35={code[:20]}"


class Skipped:
    """Counts the messages that make no event."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._unnamed: set[str] = set()

    def count(self, code: str) -> None:
        if (
            code not in _NAMES
            and len(self._unnamed) < _MAX_UNNAMED_TYPES
            and len(code) < 5
            and code.isalnum()
        ):
            self._unnamed.add(code)
        self._notes.skip(f"{name_of(code) if code in _NAMES or code in self._unnamed else 'other'} message")
