"""Every kind of Databento's records, flags and codes is understood, doubted or refused."""

import io

import pytest

from monitor.compact import Gap, Quote, Series, Unread
from monitor.logs import Inputs, Reading
from monitor.logs.table import databento
from tests.logs.files import NOON_NS, OSI_NAME, convert, events_of, read, refusal, write

pytestmark = pytest.mark.usefixtures("folder")
library = pytest.importorskip("databento_dbn")

SECOND_NS = 10**9
RAW = library.SType.RAW_SYMBOL
NAMED = library.SymbolMappingMsg(0, 7, NOON_NS, RAW, OSI_NAME, RAW, OSI_NAME, NOON_NS, NOON_NS + 10**14)
PAIR = library.BidAskPair(bid_px=10**9, ask_px=2 * 10**9, bid_sz=10, ask_sz=10)
FORMS = pytest.mark.parametrize("form", ["dbn", "csv", "json", "raw csv", "raw json"])


def head(second):
    at_ns = NOON_NS + second * SECOND_NS
    return {"publisher_id": 1, "instrument_id": 7, "ts_event": at_ns, "ts_recv": at_ns}


def book(second, flags=128, action="A"):
    fields = {"price": 0, "size": 0, "side": library.Side.NONE, "flags": flags, "levels": PAIR}
    return library.MBP1Msg(**head(second), **fields, action=library.Action(action), depth=0)


def sample(second):
    fields = {"price": 0, "size": 0, "side": library.Side.NONE, "levels": PAIR}
    return library.BBOMsg(library.RType.BBO_1S, **head(second), **fields)


def definition(symbol, kind, strike=library.UNDEF_PRICE, action="A"):
    return library.InstrumentDefMsg(
        **head(0),
        min_price_increment=1,
        display_factor=1,
        raw_symbol=symbol,
        asset="ABC",
        underlying="ABCM5",
        security_type="",
        instrument_class=library.InstrumentClass(kind),
        security_update_action=library.SecurityUpdateAction(action),
        expiration=NOON_NS + 30 * 86_400 * SECOND_NS,
        strike_price=strike,
    )


def capture(*records, form="dbn", schema="mbp-1"):
    """As the live gateway sends it, or in a text form of one schema."""
    metadata = library.Metadata("X", NOON_NS, None, library.SType.INSTRUMENT_ID, None)
    content = metadata.encode() + b"".join(map(bytes, (NAMED, *records)))
    if form == "dbn":
        return content
    is_pretty, encoding = "raw" not in form, library.Encoding(form.removeprefix("raw "))
    options = {"pretty_px": is_pretty, "pretty_ts": is_pretty, "map_symbols": True}
    transcoder = library.Transcoder(
        text := io.BytesIO(), encoding, library.Compression.NONE, schema=library.Schema(schema), **options
    )
    transcoder.write(content)
    transcoder.flush()
    return b"".join(each for each in text.getvalue().splitlines(True) if b"stype_in" not in each)


def kinds(content, **options):
    return [type(each) for each in events_of(content, member="MM", **options)]


def values_of(enum):
    return {each.value for each in enum.variants()}


def test_all_that_the_library_has_is_classed():
    assert databento.RECORD_TYPES.keys() == values_of(library.RType)
    assert values_of(library.Schema) <= {each.name for each in databento.RECORD_TYPES.values()}
    flags = {name: getattr(library, name) for name in dir(library) if name.startswith("F_")}
    assert flags == databento.HARMLESS_FLAGS | {"F_MAYBE_BAD_BOOK": databento.MAYBE_BAD_BOOK}
    assert values_of(library.Action) == databento.HARMLESS_ACTIONS
    assert values_of(library.InstrumentClass) == databento.NO_SERIES.union(databento.RIGHTS)
    halting = {e.name for e in library.StatusAction.variants() if e.value not in databento.HARMLESS_STATUSES}
    assert halting == {"HALT", "PAUSE", "SUSPEND", "NOT_AVAILABLE_FOR_TRADING"}


