"""Squares a restart with the findings that were written after the checkpoint, or without one.

Their time is judged again, and usually gives the same findings. If it does not, some input is gone. That time
is then unheard: days that were reported stand, and accusations since then are withdrawn.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final

from msgspec import Struct

from monitor.engine import Engine, Hole
from monitor.findings import Day, Finding, Notice, Request, Violation, finding_id, from_json, notice
from monitor.units import DAY_US, SECOND_US, format_time, to_datetime, to_us

_OF_A_LOSS: Final = ("gap", "withdrawn", "input_lost")  # codes of notices
_IDS_PER_NOTICE: Final = 1_000
_KEPT_US: Final = 2 * DAY_US

_Duty = tuple[str | None, str | None, str | None]


class Said(Struct):
    """What was written of a finding that the engine may yet give otherwise. Checkpoints store it."""

    ts_us: int
    is_final: bool  # unlike a day that is unknown, or what the end of a pipe cut off
    late_events: int = 0


class Written:
    def __init__(self, out: Path | None, size: int, clock_us: int, said: dict[str, Said]) -> None:
        """The checkpoint covers so many bytes of `out`, and the time before `clock_us`."""
        self.through_us = 0  # of the latest finding that is yet to be squared
        self._from_us = clock_us
        self._expected: set[int] = set()
        self._met: set[int] = set()
        self._held: list[Finding] = []
        self._open: dict[str, Violation] = {}
        self._accusations: dict[_Duty, dict[str, None]] = defaultdict(dict)  # since the duty's last day
        self._said = said  # by id
        if out is not None and out.is_file() and out.stat().st_size != size:
            self._read(out, size if size < out.stat().st_size else 0)

    def said_lately(self, clock_us: int) -> dict[str, Said]:
        self._said = {name: each for name, each in self._said.items() if each.ts_us > clock_us - _KEPT_US}
        return self._said

    def sift(self, findings: list[Finding]) -> tuple[list[Finding], list[Finding]]:
        """Returns those to write now, and those that were written before."""
        new, old = list[Finding](), list[Finding]()
        for finding in findings:
            if (key := _key(finding)) in self._expected and key is not None:
                self._met.add(key)
                old.append(finding)
            elif finding.type != "rejected" and to_us(finding.ts) <= self.through_us:
                self._held.append(finding)
            elif self._may_follow(finding):
                new.append(finding)
        return new, old

    def square(self, engine: Engine, first_event_us: int) -> list[Finding]:
        """Call once all up to `through_us` has been judged and sifted. Returns what is to be written."""
        through_us, held, self.through_us, self._held = self.through_us, self._held, 0, []
        # A crash may have cut off some of the last instant's.
        is_same = self._met == self._expected and not any(
            _accuses(each) and to_us(each.ts) < through_us for each in held
        )
        self._met, self._expected = set(), set()
        if is_same:
            return [each for each in held if each.id not in self._said]
        for violation in (*self._open.values(), *(each for each in held if isinstance(each, Violation))):
            self._said[violation.id] = Said(through_us, True)
        now_us = max(engine.now_us, through_us + 1)
        # Without a checkpoint, an exemption may be what is gone.
        until_us = now_us if self._from_us else max(now_us, first_event_us)
        engine.note_hole(Hole(self._from_us, until_us, "input_lost", lasts_the_day=not self._from_us))
        late = [each for each in (*held, *engine.drain(everything=True)) if self._is_still_news(each, held)]
        return [*self._closings(now_us), *self._withdrawals(now_us, through_us), *late]

    def _is_still_news(self, finding: Finding, held: list[Finding]) -> bool:
        if isinstance(finding, Notice):  # a silence may have outdated what stood at the checkpoint
            return finding.code == "withdrawn" and bool(self._from_us) and finding in held
        is_open = (isinstance(finding, Request) and finding.outcome == "undecided") or (
            isinstance(finding, Day) and finding.verdict == "unknown"
        )
        return is_open and bool(self._from_us) and finding.id not in self._said

    def _may_follow(self, finding: Finding) -> bool:
        if (said := self._said.get(finding.id)) is None:
            return True
        if isinstance(finding, Day):
            is_vaguer = said.is_final and finding.verdict == "unknown"
            return not is_vaguer or finding.late_events > said.late_events
        return not said.is_final and _key(finding) is not None and getattr(finding, "ended_by", "") != "stale"

    def _closings(self, now_us: int) -> Iterator[Finding]:
        for violation in self._open.values():
            start_us = to_us(violation.start)
            end_us = self._from_us if start_us < self._from_us else now_us
            ending = {"end": to_datetime(end_us), "seconds": (end_us - start_us) / SECOND_US}
            update = {"ts": to_datetime(now_us), "state": "closed", "ended_by": "stale"}
            yield violation.model_copy(update=update | ending)

    def _withdrawals(self, now_us: int, through_us: int) -> Iterator[Finding]:
        since = f"from {format_time(self._from_us)} " if self._from_us else "without a checkpoint, "
        cost = "That time is unjudged." if self._from_us else "The day is unjudged."
        yield notice(
            now_us,
            "input_lost",
            f"After a restart {since}the logs no longer give the findings that were written up to "
            f"{format_time(through_us)}. {cost} Send series, status, exemptions and quotes again.",
        )
        message = "These findings no longer stand, because their input is gone (input_lost)."
        for duty, accusations in self._accusations.items():
            ids = list(accusations)
            for first in range(0, len(ids), _IDS_PER_NOTICE):
                told, part = notice(now_us, "withdrawn", message, *duty), ids[first : first + _IDS_PER_NOTICE]
                yield told.model_copy(update={"id": finding_id(told.id, part[0]), "findings": part})

    def _read(self, out: Path, size: int) -> None:
        with out.open("rb") as lines:
            for line in lines:
                is_covered, size = size > 0, size - len(line)
                if not is_covered or b'"type":"violation"' in line:
                    with suppress(ValueError):
                        self._take(from_json(line), is_covered)

    def _take(self, finding: Finding, is_covered: bool) -> None:
        if isinstance(finding, Violation):
            self._open[finding.id] = finding
            if finding.state == "closed":
                del self._open[finding.id]
        if is_covered or to_us(finding.ts) < self._from_us:
            return
        if (key := _key(finding)) is not None:
            self._expected.add(key)
        if key is not None or isinstance(finding, Violation | Request | Day):
            self.through_us = max(self.through_us, to_us(finding.ts))
        if not isinstance(finding, Violation | Request | Day | Notice):
            return
        accusations = self._accusations[finding.product, finding.member, finding.duty]
        if isinstance(finding, Day):
            self._said[finding.id] = Said(to_us(finding.ts), key is not None, finding.late_events)
            accusations.clear()
        elif isinstance(finding, Notice):
            for name in finding.findings or ():
                accusations.pop(name, None)
        elif isinstance(finding, Request) or finding.state == "closed":
            self._said[finding.id] = Said(to_us(finding.ts), key is not None)
        if _accuses(finding):
            accusations[finding.id] = None


def _accuses(finding: Finding) -> bool:
    return getattr(finding, "state", None) == "open" or getattr(finding, "outcome", None) == "missed"


def _key(finding: Finding) -> int | None:
    """What the same input must give again. The end of a pipe need not come at the same place."""
    match finding:
        case Violation() if finding.ended_by != "end_of_input":
            return hash((finding.id, finding.end))
        case Request() if finding.outcome != "undecided":
            return hash((finding.id, finding.outcome))
        case Day() if finding.verdict != "unknown" and not finding.partial:
            return hash((finding.id, finding.verdict))
        case Notice() if finding.code in _OF_A_LOSS:
            return hash(finding.id)
    return None
