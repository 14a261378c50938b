from datetime import date

import pytest

from monitor.market.calendar import Calendar
from monitor.market.symbology import Contract, WienerBoerse
from monitor.units import PRICE_SCALE

NAMES = WienerBoerse("AGR", Calendar("XWBO"))
TODAY = date(2005, 4, 18)


@pytest.mark.parametrize(
    ("name", "expiry", "right", "strike"),
    [
        ("AGR05E76", date(2005, 5, 20), "call", 76),
        ("AGR05L100", date(2005, 12, 16), "call", 100),
        ("AGR06M9.5", date(2006, 1, 20), "put", 9.5),
        ("AGR05X8", date(2005, 12, 16), "put", 8),
    ],
)
def test_names_are_read_and_written(name, expiry, right, strike):
    contract = Contract(expiry, right, int(strike * PRICE_SCALE))
    assert NAMES.read(name, TODAY) == contract
    assert NAMES.write(contract) == name


@pytest.mark.parametrize(
    "name", ["GES05E76", "AGR05Y76", "AGR5E76", "AGR05E", "AGR05E0", "AGR05E076", "AGR05E76.0", "AGR05E76\n"]
)
def test_other_names_are_not_read(name):
    assert NAMES.read(name, TODAY) is None


def test_two_digits_mean_the_nearest_such_year():
    assert NAMES.read("AGR00A76", date(1999, 12, 1)).expiry == date(2000, 1, 21)
