"""What logs and tables of terms read alike, and the one thing that they do not."""

from datetime import date
from types import SimpleNamespace

import pytest

from monitor.logs.reading import Remarks
from monitor.logs.table.dates import Dates
from monitor.logs.table.numbers import Numbers
from monitor.rulebook.cells import Cells, Key


def as_a_term(kind, text):
    return Cells(SimpleNamespace(decimal=None, date_order=None), False, []).read(
        Key(("key",), {kind}, False), text
    )


@pytest.mark.parametrize("text", ["1234.5", "1.234,5", "1,234.5", "1 234,5", "1'234.5", "EUR  1234,5"])
def test_numbers(text):
    assert Numbers(None, False, Remarks(), list).read(text) == str(as_a_term("number", text)) == "1234.5"


@pytest.mark.parametrize("text", ["2005-09-05", "20050905", "5.9.05", "5 Sept 2005", "September 5, 2005"])
def test_dates(text):
    assert Dates(None, Remarks(), list).read(text) == as_a_term("date", text) == date(2005, 9, 5)


@pytest.mark.parametrize("text", ["05 06 2005", "05/ 06/ 2005", "May 05 06", "1.2.3"])
def test_a_term_is_refused_if_its_order_is_not_plain(text):
    with pytest.raises(ValueError, match="is not a date"):
        as_a_term("date", text)


def test_terms_may_hold_from_1970():
    assert as_a_term("date", "01.01.70") == date(1970, 1, 1)
