"""One product through time: its days, its session, and the members who owe quotes in it."""

from collections.abc import Iterable, Sequence
from typing import Final

from monitor.engine.judging.duty import Duty
from monitor.engine.judging.roster import Roster
from monitor.engine.judging.situation import CLOSED, Situation, in_the_session
from monitor.engine.judging.verdict import Circumstances, day_of
from monitor.engine.ledger.actions import Actions, describe
from monitor.engine.ledger.outbox import Outbox
from monitor.engine.ledger.positions import Positions
from monitor.engine.ledger.recent import Recent
from monitor.engine.ledger.reliefs import EVERYONE, Reliefs
from monitor.engine.ledger.tally import Tally
from monitor.engine.ledger.today import Start, Today
from monitor.engine.unseen import doubt
from monitor.engine.unseen.feed_health import FeedHealth, Hole
from monitor.engine.unseen.hearing import Hearing
from monitor.engine.unseen.silence import StaleAfter
from monitor.findings import Assumption, Cause, EndedBy
from monitor.market.calendar import ONE_DAY
from monitor.market.schedule import ProductDay
from monitor.notation import likeness
from monitor.rulebook.model import Rulebook
from monitor.rulebook.obligation import Obligation
from monitor.rules.chain import Chain
from monitor.units import DAY_US, NEVER_US, Size, format_duration

_LONGEST_WALKED_SILENCE_US: Final = 366 * DAY_US
_MISNAMED_EXEMPTION: Final = (
    "An exemption was granted or revoked under much the same name as this member's, so its time is unjudged. "
    "Grant or revoke the exemption under the rulebook's name."
)