@FORMS
def test_a_bad_book_is_a_gap_since_the_record_before(form):
    content = capture(book(0), book(1), book(2), book(5, 132), book(6, 132), book(9), form=form)
    events = events_of(content, member="MM")
    seconds = [(type(each), each.ts_us // 10**6 - NOON_NS // SECOND_NS) for each in events]
    assert [at for kind, at in seconds if kind is Unread] == [5, 6]
    gaps = [(e.member, e.feed, (e.until_us - e.ts_us) // 10**6) for e in events if type(e) is Gap]
    assert gaps == [("MM", "quotes", 3), ("MM", "quotes", 1)]
    assert (events[-1].series, events[-1].bid, events[-1].ask) == (OSI_NAME, 10**8, 2 * 10**8)


def test_only_known_flags_and_actions_are_harmless():
    assert kinds(capture(book(0, 250), *(book(1, action=each) for each in "ACMRTFN"))) == [Quote] * 8
    assert kinds(capture(book(0), book(1, 129))) == [Quote, Quote, Unread]
    assert kinds(capture(book(0), form="csv").replace(b",A,", b",Z,")) == [Quote, Unread]


@FORMS
@pytest.mark.parametrize(
    ("schema", "records", "is_sampled"),
    [
        ("bbo-1s", [sample(0)], True),
        ("mbp-1", [book(0, action="T"), book(1, action="T")], True),
        ("mbp-1", [book(0, action="T"), book(1, action="C")], False),
    ],
)
def test_samples_say_so(form, schema, records, is_sampled):
    write("log", capture(*records, form=form, schema=schema))
    inputs = Inputs.open(["log"], Reading(member="MM"))
    list(inputs.in_time_order(lambda _: None, sort=False))
    assert inputs._logs[0].remarks.is_sampled is is_sampled


def test_a_live_capture_may_have_other_records():
    trade = library.TradeMsg(
        **head(1), price=1, size=1, action=library.Action.TRADE, side=library.Side.BID, depth=0
    )
    opening = library.StatusMsg(**head(1), action=library.StatusAction.TRADING)
    others = library.SystemMsg(NOON_NS, "Heartbeat"), definition("X", "F"), trade, opening
    result = convert(capture(*others, book(1), *others, book(2)), "--member=MM")
    assert [each["series"] for each in result.events] == [OSI_NAME] * 2
    assert "2 trades records" in result.stderr


def test_an_error_of_the_gateway_is_a_loss():
    content = capture(book(0), library.ErrorMsg(NOON_NS, "skipped records"), book(7), book(8))
    assert kinds(content) == [Quote, Gap, Quote, Unread, Quote]


@pytest.mark.parametrize("other", [sample(1), library.StatusMsg(**head(1), action=library.StatusAction.HALT)])
def test_a_second_book_or_a_halt_is_not_passed_over_unasked(other):
    content = capture(book(0), other, book(2))
    assert "--where rtype=1" in refusal(content, "--member=MM")
    assert len(read(content, "--member=MM", "--where=rtype=1")) == 2


def test_a_record_of_an_unknown_type_stops_the_reading():
    assert "record type 99 is not known" in refusal(
        capture(book(0)) + bytes([4, 99, *[0] * 14]), "--member=MM"
    )


@FORMS
def test_definitions_are_a_series_list(form):
    records = [
        definition("ABCM5 C7", "C", 7_500_000_000),
        definition("ABCM5", "F"),
        definition("ABCM5-ABCU5", "S"),
        definition("ABCM5 P7", "P", 7 * 10**9, "D"),
    ]
    write("list", content := capture(*records, form=form, schema="definition"))
    as_a_list = events_of(capture(book(0)), "list", member="MM", product="ABC")
    for events in (as_a_list, events_of(content)):
        found = [
            (e.product, e.series, str(e.expiry), e.right, e.strike, e.listed)
            for e in events
            if type(e) is Series
        ]
        assert found == [
            ("ABC", "ABCM5 C7", "2005-05-18", "call", 750_000_000, True),
            ("ABC", "ABCM5", "2005-05-18", None, None, True),
            ("ABC", "ABCM5 P7", "2005-05-18", "put", 700_000_000, False),
        ]
