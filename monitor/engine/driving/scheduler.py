"""Settles a product only at the instants at which something can have changed."""

from collections import defaultdict

from monitor import compact
from monitor.engine.driving.duty_scheduler import DutyScheduler
from monitor.engine.judging import intake, lateness, marks
from monitor.engine.judging.duty import Duty
from monitor.engine.judging.product import Product
from monitor.engine.unseen.feed_health import FeedHealth, Hole
from monitor.engine.unseen.silence import LONG_SILENCE_US, Silence
from monitor.engine.views import Observer, ProductView
from monitor.findings import Cause, EndedBy
from monitor.units import NEVER_US

_FOR_NOBODY, _FOR_ITS_MEMBER = compact.FOR_NOBODY, compact.FOR_ITS_MEMBER  # as C integers
_OF_A_BOOK = (compact.Quote, compact.Cancel, compact.Fill)
_OF_ONE_SERIES = (*_OF_A_BOOK, compact.QuoteRequest)
_SAVED_WITH_THE_DUTY = (compact.Cancel, compact.Fill, compact.QuoteRequest)


class Scheduler:
    def __init__(self, product: Product, now_us: int, observer: Observer | None) -> None:
        self.product = product
        self.view = ProductView(product)
        self.silence = product.hearing.common.silence
        # This grows with each change to the duties or the board, which outdates the cursor's routes.
        self.edition = 0
        self._observer = observer
        self._begun_us = now_us
        self._waits_for_a_sign = False  # for any member: to end a silence, or to report the day
        self._is_report_due = False
        # Prices and requests are signs of life only in a feed that has heartbeats of its own.
        self._may_have_feeds = bool([each for each in product.hearing.all if each.silence.signs.feeds])
        self._day_end_us = product.today.day.end_us
        # While twice its price lies between these, a trade of the underlying selects no other series.
        self._selection_floor = self._selection_ceiling = 0
        self._roster: list[Duty] = []
        self._board_revision = -1
        self._duties: list[DutyScheduler] = []
        self._by_member: dict[str | None, list[DutyScheduler]] = {}  # None stands for every member
        # What a checkpoint needs to know.
        self.revision = 0  # grows when anything changes but quotes, prices and the last signs of life
        self.save_count = 0
        # Each member's series, or None for all. They keep their order, which a restored book takes over.
        self._unsaved: dict[str, dict[str | None, None]] = defaultdict(dict)
        self.wake(now_us)

    def wake(self, now_us: int) -> None:
        """Have the whole product settled at `now_us`."""
        self.wake_us = self._whole_wake_us = now_us
        for health in self.product.hearing.all:
            health.silence.calm_through_us = -1
        self._has_any_apart = bool(self.product.hearing.apart)
        self.revision += 1
        self._follow_the_product()

    def wake_series(self, now_us: int, member: str | None, series: str | None) -> None:
        """Have a member's duties settled, if they watch the series. None stands for every one of either."""
        for each in self._by_member.get(member, ()):
            if series is None or each.duty.watches(series):
                self.wake_us = each.wake_us = now_us
                self.revision += 1

    def note_unsaved(self, member: str, series: str | None) -> None:
        """Before the first checkpoint there is no need, since that takes all quotes."""
        if self.save_count:
            self._unsaved[member][series] = None

    def note_present(self, member: str) -> None:
        """The member has had a quote, a cancel or a fill."""
        for each in self._by_member.get(member, ()):
            if each.duty.tally.is_absent:
                each.duty.tally.is_absent = False
                self.revision += 1

    def take_unsaved(self) -> dict[str, dict[str | None, None]]:
        """Returns where quotes may have changed since the last call."""
        unsaved, self._unsaved, self.save_count = self._unsaved, defaultdict(dict), self.save_count + 1
        return unsaved

    def hear_quote(self, now_us: int, member: str | None) -> Silence:
        """Count as a sign of life, for one member or for all, a quote that the cursor takes.

        All before it has been settled. Returns where such quotes are to be noted.
        """
        if member is None and now_us <= self.silence.calm_through_us:
            return self.silence
        healths = self._healths_of(now_us, member)
        silence: Silence = healths[0].silence
        if now_us > silence.calm_through_us:
            # The common one comes last, or the others would have heard the quote before they looked.
            for health in reversed(healths):
                oldest_us = health.silence.oldest_us()
                health.silence.hear_quote(now_us, self.product.today)
                self._follow_sign(now_us, health, oldest_us)
            self._note_calm(healths)
            silence.calm_through_us = max(silence.calm_through_us, now_us)
        return silence

    def hear_event(self, now_us: int, event: compact.Event) -> None:
        """Count as a sign of life an event of this product, or a heartbeat for all products."""
        kind, today, origin = type(event), self.product.today, event.origin
        if kind is compact.Heartbeat:
            self._may_have_feeds |= event.feed is not None  # type: ignore[attr-defined]
        elif kind is compact.Gap or origin & _FOR_NOBODY or not (self._may_have_feeds or kind in _OF_A_BOOK):
            return
        is_for_one = kind is compact.Heartbeat or origin & _FOR_ITS_MEMBER
        member = event.member if is_for_one else None  # type: ignore[attr-defined]
        if kind is compact.Heartbeat or self._waits_for_a_sign:
            self.advance(now_us)
            for health in self._healths_of(now_us, member):
                oldest_us = health.silence.oldest_us()
                health.silence.hear(event, self.product.today)
                self._follow_sign(now_us, health, oldest_us)
        elif member is None and not self._has_any_apart:
            self.silence.hear(event, today)
        else:
            for health in self._healths_of(now_us, member):
                health.silence.hear(event, today)

    def arrive(self, now_us: int, event: compact.Event) -> None:
        """Call this first for each of the product's events, whatever becomes of it."""
        if now_us > self.wake_us:
            self.advance(now_us)
        product = self.product
        if now_us < product.first_event_us:
            product.first_event_us = now_us
            self.revision += 1
        if lateness.is_late(event, now_us):
            lateness.count(product, now_us, event)
            self.revision += product.today.is_reported

    def mark(self, now_us: int, mark: compact.Unread) -> None:
        now_us = max(now_us, self._begun_us)
        self.advance(now_us)
        self.revision += 1
        if mark.cause not in marks.OF_QUOTES:
            marks.take(self.product, now_us, mark)
            self.wake(now_us)
            return
        if mark.member is not None:
            self.note_unsaved(mark.member, mark.series and self.product.chain.spelling_in_use(mark.series))
        if mark.ts_us < now_us:
            lateness.take_mark(self.product, now_us, mark)
            self.wake(now_us)
        elif marks.doubt_quotes(self.product, now_us, mark):
            self.wake_series(now_us, mark.member, None)

    def note_hole(self, now_us: int, hole: Hole) -> None:
        self.advance(now_us)
        self.product.note_hole(now_us, hole)
        self.wake(now_us)

    def take(self, now_us: int, event: compact.Event) -> None:
        """Raises EventError."""
        product, chain = self.product, self.product.chain
        if chain.product.symbology is not None:
            event = intake.spelled(product, event)
        if isinstance(event, _OF_A_BOOK):
            self.note_unsaved(event.member, event.series)
        series_before = (chain.board.revision, len(chain.unlisted))
        is_late = lateness.is_late(event, now_us)
        if is_late:
            lateness.take(product, now_us, event)
        else:
            intake.take(product, now_us, event)
        if (
            isinstance(event, _OF_A_BOOK)
            and event.ts_us >= product.today.start_us
            and not event.origin & _FOR_NOBODY
        ):
            self.note_present(event.member)
        if is_late or series_before != (chain.board.revision, len(chain.unlisted)):
            self.wake(now_us)
        elif isinstance(event, _OF_ONE_SERIES):
            self.revision += isinstance(event, _SAVED_WITH_THE_DUTY)
            self.wake_series(now_us, event.member, event.series)
        elif not (isinstance(event, compact.Heartbeat) or self._selects_the_same(event)):
            self.wake(now_us)

    def try_price(self, now_us: int, trade: compact.Underlying) -> bool:
        """Take a trade that selects no other series. Returns False, having done nothing, if not."""
        is_settled = self.product.first_event_us < now_us <= self.wake_us and now_us < self._whole_wake_us
        if not is_settled or trade.ts_us < now_us or not self._selects_the_same(trade):
            return False
        intake.take_price(self.product, now_us, trade)
        self.hear_event(now_us, trade)
        return True

    def advance(self, to_us: int, next_event_us: int = 0) -> None:
        """Settle every instant before `to_us`. A day that ends by `next_event_us` is empty, and skipped."""
        while self._day_end_us <= to_us:
            self._settle_before(self._day_end_us)
            self._settle(self._day_end_us, False)
            self.wake(self.product.begin_next_day(to_us, next_event_us))
            self._day_end_us = self.product.today.day.end_us
        if self.wake_us < to_us:
            self._settle_before(to_us)

    def finish(self, now_us: int, cut_by: Cause | None) -> None:
        # A session that closes with its day must not lead into the next.
        self._settle_before(now_us)
        self._settle(now_us, True)
        self.abandon(now_us, "end_of_input", cut_by)

    def abandon(self, now_us: int, ended_by: EndedBy, cut_by: Cause | None) -> None:
        self.product.abandon(now_us, ended_by, cut_by)
        self.edition += 1

    def _follow_the_product(self) -> None:
        roster, chain = self.product.roster.of(None), self.product.chain
        if roster is not self._roster or chain.board.revision != self._board_revision:
            self.edition, self._board_revision = self.edition + 1, chain.board.revision
        if roster is not self._roster:
            known = {each.duty: each for each in self._duties}
            self._roster, self._duties = (
                roster,
                [known.get(duty) or DutyScheduler(duty, chain) for duty in roster],
            )
            self._by_member = {None: self._duties}
            for each in self._duties:
                self._by_member.setdefault(each.duty.obligation.member, []).append(each)

    def _healths_of(self, now_us: int, member: str | None) -> list[FeedHealth]:
        hearing = self.product.hearing
        if member is None:
            return hearing.all
        before, healths = hearing.all, self.product.healths_of(member)
        if hearing.all is not before:
            self.wake(now_us)
        return healths

    def _follow_sign(self, now_us: int, health: FeedHealth, oldest_before_us: int) -> None:
        oldest_us, waits = health.silence.oldest_us(), self._is_report_due or health.silence.is_too_long
        if oldest_us < oldest_before_us or (oldest_us > oldest_before_us and waits):
            self.wake(now_us)

    def _note_calm(self, healths: list[FeedHealth]) -> None:
        """A quote for all is a sign in each, so the common one, which comes first, heeds the rest."""
        calm_through_us, is_reported = NEVER_US, self.product.today.is_reported
        for health in reversed(healths):
            silence = health.silence
            if self._is_report_due or silence.is_too_long or not (silence.signs.has_quotes or is_reported):
                silence.calm_through_us = -1
            else:
                silence.calm_through_us = silence.latest_us() + LONG_SILENCE_US
            calm_through_us = min(calm_through_us, silence.calm_through_us)
        healths[0].silence.calm_through_us = calm_through_us

    def _selects_the_same(self, event: compact.Event) -> bool:
        if not isinstance(event, compact.Underlying) or event.kind == "close":
            return False
        price = event.price
        return self._selection_floor < 2 * price < self._selection_ceiling and self.product.today.has_listed

    def _settle_before(self, to_us: int) -> None:
        while self.wake_us < to_us:
            if self.wake_us >= self._whole_wake_us:
                self._settle(self.wake_us, False)
            else:
                self._settle_duties(self.wake_us)

    def _settle(self, now_us: int, is_last_instant: bool) -> None:
        product = self.product
        lateness.release(product, now_us, is_last_instant)
        product.begin_settling(now_us, is_last_instant)
        for each in self._duties:
            each.settle(now_us, product.situation_of(each.duty, now_us), is_last_instant)
        product.end_settling(now_us, is_last_instant)
        self._follow_the_product()
        self._has_any_apart = bool(product.hearing.apart)
        self._is_report_due = self._waits_for_a_sign = product.is_report_due(now_us)
        for health in product.hearing.all:
            self._waits_for_a_sign |= health.silence.is_too_long
        self._note_calm(product.hearing.all)
        self._selection_floor, self._selection_ceiling = 0, NEVER_US
        for duty in self._roster:
            if duty.recorder.terms.follows_every_price:
                self._selection_ceiling = 0
            elif duty.recorder.terms.reference == "live":
                self._selection_floor = max(self._selection_floor, duty.requirement.selection.floor)
                self._selection_ceiling = min(self._selection_ceiling, duty.requirement.selection.ceiling)
        self._whole_wake_us = product.next_change_us(now_us)
        if self._observer is not None:
            self._whole_wake_us = min(self._whole_wake_us, self._observer.next_look_us(now_us))
        self._note_settled(now_us)

    def _settle_duties(self, now_us: int) -> None:
        for each in self._duties:
            if each.wake_us <= now_us:
                each.settle_alone(now_us)
        self._note_settled(now_us)

    def _note_settled(self, now_us: int) -> None:
        self.wake_us = self._whole_wake_us
        for each in self._duties:
            self.wake_us = min(self.wake_us, each.wake_us)
        self.revision += 1
        if self._observer is not None:
            self._observer.settled(self.view, now_us)
