"""Times repeat but for their seconds, so the reference parser reads each minute only once."""

import re
from functools import lru_cache
from typing import Final

from monitor import units

_MAX_REMEMBERED: Final = 100_000
_split: Final = re.compile(r"(.{16}):([0-5]\d)(?:\.(\d{1,6})\d*)?(Z|[+-].{5})", re.ASCII).fullmatch


class _Starts(dict[str, int]):
    """By a time without its seconds, such as 2005-04-18T09:00+02:00. Raises ValueError."""

    def __missing__(self, minute: str) -> int:
        if len(self) > _MAX_REMEMBERED:
            self.clear()
        start_us = self[minute] = units.to_us(units.parse_time(f"{minute[:16]}:00{minute[16:]}"))
        return start_us


STARTS_US: Final = _Starts()


@lru_cache(maxsize=16)
def _second_us(text: str) -> int:
    return time_us(f"{text}Z")


def time_us(text: str) -> int:
    """Raises ValueError, also for some forms that the reference parser takes."""
    if len(text) == 27 and text[19::7] == ".Z" and (microseconds := text[20:26]).isdigit() and text.isascii():
        return _second_us(text[:19]) + int(microseconds)
    parts = _split(text)
    if parts is None:
        raise ValueError(text)
    minute, seconds, fraction, offset = parts.groups("")
    return STARTS_US[minute + offset] + int(seconds + fraction.ljust(6, "0"))
