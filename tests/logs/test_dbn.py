"""Records that are read where they lie give what Databento's own CSV of them gives."""

from datetime import date, timedelta
from random import Random
from types import SimpleNamespace

import pytest

from monitor.logs.table.delimited import Splitter
from tests.logs.files import NOON_NS, column, dbn, refusal, write
from tests.logs.ways import NEEDS_A_SCANNER, SEEDS, outcome

pytestmark = [pytest.mark.usefixtures("folder"), NEEDS_A_SCANNER]
library = pytest.importorskip("databento_dbn")

DAY, DAY_NS = date(2005, 4, 18), 86_400 * 10**9
SYMBOLS = [f"ABC   0506{day}C00010000" for day in (10, 17, 24)]
INSTRUMENTS = (7, 8, 9)
SCHEMAS = ("mbp-1", "mbp-10", "cmbp-1", "bbo-1s", "cbbo-1s", "tbbo")


def metadata(random, schema, is_live, has_ts_out):
    """Each day, the instruments' numbers are dealt out anew."""
    intervals = {symbol: [] for symbol in SYMBOLS}
    for day in (DAY + timedelta(each) for each in range(4)):
        for symbol, instrument in zip(SYMBOLS, random.sample(INSTRUMENTS, 3), strict=True):
            if random.random() < 0.9:
                span = {"start_date": day, "end_date": day + timedelta(1)}
                intervals[symbol].append(SimpleNamespace(symbol=str(instrument), **span))
    mappings = [SimpleNamespace(raw_symbol=symbol, intervals=each) for symbol, each in intervals.items()]
    return library.Metadata(
        dataset="OPRA.PILLAR",
        start=NOON_NS,
        end=None if is_live else NOON_NS + 3 * DAY_NS,
        stype_in=library.SType.RAW_SYMBOL,
        stype_out=library.SType.INSTRUMENT_ID,
        schema=library.Schema(schema),
        ts_out=has_ts_out,
        mappings=[] if is_live else mappings,
    ).encode()


def book(random, schema, at_ns, publisher):
    def price(*usual):
        return random.choices(
            [random.choice(usual), library.UNDEF_PRICE, 0, -(10**9), 10**9 + 1], [400, 12, 1, 1, 1]
        )[0]

    sides = {"bid_px": price(10**9, 1_250_000_000), "ask_px": price(2 * 10**9, 2_500_000_000)}
    sides |= {f"{side}_sz": random.choices([10, 20, 0], [30, 30, 1])[0] for side in ("bid", "ask")}
    fields = {
        "publisher_id": publisher,
        "instrument_id": random.choice(INSTRUMENTS),
        "ts_event": random.choices([at_ns - 5_000, library.UNDEF_TIMESTAMP], [300, 1])[0],
        "ts_recv": random.choices([at_ns, library.UNDEF_TIMESTAMP, 0], [2_000, 1, 1])[0],
        "price": random.choice([library.UNDEF_PRICE, 10**9]),
        "size": random.randrange(3),
        "side": random.choice([library.Side.NONE, library.Side.BID]),
        "flags": random.choices([128, 0, 128 + 32, 128 + 4], [50, 5, 1, 1])[0],
    }
    action = random.choices([library.Action(each) for each in "ACTR"], [20, 20, 2, 1])[0]
    pair = (library.ConsolidatedBidAskPair if schema[0] == "c" else library.BidAskPair)(**sides)
    kind = library.RType.from_schema(library.Schema(schema))
    if schema in ("mbp-1", "tbbo"):
        return library.MBP1Msg(**fields, action=action, depth=0, levels=pair)
    if schema == "mbp-10":
        return library.MBP10Msg(**fields, action=action, depth=random.randrange(2), levels=[pair] * 10)
    if schema == "cmbp-1":
        return library.CMBP1Msg(kind, **fields, action=action, levels=pair)
    return (library.CBBOMsg if schema[0] == "c" else library.BBOMsg)(kind, **fields, levels=pair)


def mapping(at_ns, instrument, symbol):
    raw = library.SType.RAW_SYMBOL
    return library.SymbolMappingMsg(0, instrument, at_ns, raw, symbol, raw, symbol, at_ns, at_ns + DAY_NS)


def random_file(random, publishers):
    schema, is_live, has_ts_out = random.choice(SCHEMAS), random.random() < 0.4, random.random() < 0.2
    at_ns, records = NOON_NS, []
    for number in range(400):
        at_ns += random.choices([0, 999, 10**9, 10**11, DAY_NS // 3], [20, 40, 80, 5, 1])[0]
        if is_live and (number == 0 or random.random() < 0.01):
            dealt = zip(INSTRUMENTS, random.sample(SYMBOLS, 3), strict=True)
            records += [mapping(at_ns, *each) for each in dealt if random.random() < 0.9]
        if is_live and random.random() < 0.02:
            records.append(library.SystemMsg(at_ns, "Heartbeat"))
        records.append(book(random, schema, at_ns, random.choice(publishers)))
    encoded = [bytes(each) for each in records]
    if has_ts_out:
        encoded = [bytes([each[0] + 2]) + each[1:] + at_ns.to_bytes(8, "little") for each in encoded]
    content = metadata(random, schema, is_live, has_ts_out) + b"".join(encoded)
    at = random.randrange(len(content) // 2, len(content))
    return random.choices([content, content[:at], content[:at] + content[at + 3 :]], [12, 1, 1])[0]


def random_arguments(seed):
    random = Random(seed)
    publishers, options = random.choices(
        [
            ([1], ["--member=MM"]),
            ([1, 2], ["--map=member=publisher_id"]),
            ([1], ["--member=MM", "--map=ts=ts_event"]),
            ([1] * 200 + [2], ["--member=MM"]),
            ([1, 2], ["--member=MM", "--where=publisher_id=2"]),
        ],
        [4, 4, 1, 1, 1],
    )[0]
    write("log", random_file(random, publishers))
    return "convert", "log", *options


@pytest.mark.parametrize("seed", range(3 * len(SEEDS)))
def test_a_random_file(rows_read, seed):
    arguments = random_arguments(seed)
    assert outcome(*arguments) == outcome(*arguments, is_quick=False)


def test_most_records_are_scanned(rows_read):
    counts = []
    for seed in range(9):
        rows_read.clear()
        code, _, events = outcome(*random_arguments(seed))
        if code != 2 and len(events) > 300:
            counts.append(len(rows_read))
    assert sorted(counts)[len(counts) // 2] < 200  # of 400


def test_a_repeated_record_is_not_turned_into_text(monkeypatch):
    content, lines, split = dbn(), [], Splitter.split
    write("log", content + content[-80:] * 50)
    monkeypatch.setattr(Splitter, "split", lambda self, some: lines.extend(some) or split(self, some))
    assert len(outcome("convert", "log", "--member=MM")[2]) == 52
    assert len(lines) < 10


def test_a_stated_series_names_one_instrument_that_has_no_symbol():
    random = Random(1)
    head, records = metadata(random, "mbp-1", True, False), []
    for at in range(40):
        record = book(random, "mbp-1", NOON_NS + at * 10**9, 1)
        records.append(bytes(record)[:4] + (7 + at // 30).to_bytes(4, "little") + bytes(record)[8:])
    options = "--member=MM", "--product=FUT", "--set=series=F1"
    assert set(column("series", head + b"".join(records[:5]), *options)) == {"F1"}
    assert "rows with instrument_id '7' and '8'" in refusal(head + b"".join(records), *options)
