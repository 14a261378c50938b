"""The sequence numbers of one direction of a session, and which of them the log lacks."""

from typing import Final

from monitor.units import SECOND_US

MAX_SHELVED: Final = 32
_STRETCH_US: Final = 15 * 60 * SECOND_US
_BEYOND_RESENDING: Final = range(-1, 0)  # in place of numbers that are not known, or have been used again


class Hole:
    """Messages that were sent between two that the log has. `line` is that of the second."""

    def __init__(self, line: int, from_us: int, until_us: int, numbers: range) -> None:
        self.line, self.from_us, self.until_us = line, min(from_us, until_us), max(from_us, until_us)
        self.numbers, self.missing = numbers, [numbers]

    def fill(self, numbers: range) -> None:
        parts = [
            (
                range(each.start, min(each.stop, numbers.start)),
                range(max(each.start, numbers.stop), each.stop),
            )
            for each in self.missing
        ]
        self.missing = [each for pair in parts for each in pair if each]

    def lacks(self, number: int) -> bool:
        return any(number in each for each in self.missing)

    def close(self) -> None:
        """No later message can fill it."""
        self.missing = self.missing and [_BEYOND_RESENDING]


class Sequence:
    def __init__(self) -> None:
        self.expected = 0  # until the first number, since a log may begin anywhere in a session
        self.last_us = 0
        self.asked_from = 0  # by the other side's last ResendRequest
        self.holes: list[Hole] = []
        self._stretched: Hole | None = None
        self._stretches_before_us = 0

    def goes_on(self, number: int, sent_us: int) -> bool:
        """Takes a message that needs no closer look. Its `number` is 0 if it has none."""
        if number and number != self.expected and number != self.expected - 1:
            if self._stretched is None or not self.last_us <= sent_us < self._stretches_before_us:
                return False
            self._stretched.until_us = max(self._stretched.until_us, sent_us)
        if number:
            self.expected = number + 1
        self.last_us = sent_us
        return True

    def take(self, number: int, sent_us: int, line: int) -> Hole | None:
        """Any message that is not resent. Returns the hole that it shows."""
        if self.goes_on(number, sent_us):
            return None
        hole = None
        if number > self.expected > 0:
            hole = self.open(line, self.last_us, sent_us, range(self.expected, number))
        elif number < self.expected:
            # A logger may write a message twice, or after a later one.
            for each in self.holes:
                if each.lacks(number) and sent_us <= each.until_us + SECOND_US:
                    each.fill(range(number, number + 1))
                    return None
            if sent_us <= self.last_us:
                return None
            self.restart()
            hole = self.open(line, self.last_us, sent_us)  # the Logon is missing
        self.expected, self.last_us = number + 1, sent_us
        return hole

    def open(self, line: int, from_us: int, until_us: int, numbers: range = _BEYOND_RESENDING) -> Hole:
        self.holes.append(Hole(line, from_us, until_us, numbers))
        return self.holes[-1]

    def restart(self) -> None:
        self.expected = self.asked_from = 0
        for hole in self.holes:
            hole.close()

    def shelve(self, hole: Hole) -> None:
        """Keeps a hole that may yet prove to matter. A filtered log has one before each message."""
        if len(self.holes) > MAX_SHELVED // 2:
            self._stretched, self._stretches_before_us = hole, hole.until_us + _STRETCH_US
            hole.close()
        if len(self.holes) > MAX_SHELVED:
            oldest, following = self.holes[:2]
            following.from_us = min(following.from_us, oldest.from_us)
            following.close()
            self.forget(oldest)

    def stop_stretching(self) -> None:
        self._stretched = None

    def forget(self, hole: Hole) -> None:
        self.holes.remove(hole)
        hole.missing = []
