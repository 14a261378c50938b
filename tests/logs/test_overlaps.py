"""Columns that say whose or which quote a row is."""

import json
from random import Random

import pytest

from tests.logs.files import (
    HEADER,
    NOON,
    QUOTE,
    ROW,
    column,
    convert,
    doubts,
    lines,
    parquet,
    read,
    refusal,
    write,
)
from tests.support import future_rules

pytestmark = pytest.mark.usefixtures("folder")

LATER = "2005-04-18T12:05:00Z"


def two_rows(heading, one, other, ts=NOON):
    return lines(
        f"{HEADER},{heading}", f"{ROW},{one}", f"{ROW.replace('1.7', '1.5').replace(NOON, ts)},{other}"
    )


@pytest.mark.parametrize(
    "heading", ["exchange", "Badge", "traderId", "MIC", "sub_account", "isin", "owner.id"]
)
def test_a_telling_column_stops_the_reading_at_any_time_of_day(heading):
    content = two_rows(heading, 7, 8, LATER)
    assert f"Add --where {heading}=7 to choose" in refusal(content)
    assert column("bid", content, "--where", f"{heading}=8") == [1.5]
    assert column("bid", content, "--ignore-column", heading) == [1.7, 1.5]
    assert column("member", content, "--map", f"member={heading}") == ["7", "8"]


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("seq", 1, 2),
        ("bid_exchange", "A", "B"),
        ("quoteCondition", "A", "B"),
        ("xyz", 0.1, 0.2),
        ("level", "INFO", "WARN"),
        ("settlement", 1.5, 1.6),
        ("u", "a81723646", "a81723647"),
    ],
)
def test_other_columns_do_not(heading, one, other):
    assert column("bid", two_rows(heading, one, other)) == [1.7, 1.5]


def test_an_unknown_label_stops_rows_of_one_time_and_is_mentioned_for_others():
    assert "--where 'Our Pod=north'" in refusal(two_rows("Our Pod", "north", "south"))
    result = convert(two_rows("Our Pod", "north", "south", LATER))
    assert (result.exit_code, "Rows that differ in 'Our Pod' replace" in result.stderr) == (0, True)


def test_rows_that_cannot_replace_each_other_are_read():
    assert len(read(two_rows("exchange", "A", "B", "2005-04-19T12:00:00Z"))) == 2
    assert len(read(two_rows("exchange", "A", "B").replace("F1,1.5", "F2,1.5"))) == 2
    assert len(read(two_rows("exchange", "A", "B").replace("1.5", "1.7"))) == 2


def test_traders_and_venues_are_read_where_the_rulebook_parts_them():
    by_trader, with_codes = future_rules(quotes_by="trader"), future_rules(venue={"codes": ["XA"]})
    assert column("trader", two_rows("Trader", 7, 8), rules=by_trader) == ["7", "8"]
    assert column("trader", two_rows("badge", 7, 8), "--map", "trader=badge", rules=by_trader) == ["7", "8"]
    assert column("venue", two_rows("venue", "XA", "XB"), rules=with_codes) == ["XA", "XB"]
    for name in ("trader", "venue"):
        assert read(lines(f"{HEADER},{name}", f"{ROW},A"), rules=future_rules()) == [QUOTE]
        for options in ((), ("--map", f"{name}={name}")):
            assert "would replace" in refusal(two_rows(name, "A", "B"), *options, rules=future_rules())


@pytest.mark.parametrize("heading", ["venue", "Exchange", "MIC"])
def test_a_venue_under_its_usual_names(heading):
    content, one, both = two_rows(heading, "xa", "XB"), {"codes": ["XA"]}, {"codes": ["XA", "XB"]}
    result = convert(content, rules=future_rules(venue=one))
    assert [each["venue"] for each in result.events] == ["xa", "XB"]
    assert "Quotes at 'XB' do not count at XA" in result.stderr
    assert "set codes under [venue] in the rulebook." in refusal(content, rules=future_rules())
    cure = f"--map venue={heading} --ignore-column {heading}"
    assert cure in refusal(content, rules=future_rules(venue=both))
    assert column("venue", content, *cure.split(), rules=future_rules(venue=both)) == ["xa", "XB"]
    assert len(read(two_rows(heading, "xa", "XA"), rules=future_rules(venue=one))) == 2


def test_a_mic_goes_before_an_exchanges_name():
    content = lines(f"{HEADER},exchange,mic", f"{ROW},Vienna,XA")
    assert column("venue", content, rules=future_rules(venue={"codes": ["XA"]})) == ["XA"]
    assert read(content, rules=future_rules()) == [QUOTE]


def test_an_exchange_that_is_not_the_quotes_venue():
    rules = future_rules(venue={"codes": ["XA"]})
    assert column("venue", lines("ts,product,price,exchange", f"{NOON},FUT,5,XB"), rules=rules) == [None]
    best = lines("ts,series,type,price,size,exchange", f"{NOON},F1,BEST_BID,5,1,XB")
    assert column("venue", best, rules=rules) == [None]


@pytest.mark.parametrize(("seen", "options"), [("B", ()), ("b", ()), ("X", ("--map-member", "X=B"))])
def test_badges_of_a_member_who_is_not_judged_by_trader(seen, options):
    rules, content = future_rules(quotes_by="trader"), two_rows("badge", 7, 8)
    rules["obligations"].append(rules["obligations"][0] | {"member": "B", "quotes_by": "member"})
    assert column("trader", content, rules=rules) == ["7", "8"]
    assert 'set quotes_by = "trader" in the obligation.' in refusal(content, rules=future_rules())
    content, cure = content.replace("MM", seen), "--map trader=badge --ignore-column badge"
    assert cure in refusal(content, *options, rules=rules)
    assert column("trader", content, *options, *cure.split(), rules=rules) == ["7", "8"]


