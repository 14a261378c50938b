"""A row is understood, or its quote is in doubt."""

from random import Random

import pytest

from monitor.compact import Exemption, Quote
from monitor.rulebook import Rulebook
from tests.logs.files import (
    HEADER,
    NOON,
    NOON_NS,
    QUOTE,
    ROW,
    column,
    convert,
    doubts,
    events_of,
    jsonl,
    lines,
    parquet,
    read,
    refusal,
    sides,
    write,
)
from tests.logs.ways import NEEDS_A_SCANNER, SEEDS, outcome
from tests.support import future_rules

pytestmark = pytest.mark.usefixtures("folder")

EMPTY = f"{NOON},FUT,MM,F1,,,,"
LATER = "2005-04-18T12:15:00Z"


def table(heading, *cells):
    return lines(f"{HEADER},{heading}", *(f"{ROW},{each}" for each in cells))


@pytest.mark.parametrize(
    ("heading", "usual", "other"),
    [
        ("status", "ACTIVE", "CANCELLED"),
        ("Quote Status", "open", "X"),
        ("state", "live", "halted"),
        ("action", "CANCEL_REPLACE", "Delete"),
        ("status", "7", "8"),
        ("status", "", "W"),
        ("bid_condition", "R", "Non-Firm"),
        ("note", "not indicative", "pulled by the desk"),
        ("remark", "as of 11:00", "Cancelled by MMP at 11:00"),
        ("result", "OK", "REJ:42"),
        ("reason", "", "cancel_oldest"),
        ("quoteType", "Tradeable", "Indicative"),
        ("Vermerk", "", "storniert"),
        ("is_indicative", "0", "1"),
        ("isFirm", "true", "false"),
        ("active", "yes", "no"),
    ],
)
def test_a_word_puts_its_quote_in_doubt(heading, usual, other):
    assert doubts(table(heading, usual, usual)) == []
    content = table(heading, usual, other).replace(NOON, LATER).replace(LATER, NOON, 1)
    assert doubts(content)[-1] == (3, "not_understood")
    mark = events_of(content)[-1]
    assert (mark.member, mark.series, "--ignore-column" in mark.message) == ("MM", "F1", True)
    assert doubts(content, ignored=[heading]) == []


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("status", ["new", "Replaced", "OK", ""]),
        ("condition", ["R", "A", "50"]),
        ("cancelled_qty", ["0", "1"]),
        ("trade_status", ["ok", "cancelled"]),
        ("note", ["see 12", "wide market", "ticket DEL-12"]),
        ("stp_mode", ["cancel_oldest", "CancelBoth"]),
        ("smp", ["cancel resting"] * 2),
        ("hedge_status", ["done", "cancelled"]),
        ("state", ["CONTINUOUS", "AUCTION", "Closing Auction"]),
        ("Status", ["ACK", "SENT", "aktiv", "geändert"]),
    ],
)
def test_ordinary_columns_need_no_option(heading, cells):
    assert read(table(heading, *cells)) == [QUOTE] * len(cells)
    assert doubts(table(heading, *cells)) == []


@pytest.mark.parametrize("word", ["indicative", "cancelled", "mass cancel", "delete quote"])
def test_what_every_row_says_may_still_have_happened(word):
    assert doubts(table("quote_mode", word, word))[-1] == (3, "not_understood")


def test_a_type_may_say_what_became_of_the_quote():
    content = table("event", "NEW", "Modify") + f"{ROW.replace(NOON, LATER)},DELETE"
    assert [type(each) for each in events_of(content)].count(Quote) == 2
    assert doubts(content) == [(4, "not_understood")]
    assert "Only if every row is a quote that stands, add --ignore-column" in refusal(table("event", "X1"))


def test_a_status_beside_a_type_column():
    rows = (
        f"{ROW},quote,pulled",
        f"{EMPTY},status,halted",
        f"{EMPTY},cancel,done",
        f"{EMPTY},cancel,rejected",
    )
    assert doubts(lines(f"{HEADER},type,status", *rows)) == [(2, "not_understood"), (5, "not_understood")]


