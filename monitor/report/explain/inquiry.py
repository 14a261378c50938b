"""Finds what is asked about in a finished replay, and replays again to look at those instants."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Final

from monitor.errors import CallError, RulebookError
from monitor.findings import Day, Month, Pool, Request, Violation
from monitor.replay import Replay, Watcher
from monitor.report import words
from monitor.report.explain.account import (
    Account,
    account_of_moment,
    account_of_verdicts,
    account_of_violation,
    state_of_duties,
    table_of_duties,
)
from monitor.report.explain.phrases import Phrases
from monitor.report.explain.probe import DutyState, Moment, Probe
from monitor.report.terms import terms_of
from monitor.units import to_us

_DUTIES_TOLD: Final = 2  # of more, only the worst is

# Makes the same replay again, with another watcher.
Replayer = Callable[[Callable[[], Watcher]], AbstractContextManager[Replay]]


class Inquiry:
    def __init__(self, replay: Replay, replayer: Replayer) -> None:
        self._replay = replay
        self._replayer = replayer

    def into_violation(self, id_start: str) -> Account:
        found = [
            each
            for each in self._replay.all_findings(id_start)
            if isinstance(each, Violation) and each.id.startswith(id_start)
        ]
        if len(found) > 1:
            raise CallError(
                f"{len(found)} violations have an id that starts with {id_start}. Give more of it."
            )
        if not found:
            raise CallError(
                f"no violation has the id {id_start}. An id depends on the violation's start, so give the "
                "same logs, rulebook, --from and --until as to the replay."
            )
        (violation,) = found
        start_us, end_us = to_us(violation.start), to_us(violation.end or violation.ts)
        start, end = self._moments(violation.member, [start_us, end_us], violation.series)
        yield from account_of_violation(
            violation, self._request_behind(violation), start, end, self._phrases(start_us)
        )
        duty = start.duties[violation.product, violation.duty]
        if violation.id in self._replay.withdrawn:
            why = self._phrases(start_us).relief(start, duty)
            yield "Withdrawn", f"It does not stand, and counts in no total: {why or 'its time was unheard'}."
        yield from self._verdicts(duty)
        yield from self._terms(duty)
        yield from self._warning()

    def into_moment(
        self, member: str, at_us: int, product: str | None, series: str | None, is_full: bool
    ) -> Account:
        replay, say = self._replay, self._phrases(at_us)
        obliged = {(each.member, each.product) for each in replay.obligations}
        if not any(each == member and product in (None, name) for each, name in obliged):
            members = sorted({each for each, name in obliged if product in (None, name)})
            where = f" in {product}" if product else ""
            raise CallError(
                f"the rulebook has no obligation for {member!r}{where}. "
                f"It has: {', '.join(members[:20]) or 'none'}."
            )
        if not replay.last_event_us:
            raise CallError("the input has no event")
        first_us = self._first_us()
        if not first_us <= at_us <= replay.end_us:
            covered = f"{say.date_and_time(first_us)} to {say.date_and_time(replay.end_us)}"
            raise CallError(f"{say.date_and_time(at_us)} is not judged: the replay covers {covered}")
        (moment,) = self._moments(member, [at_us], series)
        duties = [
            duty
            for (name, _), duty in moment.duties.items()
            if product in (None, name) and (duty.asked is None or duty.series[duty.asked].contract)
        ]
        if not duties:
            what = f"no series {series!r} in a product" if series else "no product"
            raise CallError(
                f"at {say.date_and_time(at_us)}, the logs have {what} in which {member} is obliged"
            )
        violations = [
            each
            for each in replay.findings()
            if isinstance(each, Violation)
            and each.member == member
            and to_us(each.start) <= at_us < to_us(each.end or each.ts)
        ]
        duties.sort(key=lambda each: (each.obligation.product, each.obligation.title))
        told = duties
        if len(duties) > 1:
            overview = table_of_duties(moment, duties, violations, list(map(self._day_of, duties)), say)
            yield f"{member} at {say.date_and_time(at_us)}: {state_of_duties(moment, duties, violations)}"
            yield overview
            if not is_full and len(duties) > _DUTIES_TOLD:
                told = [duties[overview.ranks.index(min(overview.ranks))]]
        for duty in told:
            yield from account_of_moment(moment, duty.key, violations, say)
            yield from self._verdicts(duty)
            if is_full or len(duties) == 1:
                yield from self._terms(duty)
        if not is_full and len(duties) > 1:
            yield "More", "Add --only-product for one product, or --full for every duty with its terms."
        yield from self._warning()

    def _verdicts(self, duty: DutyState) -> Account:
        if day := self._day_of(duty):
            yield from account_of_verdicts([day, *self._sums_with(day)])

    def _terms(self, duty: DutyState) -> Account:
        yield f"Terms of {duty.obligation.title} in {duty.obligation.product}"
        yield from terms_of(duty.obligation, self._replay.rulebook).items()

    def _request_behind(self, violation: Violation) -> Request | None:
        """A request is decided as missed at the instant at which its violation starts."""
        wanted = (violation.product, violation.member, violation.duty, violation.request_id, violation.start)
        requests = self._replay.all_findings('"outcome":"missed"') if violation.request_id else ()
        # Read to the end: a search that is abandoned closes the replay's files.
        found = [
            each
            for each in requests
            if isinstance(each, Request)
            and (each.product, each.member, each.duty, each.request_id, each.ts) == wanted
        ]
        return found[0] if found else None

    def _moments(self, member: str, instants_us: list[int], series: str | None) -> list[Moment]:
        first = self._replay
        with self._replayer(lambda: Probe(member, instants_us, series)) as again:
            assert isinstance(again.watcher, Probe)
            moments = list(again.watcher.moments.values())
        for moment in moments:
            for key, duty in list(moment.duties.items()):
                day = self._day_of(duty)
                if day and "no_quotes" in day.reasons and duty.suspended_by is None:
                    moment.hindsight[key] = "no_quotes"
                if duty.obligation.product in first.silent_products:
                    del moment.duties[key]
        return moments

    def _day_of(self, duty: DutyState) -> Day | None:
        wanted, days = (duty.key, duty.obligation.member, duty.day.date), self._replay.summary.days
        return next((day for day in days if ((day.product, day.duty), day.member, day.date) == wanted), None)

    def _sums_with(self, day: Day) -> list[Pool | Month]:
        summary = self._replay.summary
        sums: list[Pool | Month] = [each for each in summary.pools if each.date == day.date]
        sums += [each for each in summary.months if each.month == f"{day.date:%Y-%m}"]
        whose = day.member, day.duty
        return [each for each in sums if (each.member, each.duty) == whose and day.product in each.products]

    def _first_us(self) -> int:
        replay = self._replay
        if isinstance(replay.window.start, int):
            return replay.window.start
        times_us = [replay.first_event_us]
        for product in sorted(replay.products) if replay.window.start == "open" else ():
            with suppress(RulebookError):
                day = replay.rulebook.schedule(product).day_at(replay.first_event_us)
                times_us += [day.open_us] if replay.first_event_us < day.close_us else []
        return min(times_us)

    def _phrases(self, today_us: int) -> Phrases:
        return Phrases(self._replay.rulebook.venue.zone, self._replay.locate, today_us)

    def _warning(self) -> Account:
        if count := self._replay.summary.rejected_count:
            yield (
                "Note",
                f"{words.count(count, 'line')} of the logs could not be judged, which may bear on this. "
                "`replay` names them.",
            )
