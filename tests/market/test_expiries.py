from datetime import date

import pytest

from monitor.market.calendar import Calendar
from monitor.market.expiries import EVERY_MONTH, QUARTER_MONTHS, cycle, expiry_in

VIENNA = Calendar("XWBO")


def stages(monthly, quarterly):
    return [(monthly, EVERY_MONTH), (quarterly, QUARTER_MONTHS)]


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        ("2005-04-18", "2005-05-20 2005-06-17 2005-07-15 2005-09-16"),
        ("2005-05-20", "2005-05-20 2005-06-17 2005-07-15 2005-09-16"),  # the expiry day counts
        ("2005-05-23", "2005-06-17 2005-07-15 2005-08-19 2005-09-16"),
        ("2005-06-20", "2005-07-15 2005-08-19 2005-09-16 2005-12-16"),  # September is taken already
        ("2005-12-19", "2006-01-20 2006-02-17 2006-03-17 2006-06-16"),
    ],
)
def test_three_months_and_then_a_quarter(today, expected):
    assert list(map(str, cycle(date.fromisoformat(today), VIENNA, stages(3, 1)))) == expected.split()


def test_good_friday_moves_the_expiry_to_thursday():
    assert expiry_in(2008, 3, VIENNA) == date(2008, 3, 20)
    assert cycle(date(2008, 3, 21), VIENNA, stages(1, 0)) == [date(2008, 4, 18)]


def test_a_cycle_of_quarters_only():
    assert cycle(date(2005, 4, 18), VIENNA, stages(0, 2)) == [date(2005, 6, 17), date(2005, 9, 16)]


def test_trading_days_are_counted_after_today_and_through_the_expiry():
    expiry = date(2005, 7, 15)
    assert VIENNA.has_trading_days(5, date(2005, 7, 8), expiry)
    assert not VIENNA.has_trading_days(5, date(2005, 7, 11), expiry)