class Product:
    def __init__(
        self,
        name: str,
        rulebook: Rulebook,
        now_us: int,
        start: Start,
        stale_after: StaleAfter,
        dropped: Rulebook | None = None,
    ) -> None:
        """Call `begin_day` next, or restore a checkpoint. Raises RulebookError beyond the calendar.

        `dropped` has the duties that a change of rules has taken away today. They are followed to the day's
        end, unjudged, because the change may be a mistake that is soon undone.
        """
        self.name = name
        self.start = start
        self.first_event_us = NEVER_US
        self.hearing = Hearing(now_us, stale_after)
        self.reliefs = Reliefs()
        self._misnamed_in_reliefs: list[str] = []  # members, as of the instant that is being settled
        self.actions = Actions()
        self.listings = Recent()
        self.positions = Positions()
        self.request_ids: set[str] = set()
        self.request_order: list[str] = []  # the same, as they came
        self.outbox = Outbox(name)
        self.roster = Roster()
        self.duties = self.roster.duties
        self._default_stale_after = stale_after
        self.dropped = dropped
        self._adopt(rulebook)
        self.today = Today(self.schedule.day_at(now_us))
        self.chain = Chain(
            name, self._rulebook.products[name], self._rulebook.calendar(name), self.today.day.date
        )

    # Events

    def note_hole(self, now_us: int, hole: Hole) -> None:
        until_us = max(hole.until_us, hole.from_us + 1)
        if hole.lasts_the_day:
            until_us = self.schedule.end_of_day_us(until_us)
        for member in self._concerned_by(hole):
            if hole.message:
                self.outbox.tell_once(now_us, hole.cause, hole.message, member)
            for health in self.healths_of(member):
                # A hole of an earlier day outdates prices and reliefs, but none of today's quotes.
                if until_us <= self.today.start_us:
                    health.heard.since_us = max(health.heard.since_us, until_us)
                elif health.note(hole.from_us, until_us, hole.cause):
                    self._retract(health, now_us, hole.from_us, hole.cause)

    def healths_of(self, member: str | None) -> list[FeedHealth]:
        """Returns where to note what concerns one member alone, or with None all."""
        if member is None:
            return self.hearing.all
        if member not in self.members:
            return []
        if member not in self.hearing.apart:
            health = self.hearing.set_apart(member)
            for duty in self.roster.of(member):
                duty.feed_health = health
        return [self.hearing.apart[member]]

    def members_like(self, name: str) -> list[str]:
        """Returns those whose names differ from this at most in case, spacing or Unicode form."""
        return self._by_likeness.get(likeness(name), [])

    def position_of(self, member: str) -> Size | None:
        health = self.hearing.of(member)
        is_lost = health.unheard_by or self.chain.product.position_limit is None
        return None if is_lost else self.positions.of(member, health.heard.since_us)

    def resolve_relief(self, now_us: int, whose: str, stands: bool) -> None:
        for duty in self.roster.of(None if whose == EVERYONE else whose):
            duty.resolve_relief(now_us, stands)

    def apply_actions(self, now_us: int) -> None:
        today = self.today
        while action := self.actions.take_due(today.day.date):
            old_size = self.chain.standard_size
            adjusted = self.chain.adjust(action, today.start_us)
            doubt.positions(self.positions, None, today.start_us)
            today.has_listed = False
            for duty in self.duties.values():
                if self.keeps_quotes:
                    doubt.quotes_before(duty.book, today.start_us, ["corporate_action"])
                for series in adjusted:
                    duty.requirement.roll.forget(series)
                self.chain.infer_again(duty.book.slots)
            self.outbox.tell(now_us, "corporate_action", describe(action, old_size, len(adjusted)))
            if now_us > today.day.open_us:
                self.note_hole(now_us, Hole(today.start_us, now_us, "late_action"))

    # Time

    def begin_next_day(self, to_us: int, next_event_us: int) -> int:
        """Raises RulebookError beyond the calendar."""
        day = self.today.day
        return self.begin_day(self.schedule.day(day.date + ONE_DAY), day.end_us, to_us, next_event_us)

    def begin_day(self, day: ProductDay, now_us: int, to_us: int, next_event_us: int) -> int:
        """Returns the day's first instant. A day that ends by `next_event_us` is empty, and skipped."""
        if min(to_us, next_event_us) - day.end_us > _LONGEST_WALKED_SILENCE_US:
            now_us = min(to_us, next_event_us) - 2 * DAY_US
            first, day = day, self.schedule.day_at(now_us)
            message = f"The input has no event from {first.date} to {day.date}, so those days are skipped."
            self.outbox.tell(now_us, "day_skipped", message)
        start_us, (too_old_us, last_close_us) = (
            self.schedule.start_us(day),
            self.schedule.previous_session_us(day),
        )
        was_unseen = self.today.is_skipped and bool(self.today.day.periods)
        self.today = Today(
            day, start_us, max(start_us, self.start.ts_us), too_old_us, day.end_us <= next_event_us
        )
        self.chain.begin_day(day.date, last_close_us)
        self.positions.drop_expired(day.date)
        self.reliefs.run_out(start_us)
        self.today.opened_relieved = self.reliefs.relieved()
        self.request_ids, self.request_order = set(), []
        self.outbox.told.clear()
        self.dropped = None
        self._note_members()
        self.hearing.begin_day(self.members)
        if not self.start.is_chosen and self.start.ts_us > day.open_us:
            for health in self.hearing.all:
                health.outdate(min(self.start.ts_us, day.close_us), "late_start")
        self._begin_duties(now_us)
        if was_unseen:
            doubt.positions(self.positions, None)
            for duty in self.duties.values() if self.keeps_quotes else ():
                doubt.quotes_before(duty.book, start_us, ["no_quotes"])
        self.apply_actions(now_us)
        if self.today.is_skipped and day.periods and day.close_us > self.start.ts_us:
            self.outbox.tell(
                now_us, "day_skipped", f"The input has no event on {day.date}, so it is skipped."
            )
        return now_us

    def report_earlier_days(self, now_us: int, days: Iterable[ProductDay]) -> None:
        """Report days that the input covers, but on which it says nothing of this product."""
        for day in days:
            for obligation in self.obligations:
                if obligation.holds_on(day.date):
                    whole_us = obligation.own_day(self.schedule, day).session_time_us(0, NEVER_US)
                    tally = Tally(now_us, now_us)
                    doubt.cut_session(tally, whole_us, "late_start")
                    self.outbox.add(
                        now_us, day_of(obligation, tally, Circumstances(day, self._hash, whole_us))
                    )

    def begin_settling(self, now_us: int, is_last_instant: bool) -> None:
        """Call this before the duties are settled, each in its `situation_of`."""
        today = self.today
        for whose in self.reliefs.run_out(now_us):
            self.resolve_relief(now_us, whose, stands=False)  # an earlier end may still have been lost
        if now_us <= today.day.open_us:
            today.opened_relieved = self.reliefs.relieved()
        self.chain.is_fast = self.reliefs.status == "fast"
        self._misnamed_in_reliefs = self._find_misnamed_in_reliefs()
        if today.day.in_session(now_us):
            _list_series(today, self.chain, self.outbox, now_us)
        for health in self.hearing.all:
            silent_since_us = health.settle(now_us, today, is_last_instant or now_us >= today.day.end_us)
            if silent_since_us is not None and not today.is_reported:  # which waited for any that matters
                self._retract(health, now_us, silent_since_us, "silence")

    def situation_of(self, duty: Duty, now_us: int) -> Situation:
        is_on_duty = self._is_open(now_us) and (duty.day is self.today.day or duty.day.in_session(now_us))
        situation, member = CLOSED, duty.obligation.member
        if is_on_duty:
            is_misnamed = member in self._misnamed_in_reliefs
            situation = in_the_session(member, self.reliefs, duty.feed_health, is_misnamed)
        return situation.without_rules() if duty.is_dropped else situation

    def end_settling(self, now_us: int, is_last_instant: bool) -> None:
        """Call this after the duties. The day is reported once it is over, and again if it is revised."""
        today, day = self.today, self.today.day
        is_final = is_last_instant or now_us >= day.end_us
        if self._is_open(now_us) and not is_last_instant:
            for member, health in self.healths_in_use().items():
                if told := _why_unheard(self.name, member, health):
                    self.outbox.tell_once(now_us, *told, member)
            for member in self._misnamed_in_reliefs:
                self.outbox.tell_once(now_us, "misnamed_exemption", _MISNAMED_EXEMPTION, member)
        for duty in self.duties.values() if today.is_reported else ():
            if duty.tally.is_revised:
                self._report(now_us, duty, None)
        if self.is_report_due(now_us) and (
            is_final or not any(e.may_yet_reach_the_session(today) for e in self.healths_in_use().values())
        ):
            today.is_reported = True
            self.chain.forget_sent(day.close_us)
            for duty in self.duties.values():
                self._report(now_us, duty, None)

    def healths_in_use(self) -> dict[str | None, FeedHealth]:
        """Returns each member's, or under None the one that they all share."""
        members = self.roster.by_member if self.hearing.apart else ()
        return {name: self.hearing.of(name) for name in members} or {None: self.hearing.common}

    def is_unheard_all_day(self, duty: Duty) -> bool:
        """A member who seems absent is not taken to be so if its quotes may well have gone astray."""
        may_be_astray = self.hearing.has_empty_log or duty.obligation.member in self.today.misnamed
        return not duty.feed_health.silence.signs.has_quotes or (may_be_astray and duty.tally.is_absent)

    @property
    def previous_close_us(self) -> int:
        close_us = self.schedule.previous_session_us(self.today.day)[1]
        return close_us if close_us > self.start.ts_us else 0

    def is_report_due(self, now_us: int) -> bool:
        return now_us >= self.today.day.close_us and not self.today.is_reported

    def next_change_us(self, after_us: int) -> int:
        """Returns when the members' situation next changes with no event."""
        days = {self.today.day, *(duty.day for duty in self.duties.values() if duty.obligation.hours)}
        times_us = [day.next_boundary_us(after_us) for day in days] + self.reliefs.next_changes_us()
        for health in self.hearing.all:
            times_us += health.next_changes_us(self.today)
        return min([each for each in (*times_us, self.start.ts_us) if each > after_us], default=NEVER_US)

    def abandon(self, now_us: int, ended_by: EndedBy, cut_by: Cause | None) -> None:
        """`cut_by` says why the rest of the session is unseen, unless the user chose to leave it out."""
        for title, duty in list(self.duties.items()):
            duty.abandon(now_us, ended_by)
            if not self.today.is_reported:
                self._report(now_us, duty, cut_by)
            self.roster.remove(title).book.close()

    def circumstances(self, now_us: int, duty: Duty) -> Circumstances:
        today, day = self.today, duty.day
        is_assumed: dict[Assumption, bool] = {
            "long_silence": duty.feed_health.is_taken_on_trust(now_us, today),
            "inferred_series": self.chain.product.infer_series,
            "unplaced_rejections": today.has_unplaced_rejections,
        }
        left_out_us = day.session_time_us(0, NEVER_US) - day.session_time_us(today.judged_from_us, now_us)
        assumed = [name for name, applies in is_assumed.items() if applies]
        return Circumstances(day, self._hash, left_out_us, today.late_events, assumed)

    def _concerned_by(self, hole: Hole) -> Sequence[str | None]:
        """A slip in a member's name must not turn a known loss into an accusation."""
        return [hole.member] if hole.member in (None, *self.members) else self.members_like(hole.member or "")

    def _find_misnamed_in_reliefs(self) -> list[str]:
        reliefs = self.reliefs
        alike: dict[str, list[str]] = {}
        for name in {*reliefs.exemptions, *reliefs.ended_us} - self.members:
            for member in self.members_like(name):
                alike.setdefault(member, []).append(name)
        return [member for member in sorted(alike) if reliefs.depends_on_spelling(member, alike[member])]

    def _is_open(self, now_us: int) -> bool:
        return self.today.day.in_session(now_us) and not self.today.is_skipped and now_us >= self.start.ts_us

    def _retract(self, health: FeedHealth, now_us: int, from_us: int, cause: Cause) -> None:
        for duty in () if self.today.is_skipped else self.duties.values():
            if duty.feed_health is health:
                duty.retract(now_us, from_us, cause)

    def _report(self, now_us: int, duty: Duty, cut_by: Cause | None) -> None:
        day, duty.tally.is_revised = self.today.day, False
        if self.today.is_skipped or not day.session_time_us(self.start.input_us, now_us):
            return
        duty.accrue(now_us)
        if cut_by:
            doubt.cut_session(duty.tally, duty.day.session_time_us(now_us, NEVER_US), cut_by)
        if self.is_unheard_all_day(duty) and duty.retract_obliged_time(now_us, "no_quotes"):
            member, seems_absent = duty.obligation.member, duty.feed_health.silence.signs.has_quotes
            if seems_absent:
                self.outbox.tell_once(now_us, "absent_member", _why_not_absent(self, member), member)
            for health in self.healths_of(member) if seems_absent else [duty.feed_health]:
                health.outdate(min(now_us, day.close_us), "no_quotes")
        self.outbox.add(now_us, day_of(duty.obligation, duty.tally, self.circumstances(now_us, duty)))

    # The rulebook

    def amend(self, now_us: int, rulebook: Rulebook) -> None:
        """Change the rules from `now_us` on. Today keeps the hours that it began with."""
        today, earlier = self.today, self._rulebook
        kept = {each.title for each in rulebook.obligations_in(self.name) if each.holds_on(today.day.date)}
        gone = [duty.obligation for title, duty in self.duties.items() if title not in kept]
        is_whole = self.name in rulebook.products and not gone
        self.dropped = None if is_whole else earlier.narrowed(self.name, gone)
        self._adopt(rulebook)
        self.chain.amend(self._rulebook.products[self.name], self._rulebook.calendar(self.name))
        today.has_listed = False
        for obligation in self.obligations_today():
            duty = self.duties.get(obligation.title)
            if duty is not None and duty.obligation.quotes_by != obligation.quotes_by:
                duty.abandon(now_us, "stale")
                self.roster.remove(obligation.title).book.close()
                successor = self.new_duty(obligation, duty.tally)
                successor.inherit(duty, with_quotes=False)
                successor.recorder.accusations = duty.recorder.accusations
                doubt.quotes_before(successor.book, now_us, ["rulebook_changed"])
                doubt.requests(duty.tally, "rulebook_changed")
            elif duty is not None:
                duty.amend(obligation)
                self._enlist(duty)
                if obligation.title not in kept:
                    duty.release(now_us)
            else:
                # Nothing was kept of its quotes.
                duty = self._begin_duty(obligation, now_us)
                duty.retract(now_us, today.start_us, "rulebook_changed")
                doubt.quotes_before(duty.book, now_us, ["rulebook_changed"])

    def obligations_today(self) -> list[Obligation]:
        standing = [each for each in self.obligations if each.holds_on(self.today.day.date)]
        return standing + self._dropped_obligations()

    def new_duty(self, obligation: Obligation, tally: Tally) -> Duty:
        duty = Duty(
            obligation, self.today, self.chain, self.hearing.of(obligation.member), self.outbox, tally
        )
        self._enlist(duty)
        return duty

    def _enlist(self, duty: Duty) -> None:
        self.roster.add(duty)
        duty.day = duty.obligation.own_day(self.schedule, self.today.day)
        duty.is_dropped = any(each is duty.obligation for each in self._dropped_obligations())
        clocks = filter(None, (self.chain.product.last_day_close, duty.obligation.last_day_relief))
        stops_us = (
            0 if each is True else self.schedule.at(self.today.day.date, each, True) for each in clocks
        )
        duty.requirement.stop_us = min(stops_us, default=NEVER_US)

    @property
    def keeps_quotes(self) -> bool:
        return self.chain.product.quotes_lapse == "never"

    def _begin_duties(self, now_us: int) -> None:
        earlier, start = self.roster.clear(), self.start
        for obligation in self.obligations_today():
            duty, old = self._begin_duty(obligation, now_us), earlier.get(obligation.title)
            has_quotes = old is not None and old.obligation.quotes_by == obligation.quotes_by
            if old is not None:
                duty.inherit(old, has_quotes and self.keeps_quotes)
            if self.keeps_quotes and not has_quotes:
                # Quotes from before may be standing, unless the user vouches for the window's start.
                if start.ts_us < self.today.start_us:
                    doubt.start_book(duty.book, 0, self.today.start_us, ["rulebook_changed"])
                elif not start.is_chosen:
                    doubt.start_book(duty.book, 0, start.ts_us, ["late_start"])
        for old in earlier.values():
            old.book.close()

    def _begin_duty(self, obligation: Obligation, now_us: int) -> Duty:
        duty = self.new_duty(obligation, Tally(self.today.judged_from_us, now_us, is_absent=True))
        if not self.start.is_chosen:
            doubt.cut_session(duty.tally, duty.day.session_time_us(0, self.start.ts_us), "late_start")
        return duty

    def _dropped_obligations(self) -> list[Obligation]:
        return [] if self.dropped is None else self.dropped.obligations

    def _adopt(self, rulebook: Rulebook) -> None:
        self.is_dropped = self.name not in rulebook.products
        self._rulebook = self.dropped if self.dropped is not None and self.is_dropped else rulebook
        self.schedule = self._rulebook.schedule(self.name)
        self.obligations = rulebook.obligations_in(self.name)
        self._note_members()
        self._hash = rulebook.hash
        own_us = self._rulebook.products[self.name].stale_after_us
        for health in self.hearing.all:
            health.silence.limit = self._default_stale_after if own_us is None else StaleAfter(own_us)

    def _note_members(self) -> None:
        self.members = {each.member for each in (*self.obligations, *self._dropped_obligations())}
        self._by_likeness: dict[str, list[str]] = {}
        for member in sorted(self.members):
            self._by_likeness.setdefault(likeness(member), []).append(member)


