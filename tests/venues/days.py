"""Day findings for February 2010, which has exactly twenty weekdays."""

from datetime import UTC, date, datetime, time

from monitor.findings import Day
from tests.support import SESSION, VENUE

WEEKDAYS = [day for day in (date(2010, 2, number) for number in range(1, 29)) if day.weekday() < 5]


def rules(*products, **terms):
    duty = {"member": "MM", "max_spread": 1, "min_size": 1, "min_presence": 0} | terms
    return {
        "venue": VENUE,
        "products": {name: {"session": SESSION} for name in products},
        "obligations": [duty | {"product": name} for name in products],
    }


def day(when, quoted, obliged=100, **fields):
    usual = {
        "id": str(when),
        "ts": datetime.combine(when, time(16, 30), UTC),
        "date": when,
        "product": "A",
        "member": "MM",
        "obliged_seconds": obliged,
        "quoted_seconds": quoted,
        "violated_seconds": obliged - quoted,
        "unjudged_seconds": 0,
        "presence": quoted / obliged if obliged else None,
        "min_presence": 0,
        "requests_answered": 0,
        "requests_missed": 0,
        "min_response_rate": 1,
        "partial": False,
        "late_events": 0,
        "rulebook_hash": "0" * 16,
        "verdict": "compliant" if obliged else "excused",
    }
    return Day(**(usual | fields))


def days(seconds, **fields):
    """From the first weekday on, one for each pair of quoted and obliged seconds."""
    return [day(when, *each, **fields) for when, each in zip(WEEKDAYS, seconds, strict=False)]
