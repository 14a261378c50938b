"""A spoiled table gives the true verdict, `unknown` or a stop. SPOILED_DAYS asks for a longer search.

docs/misreadings.md lists the spoils that are left out here, since nothing in the result shows them.
"""

import os
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

import pytest

from tests.damage import exports
from tests.damage.exports import ASK, BID, SIDES, SPOILERS, as_csv
from tests.support import command, findings_of, of_type, to_toml

DAYS = int(os.environ.get("SPOILED_DAYS", "2"))
SERIES = [f"KLM241220{right}000{strike}000" for right in "CP" for strike in (45, 50)]
VENUES = [
    ("America/New_York", time(9, 30), time(16)),
    ("America/Chicago", time(8, 30), time(15)),
    ("Europe/Vienna", time(9), time(17, 30)),
    ("Asia/Tokyo", time(9), time(15)),
    ("Australia/Sydney", time(10), time(16)),
]
FAULTS = [
    dict.fromkeys(SIDES, ""),
    dict.fromkeys(BID, ""),
    dict.fromkeys(ASK, ""),
    {"bid_size": 5},
    {"ask": Decimal("9.5")},
    {"bid": Decimal("0.05"), "ask": Decimal(999)},
    {"bid": Decimal("9.5")},
]


class Desk:
    """GOOD is compliant and BAD is in breach. Their quotes are in one file, or in several."""

    def __init__(self, seed):
        self._random = random = Random(seed)
        zone, opens, closes = VENUES[seed % len(VENUES)]
        day = random.choice([date(2024, 2, 6), date(2024, 6, 4)])
        self._open, self._close = (datetime.combine(day, each, ZoneInfo(zone)) for each in (opens, closes))
        rows = [*self._quotes("GOOD", 0.03), *self._quotes("BAD", random.uniform(0.2, 0.45))]
        rows.sort(key=lambda row: row["ts"])
        part_of = random.choice(
            [lambda row: 0, lambda row: row["member"], lambda row: row["series"][9], self._is_afternoon]
        )
        self.tables = [
            [row for row in rows if part_of(row) == each] for each in sorted(set(map(part_of, rows)))
        ]
        self._window = random.choice(["close", f"{self._close - timedelta(minutes=20):%Y-%m-%d %H:%M}"])
        duty = {"product": "KLM", "member": ["GOOD", "BAD"], "max_spread": 0.5, "min_size": 10}
        session = {"open": f"{opens:%H:%M}", "close": f"{closes:%H:%M}"}
        rules = {
            "venue": {"name": "Test", "timezone": zone, "calendar": "24/5"},
            "products": {"KLM": {"session": session, "symbology": "osi"}},
            "obligations": [duty | {"min_presence": 0.9} | dict.fromkeys(("expiries", "itm", "otm"), "all")],
        }
        Path("rules.toml").write_text(to_toml(rules))
        Path("series.csv").write_text("\n".join(["series", *SERIES]))

    def _is_afternoon(self, row):
        return row["ts"] - self._open > self._close - row["ts"]

    def _quotes(self, member, bad_share):
        """The member is at fault in one stretch, and withdraws its quotes at the close."""
        random, length = self._random, self._close - self._open
        fault, bad_from = random.choice(FAULTS), random.uniform(0.1, 0.4)
        for step in range(41):
            for index, series in enumerate(SERIES):
                ts = self._open + step * length / 40 + timedelta(seconds=index + (0 if step else -60))
                bid = Decimal(random.randrange(100, 450, 5)) / 100
                row = {"ts": ts, "member": member, "series": series, "bid": bid}
                row |= {"ask": bid + Decimal(random.choice([10, 25, 50])) / 100}
                row |= {name: random.randrange(10, 60, 10) for name in ("bid_size", "ask_size")}
                is_bad = bad_from <= step / 40 < bad_from + bad_share
                yield row | (FAULTS[0] if step == 40 else fault if is_bad else {})

    def verdicts(self, tables, *options):
        """None for a stop."""
        names = [f"quotes-{index}.csv" for index in range(len(tables))]
        for name, rows in zip(names, tables, strict=True):
            Path(name).write_text(as_csv(rows, self._random))
        window = "--from", "open", "--until", self._window
        result = command(
            "replay", *names, "--rulebook=rules.toml", "--series=series.csv", *window, *options, "--out=-"
        )
        days = {each.member: each.verdict for each in of_type(findings_of(result), "day")}
        return None if result.exit_code == 2 else days


TRUTH = {"GOOD": "compliant", "BAD": "breach"}


def is_safe(verdicts):
    return verdicts is None or all(verdicts[name] in (true, "unknown") for name, true in TRUTH.items())


@pytest.mark.parametrize("seed", range(DAYS * len(VENUES)))
def test_a_good_table_keeps_its_verdicts_however_bad_the_member(seed):
    desk = Desk(seed)
    assert desk.verdicts(desk.tables) == TRUTH


@pytest.mark.parametrize(
    ("spoil", "seed"),
    [
        (spoil, seed)
        for first, spoil in enumerate(SPOILERS)
        for seed in range(first, first + DAYS * (len(VENUES) if spoil is exports.times_in_utc else 1))
    ],
)
def test_a_spoiled_table_never_gives_a_wrong_verdict(spoil, seed):
    desk = Desk(seed)
    spoiled = [spoil(rows, Random(seed)) for rows in desk.tables]
    tables, cure = [rows for rows, _ in spoiled], spoiled[0][1]
    assert is_safe(desk.verdicts(tables))
    if len(tables) > 1:
        assert is_safe(
            desk.verdicts([tables[0], desk.tables[1]] if seed % 2 else [desk.tables[0], tables[1]])
        )
    if cure is not None:
        assert desk.verdicts(tables, *cure) == TRUTH


@pytest.mark.parametrize(
    "spoil", [exports.sides_swapped, exports.prices_without_their_point, exports.times_in_utc]
)
def test_it_is_the_symptoms_that_prevent_it(spoil):
    desk = Desk(3)
    tables = [spoil(rows, Random(0))[0] for rows in desk.tables]
    assert desk.verdicts(tables) == dict.fromkeys(TRUTH, "unknown")
    assert desk.verdicts(tables, "--trust-input")["GOOD"] == "breach"


def test_buys_and_sells_that_come_in_pairs_are_not_taken_for_fills_beside_other_quotes():
    desk = Desk(5)
    morning, _ = exports.sides_named_in_a_column(desk.tables[0], Random(5))
    assert {row["side"] for row in morning} == {"BUY", "SELL"}
    assert desk.verdicts([morning, desk.tables[1]]) is None
