"""State grows with the live series, not with events or days."""

import gc
from collections.abc import Collection
from datetime import date, timedelta
from types import FunctionType, ModuleType

import pytest

from monitor import Monitor, load_rulebook
from monitor.engine.judging.duty import Duty
from monitor.engine.ledger import accusations
from monitor.engine.ledger.book import Slot
from tests.support import at, event, future_rules, listing, of_type, quote, request, rulebook_of


def size_of(root):
    """How many objects and container entries can be reached from `root`."""
    seen, waiting, entries = set(), [root], 0
    while waiting:
        each = waiting.pop()
        if id(each) not in seen and not isinstance(each, type | ModuleType | FunctionType | str | bytes):
            seen.add(id(each))
            entries += len(each) if isinstance(each, Collection) else 0
            waiting += gc.get_referents(each)
    return len(seen) + entries


def one_day(day):
    expiry = day + timedelta(days=3)
    yield event("underlying", at("08:00", day), "AGR", price=76, kind="close")
    for name in (f"kept {day}", f"gone {day}"):
        yield event("series", at("08:00", day), "AGR", series=name, expiry=expiry, right="call", strike=76)
        yield quote(at("08:00", day), product="AGR", member="RCB", series=name)
    for number in range(3):
        yield request(at("10:00", day), product="AGR", series=f"kept {day}", request_id=f"{day} {number}")
    yield event("series", at("11:00", day), "AGR", series=f"gone {day}", listed=False)
    yield event("heartbeat", at("12:00", day), "AGR")


def test_a_year_leaves_no_more_state_than_a_month():
    monitor, sizes, days = Monitor(load_rulebook("wiener-boerse")), [], 0
    for number in range(365):
        for each in one_day(date(2005, 1, 3) + timedelta(days=number)):
            days += len(of_type(monitor.process(each), "day"))
        if not 35 <= number < 330:
            sizes.append(size_of(monitor))
    assert days > 240
    assert max(sizes[35:]) <= 1.05 * max(sizes[:35])


def test_many_quotes_leave_no_more_state_than_a_few(monkeypatch):
    monkeypatch.setattr(accusations, "_MAX_KEPT", 20)
    monkeypatch.setattr(accusations, "_FORGOTTEN_AT_ONCE", 10)
    monitor, sizes, violations = Monitor(rulebook_of(future_rules())), [], 0
    monitor.process(listing())
    for number in range(2000):
        flickering = quote(f"10:00:00.{number:06}", bid_size=number % 2 * 10, quote_id=f"q{number}")
        violations += len(monitor.process(flickering))
        if number in (99, 1999):
            sizes.append(size_of(monitor))
    assert violations > 1000
    assert sizes[1] <= sizes[0] + 10


@pytest.mark.parametrize(("kind", "of_one_day"), [(Slot, 2), (Duty, 1)])
def test_past_days_are_freed_without_the_garbage_collector(kind, of_one_day):
    def count():
        return sum(type(each) is kind for each in gc.get_objects())

    monitor = Monitor(load_rulebook("wiener-boerse"))
    gc.collect()
    gc.disable()
    try:
        before = count()
        for number in range(10):
            for each in one_day(date(2005, 1, 3) + timedelta(days=number)):
                monitor.process(each)
        assert count() - before == of_one_day
    finally:
        gc.enable()
