"""Nested JSON, and dumps of a topic."""

import json

import pytest

from monitor.logs import Inputs, Reading
from tests.logs.files import NOON, QUOTE, column, convert, jsonl, lines, parquet, read, refusal, sides, write

pytestmark = pytest.mark.usefixtures("folder")

NAMES = {"time": NOON, "product": "FUT", "member": "MM", "symbol": "F1"}
SIDES = {"bid": 1.7, "bidSize": 10, "ask": 2.25, "askSize": 1200}
PAIRS = {"bid": {"price": 1.7, "size": 10}, "ask": {"price": 2.25, "size": 1200}}
TEXT = json.dumps(QUOTE)


def kcat(payload, key="FUT"):
    return {"topic": "quotes", "partition": 0, "offset": 7, "ts": 1, "key": key, "payload": payload}


@pytest.mark.parametrize(
    "message",
    [
        {"value": QUOTE},
        {"value": TEXT},
        {"time": "2005-04-18T13:00:00Z", "a": {"b": NAMES | SIDES}},
        NAMES | {"quote": SIDES, "last_trade": {"time": 1, "price": 2}},
        {"type": "quote", "ts": NOON, "product": "FUT", "member": "MM", "series": "F1", "quote": SIDES},
        {"header": NAMES, "body": PAIRS},
        NAMES | PAIRS,
        NAMES | SIDES | {"nbbo": {"bid": 1, "ask": 9}, "fills": [{"a": 1}, {"a": 2}]},
        {"type": "snapshot", "data": [NAMES | SIDES]},
    ],
)
def test_a_quote_is_found_where_there_is_one_reading(message):
    assert read(jsonl(message)) == read(json.dumps([message], indent=1)) == [QUOTE]


def test_two_readings_need_a_dotted_map():
    content = jsonl(NAMES | {"market": SIDES | {"bid": 1.8, "ask": 2}, "own": SIDES})
    assert "--map bid=market.bid or --map bid=own.bid" in refusal(content)
    assert read(content, "--map", "bid=own.bid") == [QUOTE]


def test_levels_are_mapped_by_their_place():
    content = jsonl(
        NAMES | {"bids": [[1.7, 10], [1, 1]], "asks": [[2.25, 1200]]}, NAMES | {"bids": [], "asks": [[3, 1]]}
    )
    assert "bids.0.0" in refusal(content)
    pairs = ("bid=bids.0.0", "bid_size=bids.0.1", "ask=asks[0][0]", "ask_size=asks[0][1]")
    assert sides(read(content, *(f"--map={each}" for each in pairs))) == [
        (1.7, 10, 2.25, 1200),
        (None, 0, 3, 1),
    ]


def test_a_list_under_one_time_may_be_a_books_levels():
    content = jsonl(NAMES | {"book": [SIDES, SIDES | {"bid": 1}]})
    assert "--where book.item=0" in refusal(content)
    assert read(content, "--where", "book.item=0") == [QUOTE]
    listed = [SIDES | {"symbol": "F1"}, SIDES | {"symbol": "F2", "bid": 1}]
    assert len(read(jsonl(NAMES | {"data": listed}, NAMES | {"data": [listed[1] | {"bid": 2}]}))) == 3


def test_a_fill_counts_once_whatever_lists_it_has():
    fill = NAMES | {"side": "buy", "qty": 5}
    parties = {"parties": [{"role": 1}, {"role": 2}]}
    assert column("size", jsonl(fill | parties)) == column("size", jsonl({"fill": fill} | parties)) == [5]


def test_a_broken_message_puts_its_quote_in_doubt():
    write("log", lines(text := json.dumps({"id": 1, "params": {"data": NAMES | SIDES}}), text[:-20]))
    batches = Inputs.open(["log"], Reading()).in_time_order(lambda _: None, sort=False, mark_rejections=True)
    assert [(type(e).__name__, e.member, e.series) for b in batches for e in b][-1] == ("Unread", "MM", "F1")


