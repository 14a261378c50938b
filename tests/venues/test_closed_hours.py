from datetime import date

import pytest

from monitor import RulebookError
from tests.support import future_rules, rulebook_of

DAY = date(2005, 4, 19)


def test_closed_hours_that_begin_before_an_evening_open_start_at_the_open():
    closed = [{"date": DAY, "from": "21:00", "until": "00:30"}]
    rules = future_rules(product={"session": {"open": "21:30", "close": "02:00"}, "closed": closed})
    ((start_us, end_us),) = rulebook_of(rules).schedule("FUT").day(DAY).periods
    assert end_us - start_us == 90 * 60 * 10**6


@pytest.mark.parametrize("table", ["venue", "product"])
def test_closed_hours_in_the_wrong_order_are_refused(table):
    rules = future_rules(**{table: {"closed": [{"date": DAY, "from": "14:00", "until": "12:00"}]}})
    with pytest.raises(RulebookError, match="closed: on 2005-04-19, until must be after from"):
        rulebook_of(rules)