def _why_not_absent(product: Product, member: str) -> str:
    is_misnamed = member in product.today.misnamed
    why = "events came under much the same name" if is_misnamed else "one of the logs is empty"
    cure = "Spell it as the rulebook does" if is_misnamed else "If that log is meant to be, leave it out"
    return f"{member} has no quote in {product.name}, but is not judged, since {why}. {cure}."


def _why_unheard(product: str, member: str | None, health: FeedHealth) -> tuple[str, str] | None:
    """Returns a notice's code and message."""
    if health.heard.left_out_by:
        return "not_covered", (
            f"No log speaks for {member or 'the members'} in {product} at this time, so it is not judged. "
            "A log of prices, or of one other member's quotes, says nothing of these quotes."
        )
    if health.silence.is_too_long:
        return "feed_stale", (
            f"{product} has had no quote or heartbeat{f' that vouches for {member}' if member else ''} for "
            f"{format_duration(health.silence.limit.length_us)}, so its time is unjudged. "
            "If it is only quiet, send heartbeats, or raise stale_after or --stale-after."
        )
    return None


def _list_series(today: Today, chain: Chain, outbox: Outbox, now_us: int) -> None:
    """Apply the listing rule once a day, and tell of series that are in use but not listed."""
    if not today.has_listed and (chain.prices.latest is not None or chain.product.listing is None):
        today.has_listed = True
        chain.apply_listing_rule(now_us == today.day.open_us, now_us)
    # Only now is it known which of the series quoted before the open are not on the list.
    if today.has_listed and today.unlisted_checked < len(chain.unlisted):
        today.unlisted_checked = len(chain.unlisted)
        if outbox.has_told("unlisted_series"):
            return
        if unlisted := [name for name in chain.unlisted if name not in chain.board.listed]:
            others = f" and {len(unlisted) - 1} more are" if len(unlisted) > 1 else " is"
            message = f"{min(unlisted)}{others} in use but not listed. The list may be out of date."
            outbox.tell_once(now_us, "unlisted_series", message)
