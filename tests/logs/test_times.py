"""Times and dates. Vienna is two hours ahead of UTC in summer, and one in winter."""

import pytest

from tests.logs.files import NOON, NOON_NS, column, convert, lines, refusal
from tests.support import future_rules

pytestmark = pytest.mark.usefixtures("folder")

VIENNA = ("--timezone", "Europe/Vienna")


def table(*stamps, heading="time"):
    return lines(f"{heading};product;price", *(f"{stamp};FUT;1" for stamp in stamps))


def autumn(*clocks):
    return table(*(f"2005-10-30 {clock}:00" for clock in clocks))


@pytest.mark.parametrize(
    "stamp",
    [
        NOON, "2005-04-18 14:00:00+02:00", "2005-04-18 08:00:00 -0400", "2005-04-18 12:00:00 UTC",
        "2005-04-18T14:00:00", "2005/04/18 14:00", "20050418-14:00:00", "20050418140000", "200504181400",
        "18.04.2005 14:00:00", "18.4.05 14:00:00", "18/04/2005 14:00:00", "4/18/2005 2:00:00 PM",
        "18-Apr-2005 14:00:00", "April 18, 2005 14:00:00", *(NOON_NS // 1000**power for power in range(4)),
    ],
)  # fmt: skip
def test_forms_of_a_time(stamp):
    assert column("ts", table(stamp), *VIENNA) == [NOON]


@pytest.mark.parametrize(
    "stamp",
    [
        "2005-04-18T12:00:00.123456999Z",
        "18.04.2005 14:00:00,123456",
        "1113825600.123456",
        NOON_NS + 123456999,
    ],
)
def test_fractions_are_cut_at_the_microsecond(stamp):
    assert column("ts", table(stamp), *VIENNA) == ["2005-04-18T12:00:00.123456Z"]


def test_date_and_time_may_be_two_columns():
    assert column("ts", table("18.04.2005;14:00:00", heading="Date;Time"), *VIENNA) == [NOON]


@pytest.mark.parametrize(
    ("stamp", "message"),
    [
        ("14:00:00", "has no date"),
        ("2005-04-18", "has no time of day"),
        ("1,11383E+12", "has been rounded"),
        ("38460,375", "spreadsheet's day number"),
        ("143000000", "is not an epoch time"),
        ("31.04.2005 14:00:00", "is not a date"),
        ("2005-04-18 14:00:00 CET", "is not a time"),
        ("2005-03-27 02:30:00", "does not exist in Europe/Vienna"),
    ],
)
def test_what_is_no_time_is_rejected(stamp, message):
    assert message in refusal(table(stamp), *VIENNA)


@pytest.mark.parametrize(
    ("heading", "options", "hour", "remark"),
    [
        ("time", [], 12, "Europe/Vienna, the venue's zone"),
        ("time", ["--timezone", "America/New_York"], 18, "America/New_York, as --timezone says"),
        ("Time (UTC)", VIENNA, 14, "UTC, as the column's name says"),
    ],
)
def test_the_zone_is_named(heading, options, hour, remark):
    result = convert(table("2005-04-18 14:00:00", heading=heading), *options, rules=future_rules())
    assert [event["ts"] for event in result.events] == [f"2005-04-18T{hour}:00:00Z"]
    assert remark in result.stderr


def test_without_a_rulebook_a_local_time_needs_a_zone():
    assert "Add --timezone" in refusal(table("2005-04-18 14:00:00"))


def test_times_without_seconds_are_mentioned():
    assert "no seconds" in convert(table("18.04.2005 14:00"), *VIENNA).stderr
    assert "no seconds" not in convert(table("2005-04-18 14:00:00 +02:00")).stderr


@pytest.mark.parametrize(
    ("days", "options", "expected"),
    [
        (["04/05/2005", "13/05/2005"], [], "2005-05-04"),
        (["04/05/2005", "05/13/2005"], [], "2005-04-05"),
        (["04/05/2005"], ["--date-order", "dmy"], "2005-05-04"),
        (["04/05/2005"], ["--date-order", "mdy"], "2005-04-05"),
        (["04.05.2005"], [], "2005-05-04"),
    ],
)
def test_day_and_month_are_settled(days, options, expected):
    assert column("ts", table(*(f"{day} 12:00:00Z" for day in days)), *options)[0] == f"{expected}T12:00:00Z"


@pytest.mark.parametrize("days", [["04/05/2005"], ["13/05/2005", "05/14/2005"]])
def test_a_date_that_stays_in_doubt_is_refused(days):
    assert "Add --date-order" in refusal(table(*(f"{day} 12:00:00Z" for day in days)))


@pytest.mark.parametrize(
    ("clocks", "options", "expected"),
    [
        (["02:10", "02:50", "02:05", "03:00"], [], ["00:10", "00:50", "01:05", "02:00"]),
        (["02:10"], ["--repeated-hour", "first"], ["00:10"]),
        (["02:10"], ["--repeated-hour", "second"], ["01:10"]),
    ],
)
def test_the_repeated_hour_is_settled(clocks, options, expected):
    assert [ts[11:16] for ts in column("ts", autumn(*clocks), *VIENNA, *options)] == expected


@pytest.mark.parametrize("clocks", [["02:10"], ["02:11", "02:10"], ["02:50", "02:05", "03:00", "01:00"]])
def test_a_repeated_hour_that_stays_in_doubt_is_refused(clocks):
    assert "Add --repeated-hour" in refusal(autumn(*clocks), *VIENNA)
