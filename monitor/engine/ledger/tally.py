"""One member's totals for one day. They can be wound back, since unheard time may come to light late."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from msgspec import Struct, field
from msgspec.structs import replace

from monitor.findings import Cause
from monitor.market.schedule import ProductDay

# "lacking" a list or a reference. "unconfirmed" becomes "unheard", unless the relief's end is seen.
Clock = Literal["off", "judged", "lacking", "unheard", "unconfirmed"]


class Rates(NamedTuple):
    """How things stand, in series."""

    obliged: int = 0
    quoted: int = 0
    violated: int = 0
    doubtful: int = 0
    series: int = 0  # that are required, or would be if the time were heard
    clock: Clock = "off"
    causes: tuple[Cause, ...] = ()  # of what is unseen


class Totals(Struct):
    # In series-microseconds.
    obliged_us: int = 0
    quoted_us: int = 0
    violated_us: int = 0
    doubtful_us: int = 0
    clock_us: dict[Clock, int] = field(default_factory=dict)
    causes: frozenset[Cause] = frozenset()

    def copy(self) -> "Totals":
        return replace(self, clock_us=dict(self.clock_us))

    def add(self, rates: Rates, elapsed_us: int) -> "Totals":
        obliged, quoted, violated, doubtful, _, clock, causes = rates
        if elapsed_us and clock != "off":
            self.obliged_us += obliged * elapsed_us
            self.quoted_us += quoted * elapsed_us
            self.violated_us += violated * elapsed_us
            self.doubtful_us += doubtful * elapsed_us
            self.clock_us[clock] = self.clock_us.get(clock, 0) + elapsed_us
            if causes:
                self.causes = self.causes.union(causes)
        return self

    def time_us(self, *clocks: Clock) -> int:
        return sum(self.clock_us.get(clock, 0) for clock in clocks)

    def recast(self, clock: Clock, cause: Cause) -> None:
        self.add(Rates(clock="unheard", causes=(cause,)), self.clock_us.pop(clock, 0))


class Tally(Struct):
    """The totals run from `start_us` through `through_us`. From there on they grow by the rates."""

    start_us: int
    through_us: int
    rates: Rates = Rates()
    totals: Totals = field(default_factory=Totals)
    marks: dict[int, Totals] = field(default_factory=dict)  # the totals at each last sign of life
    max_series: int = 0
    cut_us: int = 0  # of the session, at an end of the window that nobody chose
    causes: frozenset[Cause] = frozenset()  # of cuts and of undecided requests
    requests_answered: int = 0
    requests_missed: int = 0
    requests_undecided: int = 0  # by what was not seen
    requests_counted: int = 0  # toward the daily cap
    # What a late event needs to know, and leaves behind.
    selection: int = 0  # a fingerprint of the selected series
    steady_since_us: int = 0  # since when these, and the clock, have been the same
    last_answer_us: int = 0
    late_span_us: tuple[int, int] = (0, 0)  # the latest that was retracted for one
    are_requests_in_doubt: bool = False
    is_revised: bool = False  # since the day was last reported

    @property
    def unjudged_us(self) -> int:
        return self.totals.time_us("lacking", "unheard", "unconfirmed")

    @property
    def may_lack_requests(self) -> bool:
        return bool(
            self.cut_us or self.are_requests_in_doubt or self.totals.time_us("unheard", "unconfirmed")
        )

    @property
    def unseen_us(self) -> int:
        """The most that the unseen part can weigh, in series-microseconds."""
        return self.totals.doubtful_us + (self.unjudged_us + self.cut_us) * self.max_series

    def as_of(self, now_us: int) -> "Tally":
        copy = replace(self, totals=self.totals.copy(), marks={})
        copy.accrue(max(now_us, self.through_us), ())
        return copy

    def accrue(self, now_us: int, signs_us: Sequence[int]) -> None:
        through_us, rates = self.through_us, self.rates
        if signs_us:
            self.marks = {
                us: self.marks[us] if us < through_us else self.totals.copy().add(rates, us - through_us)
                for us in signs_us
                if through_us <= us <= now_us or us in self.marks
            }
        if now_us > through_us:
            self.totals.add(rates, now_us - through_us)
            self.through_us, self.max_series = now_us, max(self.max_series, rates.series)

    def cut(self, length_us: int, cause: Cause) -> None:
        if length_us:
            self.cut_us += length_us
            self.causes |= {cause}

    def note_selection(self, now_us: int, selection: int) -> None:
        if selection != self.selection:
            self.selection, self.steady_since_us = selection, now_us

    def doubt(self, from_us: int, quoted_us: int, lost_us: int, cause: Cause) -> None:
        """Up to so much of the quoted time since `from_us`, and of the lost, may have been the other."""
        for totals in (self.totals, *(each for us, each in self.marks.items() if us > from_us)):
            quoted, lost = (
                min(quoted_us, totals.quoted_us),
                min(lost_us, totals.obliged_us - totals.quoted_us),
            )
            totals.obliged_us -= quoted + lost
            totals.quoted_us -= quoted
            totals.violated_us = max(totals.violated_us - lost, 0)
            totals.doubtful_us += quoted + lost
            if quoted or lost:
                totals.causes |= {cause}

    def doubt_requests(self, cause: Cause) -> None:
        self.are_requests_in_doubt = True
        self.causes |= {cause}

    def resolve_relief(self, stands: bool) -> None:
        for totals in (self.totals, *self.marks.values()):
            if stands:
                totals.clock_us.pop("unconfirmed", None)
            else:
                totals.recast("unconfirmed", "relief_unconfirmed")

    def drop_obliged_time(self, cause: Cause) -> bool:
        """Count all of it as unheard. Returns whether there was any."""
        totals, self.marks = self.totals, {}
        had_any = totals.time_us("judged", "lacking") > 0
        totals.obliged_us = totals.quoted_us = totals.violated_us = totals.doubtful_us = 0
        totals.recast("judged", cause)
        totals.recast("lacking", cause)
        return had_any

    def retract(
        self, from_us: int, now_us: int, unheard: Rates, day: ProductDay, signs_us: Sequence[int]
    ) -> None:
        """Count the session since `from_us` anew, as `unheard`."""
        from_us = max(from_us, self.start_us)
        if not day.session_time_us(from_us, now_us):
            return
        self.accrue(now_us, [from_us, *signs_us])
        self.steady_since_us, self.is_revised = now_us, True
        if from_us <= max(self.start_us, day.open_us):
            self.totals = Totals()
        else:
            self.totals = self.marks.get(from_us) or self._at_least(from_us, day)
        self.marks = {us: totals for us, totals in self.marks.items() if us < from_us}
        standing, self.through_us = self.rates, from_us
        for start_us, end_us in (*day.periods, (now_us, now_us)):
            for rates, until_us in ((Rates(), start_us), (unheard, end_us)):
                self.rates = rates
                self.accrue(min(max(until_us, self.through_us), now_us), signs_us)
        self.rates = standing

    def _at_least(self, at_us: int, day: ProductDay) -> Totals:
        """The totals of a time that has no mark. What may lie on either side of it is in doubt."""
        old, before_us = self.totals, day.session_time_us(self.start_us, at_us)
        most_us = self.max_series * day.session_time_us(at_us, self.through_us)
        quoted_us, lost_us = old.quoted_us, old.obliged_us - old.quoted_us
        doubtful_us = old.doubtful_us + min(max(quoted_us, lost_us), most_us)
        quoted_us, lost_us = max(quoted_us - most_us, 0), max(lost_us - most_us, 0)
        unheard_us = min(old.time_us("unheard", "unconfirmed"), before_us)
        return Totals(
            quoted_us + lost_us,
            quoted_us,
            max(old.violated_us - most_us, 0),
            min(doubtful_us, max(self.max_series * before_us - quoted_us - lost_us, 0)),
            {
                "unheard": unheard_us,
                "lacking": min(old.time_us("lacking"), before_us - unheard_us),
                "judged": min(old.time_us("judged"), before_us - unheard_us),
            },
            old.causes,
        )
