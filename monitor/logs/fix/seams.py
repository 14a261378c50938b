"""A session that goes on in another file. What lies between two files shows only once both are read."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from monitor.logs.fix.message import Session
from monitor.logs.reading import MARK, Draft
from monitor.units import to_datetime


class Opening(NamedTuple):
    """The first message of one direction in a log."""

    line: int
    ts_us: int
    number: int  # 0 if it has none, or starts the numbers again
    is_logon: bool


class Piece(NamedTuple):
    """What one log has of one direction of a session."""

    session: Session
    opening: Opening
    expected: int  # the number after its last
    last_us: int
    whose: dict[str, object] | None  # the fields of a gap in it, unless nothing in it counts
    is_whole: bool
    holes_us: list[tuple[int, int]]  # that were taken for a filter's
    # Unless the session was logged out: its last message in either direction, and whose quotes then stood.
    left_open_us: int
    quoting: list[object]


def between(pieces_by_log: Sequence[Sequence[Piece]]) -> Iterator[tuple[int, Draft]]:
    """The gaps and marks that no log shows alone, each with the index of a log."""
    pieces = [(log, each) for log, own in enumerate(pieces_by_log) for each in own]
    pieces.sort(key=lambda each: (each[1].session, each[1].opening.ts_us, each[1].last_us))
    for _, of_session in groupby(pieces, lambda each: each[1].session):
        yield from _in_one_direction(list(of_session))


def _in_one_direction(pieces: list[tuple[int, Piece]]) -> Iterator[tuple[int, Draft]]:
    # A busy hour has no Heartbeat, and a quiet one does not show what the session carries.
    is_whole = any(each.is_whole for _, each in pieces)
    known = [each.whose for _, each in pieces if each.whose is not None]
    whose = known[0] if known and all(each == known[0] for each in known) else {}
    earlier: Piece | None = None
    for log, piece in pieces:
        line, first_us, number, is_logon = piece.opening
        others = (other for _, other in pieces if other is not piece)
        holes_us = piece.holes_us and (
            [] if any(_overlap(piece, each) for each in others) else piece.holes_us
        )
        if earlier and earlier.last_us <= first_us:
            is_repeat = number < earlier.expected and earlier.last_us == first_us
            if number and earlier.expected and number != earlier.expected and not is_repeat:
                holes_us = [(earlier.last_us, first_us), *holes_us]
            for member in earlier.quoting if is_logon and earlier.left_open_us <= first_us else ():
                mark = {"type": MARK, "cause": "disconnected", "member": member}
                yield log, Draft(line, earlier.left_open_us, mark, "")
        for from_us, until_us in holes_us if is_whole and known else ():
            gap = {"type": "gap", "until": to_datetime(max(until_us, from_us + 1))}
            yield log, Draft(line, from_us, whose | gap, "")
        if earlier is None or piece.last_us >= earlier.last_us:
            earlier = piece


def _overlap(one: Piece, other: Piece) -> bool:
    """A filtered copy may lie beside the whole log."""
    return one.opening.ts_us < other.last_us and other.opening.ts_us < one.last_us