def test_two_roots_of_one_underlying():
    header = "ts,underlying_symbol,root,expiration,strike,option_type,bid,bid_size,ask,ask_size"
    content = lines(
        header, f"{NOON},IDX,IDX,2005-05-20,5,C,1,1,2,1", f"{NOON},IDX,IDXW,2005-05-20,5,C,1,1,3,1"
    )
    assert "--map product=root" in refusal(content)
    assert column("product", content, "--map", "product=root") == ["IDX", "IDXW"]


@pytest.mark.parametrize("levels", [(1, 2), (0, 1), ("L1", "L2"), (2, 3)])
@pytest.mark.parametrize("step", [1, -1])
def test_the_best_level_is_the_quote(levels, step):
    header, *rows = two_rows("Level", *levels).splitlines()
    assert read(lines(header, *rows[::step])) == [QUOTE]
    assert column("bid", lines(header, *rows), "--where", f"level={levels[1]}") == [1.5]


def test_a_members_tier_is_no_deeper_level():
    assert column("member", two_rows("level", 1, 2).replace("MM,F1,1.5", "XY,F1,1.5")) == ["MM", "XY"]


def test_folder_names_are_columns():
    content = lines(HEADER.replace("member,", ""), ROW.replace("MM,", "").replace(NOON, "12:00:00Z"))
    for member in ("A%20B", "C"):
        write(f"set/type=quotes/year=2005/month=4/day=18/member={member}/0.csv", content)
    assert read(None, "set") == [QUOTE | {"member": "A B"}, QUOTE | {"member": "C"}]
    assert column("member", None, "set", "--where", "member=c") == ["C"]


def test_a_files_own_column_goes_before_its_folder():
    write("member=XY/0.parquet", parquet())
    assert read(None, "member=XY") == [QUOTE]


@pytest.mark.parametrize("name", ["venue", "pod"])
def test_files_do_not_replace_each_others_quotes(name):
    write(f"set/{name}=X/0.parquet", parquet())
    write(f"set/{name}=Y/0.parquet", parquet(bid=[1.5]))
    assert f"--where {name}=X" in refusal(None, "set")
    assert read(None, "set", "--where", f"{name}=X") == [QUOTE]


def test_where_is_checked():
    content = two_rows("exchange", "A", "B")
    assert "no table has a column 'exch'" in refusal(lines(HEADER, ROW), "--where", "exch=A")
    assert "no row has 'Z' in 'exchange'" in refusal(content, "--where", "exchange=Z")
    assert "would replace" in refusal(content, "--where", "exchange=A", "--where", "exchange=B")


def test_where_keeps_the_events_that_have_no_such_value():
    price = {"type": "underlying", "ts": NOON, "product": "FUT", "price": 5}
    content = lines(*map(json.dumps, [price, QUOTE, QUOTE | {"member": "XY"}]))
    assert column("type", content, "--where", "member=MM") == ["underlying", "quote"]


def test_the_choice_is_saved_with_the_mapping():
    content = two_rows("exchange", "", "B")
    assert read(content, "--where", "exchange=", "--ignore-column", "x", "--save-mapping", "m.toml") == [
        QUOTE
    ]
    assert read(content, "--mapping", "m.toml") == [QUOTE]


def instants(heading, rows_at, count):
    """`rows_at` gives the bid and the column's value of each row of a second."""
    rows = (
        f"{ROW.replace('1.7', str(bid)).replace(NOON, f'2005-04-18T12:{at // 60:02}:{at % 60:02}Z')},{value}"
        for at in range(count)
        for bid, value in rows_at(at)
    )
    return lines(f"{HEADER},{heading}", *rows)


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [("pod", 1, 2), ("K", 45.5, 50), ("final_date", "2005-05-20", "2005-06-17"), ("id", 1234567, 1234568)],
)
def test_values_that_keep_telling_quotes_apart_make_the_day_suspect(heading, one, other):
    def rows_at(at):
        return [(1 + at / 100, one), (2 + at / 100, other)]

    content = instants(heading, rows_at, 5)
    assert doubts(instants(heading, rows_at, 2)) == []
    assert doubts(content) == [(7, "suspect_input")]
    assert doubts(content, trust_input=True) == [(7, "trusted_input")]
    assert doubts(content, ignored=[heading]) == doubts(content, where={heading: [str(one)]}) == []
    header, *rows = content.splitlines()
    assert [cause for _, cause in doubts(lines(header, *rows[::2], *rows[1::2]))] == ["suspect_input"]
    assert len(doubts(content + lines(*rows).replace("04-18T", "04-19T"))) == 2


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("value_count", [3, 10, 10**6])
def test_a_quote_that_changes_within_an_instant_is_not_suspect(seed, value_count):
    random = Random(seed)

    def rows_at(_):
        return [(random.randrange(100, 110) / 100, random.randrange(value_count)) for _ in range(2)]

    assert doubts(instants("n", rows_at, 300)) == []


@pytest.mark.parametrize("heading", ["account", "pod"])
def test_trust_turns_a_stop_into_an_assumption(heading):
    content = instants(heading, lambda _: [(1, "north"), (2, "south")], 30)
    assert doubts(content, trust_input=True) == [(3, "trusted_input")]
