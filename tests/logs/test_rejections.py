"""A rejected line leaves a mark that says whose quotes are in doubt, and from when."""

import json
import random

import pytest

from monitor.compact import Unread
from monitor.logs import Inputs, Reading
from monitor.logs.screening import Horizon
from monitor.units import format_time, parse_time, to_us
from tests.logs.files import HEADER, convert, lines, parquet, write
from tests.logs.fix import messages as fix
from tests.support import as_log, at, cancel, event, future_rules, quote, request, rulebook_of

pytestmark = pytest.mark.usefixtures("folder")

BAD = quote("10:30", bid="x")
TEXT = json.dumps(quote("10:30")).encode()
PLACED, UNPLACED = ("FUT", "MM", "F1"), ("FUT", None, None)


def stream(*contents, sort=False, rules=None, **reading):
    for index, content in enumerate(contents):
        write(f"log{index}", content)
    names = [f"log{index}" for index in range(len(contents))]
    inputs = Inputs.open(names, Reading(rulebook_of(rules or future_rules()), **reading))
    batches = inputs.in_time_order(lambda _: None, sort, mark_rejections=True)
    return [each for batch in batches for each in batch]


def marks(*contents, **settings):
    """With times of day in UTC."""
    found = [each for each in stream(*contents, **settings) if type(each) is Unread]
    found = [each for each in found if each.cause == "rejected_line"]
    return [(format_time(each.ts_us)[11:16], each.product, each.member, each.series) for each in found]


def between(*bad):
    return as_log([quote("10:00"), *bad, quote("11:00")])


def at_both(*names):
    return [("08:00", *names), ("09:00", *names)]


@pytest.mark.parametrize(
    ("line", "names"),
    [
        (BAD, PLACED),
        (BAD | {"type": "qoute"}, PLACED),
        (BAD | {"product": None}, ("", "MM", "F1")),
        (BAD | {"series": ""}, UNPLACED),
        (BAD | {"series": 17}, ("FUT", "MM", "17")),
        (BAD | {"note": {"member": "XX"}}, PLACED),
        (event("fill", "10:30", member="MM", series="F1"), PLACED),
        (cancel("10:30", series=[]), ("FUT", "MM", None)),
        (json.dumps(cancel("10:30", series="F12")).encode()[:-3], ("FUT", "MM", None)),
        (request("10:30", member="MM", request_id=None), UNPLACED),
        (event("underlying", "10:30", price=-1), UNPLACED),
        (TEXT[:-9], PLACED),
        (TEXT[: TEXT.index(b"F1") + 2], UNPLACED),
        (TEXT[: TEXT.index(b"F1") + 3], PLACED),
        (b'{"note": {"series": "X"}, ' + TEXT[1:-9], PLACED),
        (str(quote("10:30")).encode(), PLACED),
        (TEXT[:-1] + b', "pad": "' + b"x" * 70_000 + b'"}', PLACED),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_what_is_left_of_json(line, names):
    assert marks(between(line)) == [("08:30", *names)]


def test_a_line_that_runs_into_the_next_leaves_both_in_doubt():
    glued = TEXT[:-20] + json.dumps(quote("10:40", series="F2")).encode()
    assert marks(between(glued)) == [("08:30", *PLACED), ("08:40", "FUT", "MM", "F2")]


@pytest.mark.parametrize(
    "ts", ["noon", "2005-04-18T07:00:00Z", "2005-04-18T12:00:00Z", "2150-04-18T08:30:00Z"]
)
def test_a_line_without_a_plausible_time_is_marked_at_both_neighbours(ts):
    found = stream(between(BAD | {"ts": ts}))
    assert [type(each).__name__ for each in found] == ["Quote", "Unread", "Unread", "Quote"]
    assert marks(between(BAD | {"ts": ts})) == at_both(*PLACED)


def test_the_ends_of_a_log():
    far = BAD | {"ts": "2150-04-18T08:30:00Z"}
    assert marks(as_log([far, quote("10:00"), BAD, far])) == [
        ("08:00", *PLACED),
        ("08:00", *PLACED),
        ("08:30", *PLACED),
    ]


def test_a_log_without_a_good_line_takes_its_times_from_the_others():
    bad = as_log([BAD | {"ts": "?"}, BAD, BAD | {"ts": "2150-04-18T08:30:00Z"}])
    assert marks(between(), bad) == [("08:00", *PLACED), ("08:30", *PLACED)]
    assert stream(bad) == []


def test_in_a_log_that_is_sorted_a_line_keeps_its_own_time():
    assert marks(as_log([quote("12:00"), BAD, quote("11:00")]), sort=True) == [("08:30", *PLACED)]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2005-04-18 10:30:00,FUT,mm,F1,x,10,2,10", [("08:30", *PLACED)]),
        ("2005-04-18 10:30:00,FUT,MM,F1,1.123456789,10,2,10", [("08:30", *PLACED)]),
        ("2005-04-18 10:30:00,FUT,MM,F1,1,5,10,2,10", [("08:30", *PLACED)]),
        ('2005-04-18 10:30:00,"FUT","MM","F1","1', [("08:30", *PLACED)]),
        ("2005-04-18 10:30:00,,MM,F1,1", [("08:30", *PLACED)]),
        ("2005-04-18 10:30:00,FUT,MM,F1", [("08:30", *UNPLACED)]),
        ("2005-04-18 10:30:00,FUT,,F1,1,10,2,10", [("08:30", *UNPLACED)]),
        ("#N/A,FUT,MM,F1,1,10,2,10", at_both(*PLACED)),
        ("oops", at_both("", None, None)),
    ],
)
def test_what_is_left_of_a_row(row, expected):
    good = "2005-04-18 {}:00:00,FUT,MM,F1,1,10,2,10".format
    assert marks(lines(HEADER, good(10), row, good(11))) == expected


