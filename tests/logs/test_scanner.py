"""The scanner gives what the row reader gives: events, findings, remarks and stops."""

from random import Random

import pytest

from tests.logs.desk import Desk
from tests.logs.files import HEADER, NOON, QUOTE, ROW, column, jsonl, lines, write
from tests.logs.ways import NEEDS_A_SCANNER, SEEDS, outcome

pytestmark = [pytest.mark.usefixtures("folder"), NEEDS_A_SCANNER]


@pytest.mark.parametrize("format", ["csv", "parquet", "sides", "json"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_desk(rows_read, short_runs, format, seed):
    arguments = Desk(Random(f"{format}{seed}"), format, is_shuffled=seed % 3 == 2).arguments
    assert outcome("convert", *arguments) == outcome("convert", *arguments, is_quick=False)
    replay = ("replay", *arguments, "--out=-", "--until=close")
    expected = outcome(*replay, "--jobs=1", is_quick=False)
    assert outcome(*replay, "--jobs=1") == expected
    assert outcome(*replay, f"--jobs={2 + seed % 2}") == expected


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_most_rows_are_scanned(rows_read, format):
    counts = []
    for seed in range(9):
        rows_read.clear()
        if outcome("replay", *Desk(Random(seed), format).arguments, "--jobs=1")[0] != 2:
            counts.append(len(rows_read))
    assert sorted(counts)[len(counts) // 2] < 150  # of 400


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines(f"{HEADER},desk", *[f"{ROW},A", f"{ROW},B"] * 50), ["--where=desk=A", "--ignore-column=desk"]),
        (lines(f"{HEADER},level", *[f"{ROW},1", f"{ROW.replace('1.7', '1.8')},1", f"{ROW},2"] * 50), []),
        (lines(HEADER, *[ROW, f"{NOON},FUT,MM,F1,1.7,10,,"] * 50), ["--empty-side=unchanged"]),
        (
            lines(
                "ts,product,member,series,type,price,size",
                *[f"{NOON},FUT,MM,F1,{e},1,2.5" for e in ("BID", "ASK")] * 50,
            ),
            [],
        ),
        (jsonl(*[{name.replace("size", "qty"): value for name, value in QUOTE.items()}] * 100), []),
    ],
    ids=["where", "levels", "unchanged", "side rows", "renamed JSON"],
)
def test_ordinary_options_and_feeds_are_scanned_too(rows_read, content, options):
    write("log", content)
    expected = outcome("convert", "log", *options, is_quick=False)
    count = len(rows_read)
    assert outcome("convert", "log", *options) == expected
    assert len(expected[2]) >= 50
    assert len(rows_read) - count < count / 5


def test_a_rival_after_many_rows_that_were_scanned(rows_read):
    """Only rows whose cells are all known show that the quote has changed."""
    rows = [f"{ROW.replace('F1', 'F2').replace('1.7', '1.8')},A"]
    rows += [f"{ROW.replace('1.7', price)},A" for price in ["1.7", "1.8"] * 30]
    write("log", lines(f"{HEADER},account", *rows, f"{ROW},B"))
    code, message, _ = outcome("convert", "log")
    assert code == 2 and "row 63: rows with account 'A' and 'B' would replace" in message
    assert len(rows_read) < 10


def test_a_second_decimal_mark_stops_it():
    rows = (f"{NOON};FUT;MM;F1;{bid};10;9;10" for bid in ["1,5", "1,5", "1,500", "1,5", "1.5"])
    write("log", lines(HEADER.replace(",", ";"), *rows))
    assert outcome("convert", "log") == outcome("convert", "log", is_quick=False)
    assert "Add --decimal" in outcome("convert", "log")[1]


def test_a_minute_that_happens_twice():
    rows = (ROW.replace(NOON, f"2005-10-30 {each}") for each in ("02:59:10", "02:00:00", "02:59:20"))
    found = column("ts", lines(HEADER, *rows), "--timezone=Europe/Vienna")
    assert found == ["2005-10-30T00:59:10Z", "2005-10-30T01:00:00Z", "2005-10-30T01:59:20Z"]
