"""The ways in which exports spoil a table of quotes.

A table is a list of rows, each a dict from heading to cell. Each spoiler returns the spoiled rows, and the
options that mend them: none if they need none, and None if something is lost for good.
"""

from datetime import UTC, date
from decimal import Decimal

BID, ASK = ("bid", "bid_size"), ("ask", "ask_size")
SIDES = (*BID, *ASK)


def renamed(rows, **headings):
    return [{headings.get(name, name): cell for name, cell in row.items()} for row in rows]


def changed(rows, names, change):
    return [row | {name: change(row[name]) for name in names if row[name] != ""} for row in rows]


def without(rows, *names):
    return [{name: cell for name, cell in row.items() if name not in names} for row in rows]


def mapped(rows, **headings):
    return renamed(rows, **headings), [f"--map={field}={heading}" for field, heading in headings.items()]


# Columns


def sides_swapped(rows, random):
    return mapped(rows, bid="ask", ask="bid", bid_size="ask_size", ask_size="bid_size")


def prices_swapped(rows, random):
    return mapped(rows, bid="ask", ask="bid")


def prices_swapped_with_sizes(rows, random):
    return mapped(rows, bid="bid_size", bid_size="bid", ask="ask_size", ask_size="ask")


def headings_in_another_order(rows, random):
    return mapped(rows, ask="bid_size", bid_size="ask")


def one_price_twice(rows, random):
    return [row | {"ask": row["bid"], "ask_size": row["bid_size"]} for row in rows], None


def a_column_renamed(rows, random):
    return mapped(rows, **{random.choice([*SIDES, "ts", "series", "member"]): "feld_7"})


def headings_in_german(rows, random):
    return renamed(rows, ts="Zeit", member="Teilnehmer", bid="Geld", ask="Brief"), []


def a_column_dropped(rows, random):
    return without(rows, random.choice([*SIDES, "ts", "series", "member"])), None


def terms_with_an_unknown_expiry(rows, random):
    def terms(name):
        expiry = date(2000 + int(name[3:5]), int(name[5:7]), int(name[7:9]))
        return {"series": name[:3], "laufzeit": expiry, "right": name[9], "strike": int(name[10:]) // 1000}

    return [row | terms(row["series"]) for row in rows], ["--map=expiry=laufzeit"]


# Units and zones


def prices_without_their_point(rows, random):
    factor = random.choice([100, 10_000])
    return changed(rows, ("bid", "ask"), lambda price: int(price * factor)), None


def times_in_utc(rows, random):
    return changed(rows, ["ts"], lambda ts: f"{ts.astimezone(UTC):%Y-%m-%d %H:%M:%S}"), ["--timezone=UTC"]


def times_in_a_zone_that_they_name(rows, random):
    form = random.choice([lambda ts: ts.astimezone(UTC).isoformat(), lambda ts: int(ts.timestamp() * 1000)])
    return changed(rows, ["ts"], form), []


def the_day_before_the_month(rows, random):
    return changed(rows, ["ts"], lambda ts: f"{ts:%d/%m/%Y %H:%M:%S}"), ["--date-order=dmy"]


# Rows


def _a_row_for_each_side(rows, blank):
    """A side that has gone has the size 0."""
    return [
        row | dict.fromkeys(other, blank) | ({} if row[price] else {price: 0, size: 0})
        for row in rows
        for (price, size), other in ((BID, ASK), (ASK, BID))
    ]


def the_other_side_empty(rows, random):
    return _a_row_for_each_side(rows, ""), ["--empty-side=unchanged"]


def the_other_side_zero(rows, random):
    """A withdrawal is then a row of zeros, which does not say of which side."""
    return _a_row_for_each_side(rows, 0), None


def sides_named_in_a_column(rows, random):
    words = random.choice([("bid", "ask"), ("B", "S"), ("BUY", "SELL")])
    return [
        without([row], *SIDES)[0] | {"side": word, "price": row[price] or 0, "size": row[size] or 0}
        for row in rows
        for word, (price, size) in zip(words, (BID, ASK), strict=True)
    ], ["--side-rows=quotes"]


def the_newest_first(rows, random):
    return rows[::-1], []


def withdrawn_by_a_word(rows, random):
    """The row still has prices and sizes."""
    heading, word = random.choice([("status", "CANCELLED"), ("action", "delete"), ("state", "Withdrawn")])
    stale = {"bid": Decimal("1.1"), "bid_size": 20, "ask": Decimal("1.3"), "ask_size": 20, heading: word}
    return [row | ({heading: "active"} if row["bid"] or row["ask"] else stale) for row in rows], None


def trades_among_the_quotes(rows, random):
    trade = dict.fromkeys(SIDES, "") | {"last": Decimal("1.25"), "volume": 3}
    return [each for row in rows for each in (row | {"last": "", "volume": ""}, row | trade)], None


SPOILERS = [
    sides_swapped,
    prices_swapped,
    prices_swapped_with_sizes,
    headings_in_another_order,
    one_price_twice,
    a_column_renamed,
    headings_in_german,
    a_column_dropped,
    terms_with_an_unknown_expiry,
    prices_without_their_point,
    times_in_utc,
    times_in_a_zone_that_they_name,
    the_day_before_the_month,
    the_other_side_empty,
    the_other_side_zero,
    sides_named_in_a_column,
    the_newest_first,
    withdrawn_by_a_word,
    trades_among_the_quotes,
]


def as_csv(rows, random):
    """With habits that lose nothing, and so need no option."""
    headings = random.sample(list(rows[0]), len(rows[0]))
    separator, point = random.choice([(",", "."), (";", ","), ("\t", ".")])
    extra = random.choice([{}, {"currency": "USD"}, {"desk_comment": ""}])
    if "series" in headings and random.random() < 0.3:
        rows = sorted(rows, key=lambda row: row["series"])

    def text(cell):
        if isinstance(cell, Decimal):
            return str(cell).replace(".", point)
        return f"{cell:%Y-%m-%d %H:%M:%S}" if hasattr(cell, "tzinfo") else str(cell)

    lines = [
        [*headings, *extra],
        *([*(text(row[name]) for name in headings), *extra.values()] for row in rows),
    ]
    return "".join(separator.join(line) + "\n" for line in lines)
