"""One member's totals for one day. `unseen.doubt` winds them back when unheard time comes to light."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from msgspec import Struct, field
from msgspec.structs import replace

from monitor.findings import Assumption, Cause

# "lacking" a list or a reference. "unconfirmed" becomes "unheard", unless the relief's end is seen.
# Time is "left_out" where the product's window covers it, and the member's own does not.
TimeKind = Literal["off", "judged", "lacking", "unheard", "unconfirmed", "left_out"]


class Rates(NamedTuple):
    """These say how many series are in each condition at present."""

    obliged: int = 0
    quoted: int = 0
    violated: int = 0
    doubtful: int = 0
    series: int = 0  # that are required, or would be if the time were heard
    clock: TimeKind = "off"
    causes: tuple[Cause, ...] = ()  # of what is unseen


class Totals(Struct):
    # In series-microseconds.
    obliged_us: int = 0
    quoted_us: int = 0
    violated_us: int = 0
    doubtful_us: int = 0
    clock_us: dict[TimeKind, int] = field(default_factory=dict)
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

    def time_us(self, *clocks: TimeKind) -> int:
        return sum(self.clock_us.get(clock, 0) for clock in clocks)


class Tally(Struct):
    """The totals run from `start_us` through `through_us`. From there on they grow by the rates."""

    start_us: int
    through_us: int
    rates: Rates = Rates()
    totals: Totals = field(default_factory=Totals)
    # These are the totals at each last sign of life.
    snapshots: dict[int, Totals] = field(default_factory=dict, name="marks")
    max_series: int = 0
    cut_us: int = 0  # of the session, at an end of the window that nobody chose
    causes: frozenset[Cause] = frozenset()  # of cuts and of undecided requests
    requests_answered: int = 0
    requests_missed: int = 0
    requests_undecided: int = 0  # by what was not seen
    requests_counted: int = 0  # toward the daily cap
    is_absent: bool = False  # the member has had no quote, cancel or fill
    assumed: frozenset[Assumption] = frozenset()
    # What a late event needs to know, and leaves behind.
    selection: int = 0  # a fingerprint of the selected series
    steady_since_us: int = 0  # since when these, and the kind of time, have been the same
    last_answer_us: int = 0
    late_span_us: tuple[int, int] = (0, 0)  # the latest that was retracted for one
    are_requests_in_doubt: bool = False
    is_revised: bool = False  # since the day was last reported

    @property
    def unjudged_us(self) -> int:
        return self.totals.time_us("lacking", "unheard", "unconfirmed")

    @property
    def left_out_us(self) -> int:
        """Returns the time outside the window that nobody chose to leave out."""
        return self.cut_us + self.totals.time_us("left_out")

    @property
    def may_lack_requests(self) -> bool:
        return bool(
            self.left_out_us or self.are_requests_in_doubt or self.totals.time_us("unheard", "unconfirmed")
        )

    @property
    def unseen_us(self) -> int:
        """Returns the most that the unseen part can weigh, in series-microseconds."""
        return self.totals.doubtful_us + (self.unjudged_us + self.left_out_us) * self.max_series

    def as_of(self, now_us: int) -> "Tally":
        copy = replace(self, totals=self.totals.copy(), snapshots={})
        copy.accrue(max(now_us, self.through_us), ())
        return copy

    def accrue(self, now_us: int, signs_us: Sequence[int]) -> None:
        through_us, rates = self.through_us, self.rates
        if signs_us:
            self.snapshots = {
                us: self.snapshots[us] if us < through_us else self.totals.copy().add(rates, us - through_us)
                for us in signs_us
                if through_us <= us <= now_us or us in self.snapshots
            }
        if now_us > through_us:
            self.totals.add(rates, now_us - through_us)
            self.through_us, self.max_series = now_us, max(self.max_series, rates.series)

    def note_selection(self, now_us: int, selection: int) -> None:
        if selection != self.selection:
            self.selection, self.steady_since_us = selection, now_us