def test_a_row_is_named_as_its_neighbours_are():
    header = "Zeit;Root;Expiry;Right;Strike;Bid;Bid Size;Ask;Ask Size"
    rows = [
        f"18.04.2005 {rest}"
        for rest in (
            "10:00:00;FUT;20.05.2005;C;7,5;1;1;2;1",
            "10:30:00;FUT;20.05.2005;C;7,5;?;1;2;1",
            "10:40:00;FUT;20.05.2005;C;7",
        )
    ]
    good, bad, cut = stream(lines(header, *rows), member="XY")
    assert (bad.product, bad.member, bad.series) == ("FUT", "XY", good.series)
    assert (cut.product, cut.member, cut.series) == UNPLACED


def test_what_is_left_of_parquet_and_of_objects_under_other_names():
    assert marks(between(), parquet(bid=[-1.0])) == [("12:00", *PLACED)]
    row = '{"time": "2005-04-18 %s:00", "symbol": "F1", "bidPx": 1, "bidQty": 1, "askPx": 2, "askQty": 1}'
    assert marks(lines(row % "10:00", (row % "10:30")[:-20], row % "11:00")) == [("08:30", *PLACED)]


MASS = "117=m|296=1|302=s|295=3|" + "|".join(f"299={n}|55=F{n}|132=1|133=2|134=9|135=9" for n in (1, 2, 3))


@pytest.mark.parametrize(
    ("message", "series"),
    [
        (fix.quote(600, "q", bid="x", series="F1"), ["F1"]),
        (fix.quote(600, "q", bid="1.123456789", series="F1"), ["F1"]),
        (fix.quote(600, "q", series="F1")[:-20], ["F1"]),
        (fix.sent("i", 600, MASS.replace("F2|132=1", "F2|132=x")), ["F2"]),
        (fix.sent("i", 600, MASS.replace("295=3", "295=2")), ["F1", "F2", "F3"]),
        (fix.sent("i", 600, MASS)[:-20], ["F1", "F2", "F3"]),
        (fix.sent("Z", 600, "298=7"), [None]),
        (fix.sent("Z", 600, "298=1|295=2|55=F1|55=F2")[:-10], ["F1", None]),
        (fix.received("8", 600, "150=F|55=F1|54=1|32=0"), ["F1"]),
    ],
    ids=range(9),
)
def test_what_is_left_of_fix(message, series):
    log = lines(fix.quote(590, "a", series="F1"), message, fix.quote(1200, "b", series="F1"))
    assert [(clock, *names) for clock, _, *names in marks(log)] == [("09:10", "MM", each) for each in series]


def test_a_fix_name_that_is_cut_off_is_not_read():
    cut = fix.quote(600, "q", series="F12").partition("F12")[0] + "F1"
    assert marks(lines(fix.quote(0, "a", series="F1"), cut)) == [("09:10", "", None, None)]


@pytest.mark.parametrize("seed", range(10))
def test_damage_keeps_the_order_whatever_the_blocks(seed, monkeypatch):
    rng = random.Random(seed)
    texts = [
        json.dumps(quote(f"10:{second // 60:02}:{second % 60:02}", product=rng.choice(["FUT", "X"])))
        for second in sorted(rng.choices(range(200), k=150))
    ]
    for index in rng.sample(range(1, 149), 20):
        text = texts[index]
        texts[index] = rng.choice([text[: rng.randrange(1, len(text))], text.replace("T10", "T09")[:-1]])
    texts[75] = texts[75].replace("2005", "2015")
    whole = stream(lines(*texts))
    assert [each.ts_us for each in whole] == sorted(each.ts_us for each in whole)
    monkeypatch.setattr("monitor.logs.source.CHUNK_BYTES", rng.randrange(100, 3000))
    assert stream(lines(*texts)) == whole