def test_a_row_that_withdraws_and_says_so_is_understood():
    content = lines(f"{HEADER},status", f"{ROW},active", f"{EMPTY},cancelled", f"{EMPTY},halted")
    assert doubts(content) == [(4, "not_understood")]
    assert doubts(content, empty_side="unchanged") == [(3, "not_understood"), (4, "not_understood")]


def test_another_venues_status_is_none_of_ours():
    rulebook = Rulebook.model_validate(future_rules(venue={"codes": ["XA"]}))
    content = table("venue,status", "XB,pulled", "XB,pulled", "XA,pulled")
    assert doubts(content, rulebook=rulebook) == [(4, "not_understood")]


@pytest.mark.parametrize(
    ("heading", "quote", "trade"),
    [
        ("Record Type", "Q", "T"),
        ("type", "quote", "trade"),
        ("trade_px,trade_qty", ",", "2.0,5"),
        ("Umsatzkurs,Stk", ",", "2.0,5"),
        ("price,size", "0,0", "2.0,5"),
        ("msg_kind,last", "1,", "2,2.0"),
    ],
)
def test_a_trade_withdraws_nothing(heading, quote, trade):
    content = lines(f"{HEADER},{heading}", f"{ROW},{quote}", f"{EMPTY},{trade}", f"{EMPTY},{quote}")
    result = convert(content.replace("member,", "").replace("MM,", ""), "--member=MM")
    assert sides(result.events) == [(1.7, 10, 2.25, 1200), (None, 0, None, 0)]
    assert (result.exit_code, "Skipped: 1 trade." in result.stderr) == (0, True)


def test_a_last_price_in_every_row_is_no_trade():
    assert column("bid", lines(f"{HEADER},last", f"{ROW},2", f"{EMPTY},2")) == [1.7, None]


@pytest.mark.parametrize(
    ("heading", "quote", "other", "cure"),
    [
        ("channel,rate", "bbo,", "funding,0.1", "--where channel=bbo"),
        ("cours,titres", ",", "2.1,5", "--map price=cours"),
        ("volume,last", "100,2.0", "105,2.1", "--map price=last"),
    ],
)
def test_the_first_cure_for_rows_without_sides_withdraws_nothing(heading, quote, other, cure):
    content = table(heading, quote, quote) + f"{EMPTY.replace(NOON, LATER)},{other}"
    first, last = events_of(content)[-1].message.split(". Only if each of them withdraws its quote, add ")
    assert first.endswith(cure)
    assert column("bid", content, *cure.split()) == [1.7, 1.7]
    assert column("bid", content, *last.rstrip(".").split()) == [1.7, 1.7, None]


def test_a_last_price_that_moves_by_itself_is_no_trade():
    content = table("last", "2.0", "2.1", "2.2") + f"{EMPTY},2.3"
    assert (doubts(content), column("bid", content)) == ([], [1.7, 1.7, 1.7, None])


@pytest.mark.parametrize(("heading", "usual", "other"), [("msg_type", 1, 9), ("Satzart", "KU", "ST")])
def test_a_row_of_an_unknown_kind_without_sides(heading, usual, other):
    later = EMPTY.replace(NOON, LATER)
    content = lines(f"{HEADER},{heading}", f"{ROW},{usual}", f"{EMPTY},{usual}", f"{later},{other}")
    assert doubts(content) == [(4, "not_understood")]


