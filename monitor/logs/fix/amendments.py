"""Carries over what a quote leaves as it was, at venues where a quote amends the one before."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from monitor.errors import RulebookError
from monitor.logs.fix.actions import BOTH_SIDES, Level, Quoting
from monitor.logs.fix.context import Notes, Recent
from monitor.logs.fix.instruments import MAX_INSTRUMENTS, Instrument
from monitor.logs.fix.members import MAX_SESSIONS
from monitor.logs.fix.message import Session
from monitor.logs.fix.standing import left_of
from monitor.logs.reading import Reading, Wreck
from monitor.units import DAY_US


class Amendments:
    def __init__(self, reading: Reading, notes: Notes) -> None:
        self._notes, rulebook = notes, reading.rulebook
        self._schedules = [rulebook.schedule(name) for name in rulebook.products] if rulebook else []
        products = rulebook.products.values() if rulebook else ()
        self._may_rest_overnight = any(each.quotes_lapse == "never" for each in products)
        self._day = range(0)  # a time in which no product's quotes lapse
        # Line and time of the last lost message, by member and series. Without a series it may concern any.
        self._lost: Recent[tuple[str, Instrument | None], tuple[int, int]] = Recent(MAX_INSTRUMENTS)
        self._gaps: Recent[Session, tuple[int, int]] = Recent(MAX_SESSIONS)  # the same, by session

    def note_gap(self, session: Session, line: int, ts_us: int) -> None:
        """`line` is the first after it."""
        self._gaps.put(session, (line - 1, ts_us))

    def has_lapsed(self, quoted_us: int, now_us: int) -> bool:
        """In whichever product it is."""
        return not self._may_rest_overnight and self.is_of_an_earlier_day(quoted_us, now_us)

    def is_of_an_earlier_day(self, quoted_us: int, now_us: int) -> bool:
        ends = (schedule.end_of_day_us(quoted_us) for schedule in self._schedules)
        return now_us >= max(ends, default=quoted_us + DAY_US)

    def is_after_the_close(self, ts_us: int) -> bool:
        """Of every product."""
        with suppress(RulebookError, OverflowError):
            days = [schedule.day_at(ts_us) for schedule in self._schedules]
            return bool(days) and all(not day.periods or day.close_us <= ts_us for day in days)
        return False

    def note_loss(self, wreck: Wreck, ts_us: int) -> None:
        for draft in wreck.drafts:
            fields: dict[str, Any] = draft.fields
            if isinstance(member := fields.get("member"), list) and member:
                instrument = Instrument(*(fields.get(name) for name in Instrument._fields))
                is_series = instrument.series or instrument.expiry
                self._lost.put(
                    (member[0], instrument if is_series else None), (draft.line, draft.ts_us or ts_us)
                )

    def carry_over(self, quoting: Quoting, earlier: Quoting | None) -> None:
        levels = [level for level in quoting.levels if not level.is_rejected]
        layer, given = levels[0].layer, {name for level in levels for name in level.sides}
        is_lost = self._is_lost(quoting, earlier)
        may_be_gone = earlier is not None and (earlier.is_in_doubt or self._may_have_ended(earlier, quoting))
        for level in earlier.all_levels if earlier else ():
            for name in level.sides:
                is_unknown = level.is_in_doubt and not level.is_withdrawn
                side = left_of(level, name, quoting.ts_us)
                if earlier and (side or is_unknown) and not (level.layer == layer and name in given):
                    kept = replace(level, bid=None, ask=None, sides=(name,))
                    kept.put(name, side)
                    kept.is_in_doubt = is_unknown or is_lost or may_be_gone
                    kept.quote_id = level.quote_id or earlier.quote_id
                    quoting.carried.append(kept)
        carried = {name for level in quoting.carried if level.layer == layer for name in level.sides}
        for name in BOTH_SIDES:
            if name in given:
                continue
            self._notes.remark(
                quoting.line,
                f"A side that a quote leaves out was taken as unchanged, as at {quoting.amends_at}",
            )
            if is_lost and name not in carried:
                quoting.carried.append(Level(None, None, None, sides=(name,), layer=layer, is_in_doubt=True))

    def _is_lost(self, quoting: Quoting, earlier: Quoting | None) -> bool:
        """Whether a message since the earlier quote could not be read, or is missing."""
        member = next(iter(quoting.member), "")
        rejected = (self._lost.get((member, each)) for each in (quoting.instrument, None))
        losses = filter(None, (*rejected, self._gaps.get(quoting.session)))
        return any(
            line >= earlier.line if earlier else not 0 < ts_us < quoting.ts_us - DAY_US
            for line, ts_us in losses
        )

    def _may_have_ended(self, earlier: Quoting, quoting: Quoting) -> bool:
        if earlier.ts_us not in self._day:
            ends = (schedule.end_of_day_us(earlier.ts_us) for schedule in self._schedules)
            self._day = range(earlier.ts_us, min(ends, default=(earlier.ts_us // DAY_US + 1) * DAY_US))
        return quoting.ts_us not in self._day