HONG_KONG = future_rules(venue={"calendar": "XHKG"})


@pytest.mark.parametrize("product", ["FUT", "STRANGER"])
def test_a_time_beyond_the_calendar_costs_its_line(product):
    log = between(quote("2054-01-05T10:00:00Z", product=product))
    assert marks(log, rules=HONG_KONG) == at_both(product, "MM", "F1")


def test_a_fix_time_beyond_the_calendar_costs_its_message():
    first, bad, last = (fix.quote(seconds, "q", series="F1") for seconds in (0, 600, 1200))
    found = marks(lines(first, bad.replace("52=2024", "52=2054"), last), rules=HONG_KONG)
    assert found == [("09:00", *PLACED), ("09:20", *PLACED)]


def test_without_a_product_any_calendar_will_do():
    rules = future_rules(venue={"calendar": "XHKG"})
    rules["products"]["ANY"] = rules["products"]["FUT"] | {"calendar": "24/5"}
    late = "2054-01-05T10:00:00Z"
    found = stream(
        as_log([{"type": "heartbeat", "ts": late}, quote(late, product="ANY"), quote(late)]), rules=rules
    )
    assert [type(each).__name__ for each in found] == ["Heartbeat", "Quote", "Unread"]


@pytest.mark.parametrize("year", [2004, 2006, 2050])
def test_a_mistyped_year_between_ordered_lines_costs_its_line(year):
    assert marks(between(quote(f"{year}-04-18T10:30:00+02:00"))) == at_both(*PLACED)


def with_year(index, year):
    events = [quote(f"10:{minute}0") for minute in range(4)]
    events[index]["ts"] = events[index]["ts"].replace("2005", str(year))
    return as_log(events)


@pytest.mark.parametrize(("index", "year", "at_utc"), [(0, 2050, "08:10"), (3, 2004, "08:20")])
def test_a_year_that_puts_an_end_out_of_order_costs_its_line(index, year, at_utc):
    assert marks(with_year(index, year)) == [(at_utc, *PLACED)]


@pytest.mark.parametrize(("index", "year"), [(0, 2004), (3, 2050)])
def test_an_end_in_another_year_that_is_in_order_is_kept_with_a_remark(index, year):
    result = convert(with_year(index, year), rules=future_rules())
    assert len(result.stdout.splitlines()) == 4
    assert f"The year of log:{index + 1} is taken as written" in result.stderr


def test_a_log_may_go_back_a_year_if_it_is_newest_first():
    times = ["2006-04-18T10:20:00Z", "2005-04-18T10:30:00Z", "2005-04-18T10:10:00Z", "2004-04-18T10:20:00Z"]
    assert [type(each).__name__ for each in stream(as_log(map(quote, times)), sort=True)] == ["Quote"] * 4


def test_a_log_may_go_on_a_year_later():
    later = [quote(f"2006-04-18T{hour}:30:00+02:00") for hour in (10, 11)]
    assert [len(stream(as_log([quote("10:00"), *later[:count]]))) for count in (1, 2)] == [2, 3]


def test_a_followed_log_marks_what_is_too_early_and_does_not_wait_for_the_next_event(monkeypatch):
    monkeypatch.setattr("monitor.logs.source.CHUNK_BYTES", 200)
    write("log", between(BAD, quote("15:00", series="F2")))
    reasons, horizon = [], Horizon(lambda: to_us(parse_time(at("12:00"))), "too early")
    batches = Inputs.open(["log"], Reading()).as_written(
        lambda each: reasons.append(each.reason), mark_rejections=True, horizon=horizon
    )
    assert [[(format_time(e.ts_us)[11:16], e.series) for e in batch] for batch in batches if batch] == [
        [("08:00", "F1")],
        [("08:30", "F1")],
        [("08:00", "F2")],
        [("09:00", "F2"), ("09:00", "F1")],
    ]
    assert reasons == ["bid 'x' is not a number", "too early"]


def test_a_fix_maturity_beyond_the_calendar_does_not_end_the_reading():
    message = fix.sent("S", 0, "117=q|55=FUT|200=205403|132=1|133=2|134=9|135=9")
    assert [each.series for each in stream(lines(message), rules=HONG_KONG)] == ["FUT 2054-03-20"]