def test_a_stream_passes_over_only_the_types_that_it_knows():
    head = {"E": NOON_NS // 10**6, "s": "F1"}
    best = head | {"e": "bookTicker", "b": "1.7", "B": "10", "a": "2.25", "A": "1200"}
    depth = head | {"e": "depthUpdate", "b": [["1.1", "7"]], "a": []}
    content = jsonl(*({"data": each} for each in (best, depth, head | {"e": "kline"}, head | {"e": "reset"})))
    assert doubts(content, member="MM") == [(4, "not_understood")]
    assert [type(each) for each in events_of(content, member="MM")].count(Quote) == 1


def test_a_strike_needs_its_expiry():
    header = "ts,symbol,runs_to,strike,right,bid,bid_size,ask,ask_size"
    content = lines(header, f"{NOON},ABC,2005-05-20,45.5,C,4,1,5,1", f"{LATER},ABC,2005-05-20,50.5,C,1,1,2,1")
    assert "--map expiry=COLUMN" in refusal(content)
    assert "rows with strike '45.5' and '50.5'" in refusal(content.replace("ABC", "ABC_05"))
    for option in ("--map=expiry=runs_to", "--set=expiry=2005-05-20"):
        assert column("series", content, option) == ["ABC 2005-05-20 call 45.5", "ABC 2005-05-20 call 50.5"]
    named = content.replace("ABC", "ABC45", 1).replace("ABC,", "ABC50,")
    assert column("series", named) == ["ABC45", "ABC50"]
    assert len(read(lines(header, f"{NOON},ABC,,0,,4,1,5,1"))) == 1


@pytest.mark.parametrize(
    "headings", [("exp_dt", "strike_px"), ("Laufzeit", "Basis"), ("matDate", "exercisePrice")]
)
def test_an_unread_strike_tells_options_apart(headings):
    later = ROW.replace("1.7", "1.5").replace(NOON, LATER)
    content = table(",".join(headings), "2005-05-20,45.5") + f"{later},2005-05-20,50.5"
    assert "--map expiry={} --map strike={} to keep".format(*headings) in refusal(content)


def test_a_futures_basis_is_no_strike():
    later = ROW.replace("1.7", "1.5").replace(NOON, LATER)
    assert column("bid", table("exp_dt,basis", "2005-05-20,4") + f"{later},2005-05-20,5") == [1.7, 1.5]


def test_an_unread_expiry_tells_futures_apart():
    content = (
        table("expirDate", "2005-05-20") + f"{ROW.replace('1.7', '1.5').replace(NOON, LATER)},2005-06-17"
    )
    assert "--map expiry=expirDate" in refusal(content)


@pytest.mark.parametrize(
    ("written", "until"),
    [("18.04.2005 14:15:00", LATER), ("14:15", LATER), ("9999-12-31 23:59:59", None), ("", None)],
)
def test_the_end_of_an_exemption_and_of_a_halt(written, until):
    rows = (f"exemption,2005-04-18 14:00,{written},,MM,true,,Desk", f"status,{NOON},{written},FUT,,,halted,")
    content = lines("type,time,until,product,member,active,state,by", *rows)
    found = [(e.get("product"), e.get("until"), e.get("by")) for e in read(content, rules=future_rules())
             if e["type"] == "exemption"]  # fmt: skip
    assert found == [(None, until, "Desk")]
    assert column("until", content, "--timezone=Europe/Vienna") == [until] * 2


@pytest.mark.parametrize(
    ("heading", "cell", "field"),
    [
        ("valid_to", LATER, "until"),
        ("Ablauf", "2005-04-19", "until"),
        ("expiry", "2005-04-19", "until"),
        ("ISIN", "at0000603709", "product"),
        ("Titel", "fut", "product"),
        ("Wert", "OMV", "product"),
    ],
)
@pytest.mark.parametrize("relief", ["member,active\nMM,true", "state\nhalted"])
def test_a_column_that_may_limit_a_relief_stops_the_reading(relief, heading, cell, field):
    names, cells = relief.split("\n")
    content, rules = lines(f"ts,{names},{heading}", f"{NOON},{cells},{cell}"), future_rules()
    assert f"--map {field}={heading}" in refusal(content, rules=rules)
    assert len(read(content, "--ignore-column", heading, rules=rules)) == 1
    assert len(read(content.replace("true", "false").replace("halted", "trading"), rules=rules)) == 1


@pytest.mark.parametrize(
    ("heading", "cell"), [("mins", "15"), ("granted_for", "15"), ("grant", "1h 30m"), ("x", "PT15M")]
)
def test_the_length_of_an_exemption_is_no_time(heading, cell):
    message = refusal(lines(f"ts,member,active,{heading}", f"{NOON},MM,true,{cell}"))
    assert "a column named until" in message and "--map" not in message


@pytest.mark.parametrize(
    ("heading", "yes", "no"),
    [
        ("approved", "yes", "no"),
        ("is_revoked", "0", "1"),
        ("approval", "given", "not yet"),
        ("Bescheid", "ok", "abgelehnt"),
        ("status", "granted", "requested"),
    ],
)
def test_an_exemption_that_was_not_granted(heading, yes, no):
    content = lines(f"ts,member,active,{heading}", f"{NOON},MM,true,{yes}", f"{LATER},XY,true,{no}")
    assert "row 3: the exemption has" in refusal(content)
    assert column("member", content, f"--where={heading}={yes}", rules=future_rules()) == ["MM"]


def test_what_else_an_exemption_may_have():
    content = lines(
        "ts,member,active,ticket,approved_by,created,status", f"{NOON},MM,true,T17,JS,{LATER},granted"
    )
    assert events_of(content) == [Exemption(NOON_NS // 1000, 2, "", "MM", True)]
    assert "may not hold" in refusal(content.replace("granted", "rejected"))


def test_a_members_heartbeat_and_gap():
    rows = (f"heartbeat,{NOON},MM,", f"heartbeat,{NOON},,", f"gap,{NOON},MM,{LATER}", f"gap,{NOON},,{LATER}")
    assert column("member", lines("type,ts,member,until", *rows), "--member=XY") == ["MM", None, "MM", None]


@NEEDS_A_SCANNER
@pytest.mark.parametrize("seed", SEEDS)
def test_the_scanner_doubts_what_the_row_reader_does(rows_read, seed):
    random = Random(seed)
    odd = {
        "status": "pulled",
        "flags": "indicative",
        "note": "pulled at 11",
        "msg_type": "T",
        "row_kind": "9",
        "is_firm": "false",
    }
    usual = {
        "status": "ok",
        "flags": "see {}",
        "note": "see 1",
        "msg_type": "Q",
        "row_kind": "1",
        "is_firm": "true",
    }
    usual, odd = usual | {"trade_px": "", "iv": ""}, odd | {"trade_px": "2.5", "iv": "0.2"}
    names, rows = random.sample(sorted(odd), 2), []
    for number in range(300):
        is_empty = random.random() < 0.1
        row = {
            name: None if is_empty and name[:3] in ("bid", "ask") else QUOTE[name]
            for name in HEADER.split(",")
        }
        for name in names:
            is_odd = random.random() < (0.4 if is_empty else 0.02 * bool(usual[name]))
            row[name] = odd[name] if is_odd else usual[name].format(number)
        rows.append(row)
    forms = [
        lambda: lines(",".join(rows[0]), *(",".join(str(e or "") for e in row.values()) for row in rows)),
        lambda: jsonl(*rows).replace("bid_size", "bid_qty"),
        lambda: parquet(**{name: [row[name] for row in rows] for name in rows[0]}),
    ]
    content = forms[seed % 3]()
    quick, count = events_of(content), len(rows_read)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("monitor.logs.table.scanning._scanner", None)
        assert events_of(content) == quick
    assert count < 0.6 * (len(rows_read) - count)
    write("log", content)
    assert outcome("convert", "log") == outcome("convert", "log", is_quick=False)


def test_a_row_of_another_stream_is_no_withdrawal():
    names = {"time": NOON, "symbol": "F1"}
    quote = names | {"bid_px": 1, "bid_qty": 1, "ask_px": 2, "ask_qty": 1}
    content = jsonl(quote, names | {"open_interest": 70}, names | {"time": LATER, "reason": "lunch"})
    assert doubts(content, member="MM") == [(2, "not_understood")]


@pytest.mark.parametrize(("heading", "usual", "other"), [("status", "T", "Delisted"), ("is_active", 1, 0)])
def test_a_series_that_may_not_be_listed(heading, usual, other):
    write("list", lines(f"series,expiry,{heading}", f"F1,2005-05-20,{usual}", f"F2,2005-06-17,{other}"))
    options = "--series=list", "--product=FUT"
    assert f"row 3: the series has {heading}" in refusal(lines(HEADER, ROW), *options)
    assert column("series", lines(HEADER, ROW), *options, f"--where={heading}={usual}") == ["F1", "F1"]
