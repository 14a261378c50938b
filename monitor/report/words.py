"""Numbers and times, the way people read them."""

from datetime import datetime
from decimal import ROUND_DOWN, Decimal
from zoneinfo import ZoneInfo


def duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.6f}".rstrip("0").rstrip(".") + " s" if seconds < 0.1 else f"{seconds:.3g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02d} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02d} min"


def percent(share: float | None) -> str:
    """Rounded down, so that a share just short of its target never reads as the target."""
    if share is None:
        return "-"
    return f"{(Decimal(repr(share)) * 100).quantize(Decimal('0.01'), ROUND_DOWN)}%"


def target(min_presence: float | None) -> str:
    return "permanent" if min_presence is None else f"{(Decimal(repr(min_presence)) * 100).normalize():f}%"


def local_time(moment: datetime, zone: ZoneInfo) -> str:
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M:%S}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 or noun.endswith('s') else 's'}"