def test_a_side_may_be_null():
    assert column("bid", jsonl(NAMES | PAIRS | {"bid": None}, NAMES | PAIRS)) == [None, 1.7]


def test_a_long_answer_has_many_rows():
    answer = {"status": "OK", "results": [NAMES | SIDES] * 1000}
    assert read(json.dumps(answer)) == read(json.dumps(answer, indent=1)) == [QUOTE] * 1000


def test_other_messages_withdraw_nothing():
    messages = [{"result": "ok"}, {"data": NAMES | SIDES}, {"data": NAMES | {"price": 2}}, {"data": NAMES}]
    result = convert(jsonl(*messages))
    assert result.events == [QUOTE]
    assert "log:4: the message has no bid and no ask" in result.stderr


def test_a_type_of_the_vendors_own():
    content = jsonl(NAMES | SIDES | {"type": "L1"})
    assert "add --ignore-column type" in refusal(content)
    assert read(content, "--ignore-column", "type") == [QUOTE]


def test_parquets_structs():
    assert column("bid", parquet(own=[{"px": 1.5}]), "--map", "bid=own.px") == [1.5]


@pytest.mark.parametrize(
    "before", ["FUT\t", "FUT:", "FUT | ", "CreateTime:1\tPartition:0\tnull\t", '{"id":1}\t', '"FUT"\t']
)
@pytest.mark.parametrize("value", [QUOTE, NAMES | SIDES])
def test_a_key_before_each_value(before, value):
    line = before + json.dumps(value)
    assert read(lines(line, "FUT\tnull", line, "Processed a total of 3 messages")) == [QUOTE] * 2


@pytest.mark.parametrize("value", [QUOTE, NAMES | SIDES])
def test_kcat(value):
    text = json.dumps(value)
    content = jsonl(kcat(text), kcat(None), kcat(f"{text}\n{text}"), kcat(value), kcat(text[:-9]))
    result = convert("% Reached end of topic\n" + content)
    assert result.events == [QUOTE] * 4
    assert "rejected log:6: " in result.stderr


def test_a_line_that_runs_on_is_no_key():
    result = convert(lines(f"FUT\t{TEXT}", f"FUT\t{TEXT[:40]}FUT\t{TEXT}"))
    assert (result.exit_code, result.events) == (3, [QUOTE])


def test_a_key_may_say_whose_quote_it_is():
    value = {"time": NOON, "symbol": "F1"} | SIDES
    content = jsonl(kcat(json.dumps(value), "A"), kcat(json.dumps(value | {"bid": 1}), "B"))
    assert "--map member=record_key" in refusal(content)
    assert column("member", content, "--map", "member=record_key") == ["A", "B"]


@pytest.mark.parametrize("brackets", [False, True])
def test_any_place_in_a_list_of_lists_can_be_mapped(brackets):
    bids, asks = [{"px": 1.7, "sz": 10}, {"px": 1, "sz": 1}], [{"px": 2.25, "sz": 1200}, {"px": 3, "sz": 1}]
    content = jsonl(*({"data": NAMES | {"book": each}} for each in ([bids, asks], [[], asks])))
    places = {"bid": (0, "px"), "bid_size": (0, "sz"), "ask": (1, "px"), "ask_size": (1, "sz")}
    form = "--map={}=data.book[{}][0].{}" if brackets else "--map={}=data.book.{}.0.{}"
    options = (form.format(field, *place) for field, place in places.items())
    assert sides(read(content, *options)) == [(1.7, 10, 2.25, 1200), (None, 0, 2.25, 1200)]


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("heading", ["valid_to", "xyz"])
def test_a_time_in_parquet_that_python_cannot_hold(heading, count):
    arrow = pytest.importorskip("pyarrow")
    far = arrow.array([253_402_300_799] * count, arrow.timestamp("s", "Asia/Tokyo"))
    columns = {name: [value] * count for name, value in QUOTE.items() if name != "type"}
    assert read(parquet(**columns, **{heading: far})) == [QUOTE] * count
    assert convert(parquet(**columns | {"ts": far})).events == []
