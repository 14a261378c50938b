"""Looks at one member's duties at chosen instants of a replay, and at the events that led there."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from monitor.codec.batch import Batch
from monitor.compact import Cancel, Event, Fill, Quote, QuoteRequest, Series, Underlying
from monitor.engine import DutyView, Pending, ProductView
from monitor.findings import Cause, EndedBy, Evidence, Rule
from monitor.market.schedule import ProductDay
from monitor.market.symbology import Contract
from monitor.replay.watcher import Exclusion, Watcher, exclusion
from monitor.rulebook.obligation import Obligation
from monitor.rules.filters import Scope
from monitor.units import NEVER_US

# Stand for the kinds of event of which the latest is kept, beside the events' own types.
CLOSE, _QUOTING = "close", "quoting"

Key = tuple[str, str | None]  # of one member's duty: its product and name


class SeriesState(NamedTuple):
    contract: Contract | None
    rules: list[Rule]  # that its quote fails
    evidence: Evidence
    quote_origin: int | None
    doubted_for: tuple[Cause, ...]  # none, unless it is in doubt
    excluded: Exclusion | None


class DutyState(NamedTuple):
    obligation: Obligation
    day: ProductDay
    hours: ProductDay  # the duty's own
    suspended_by: EndedBy | None
    unjudged_by: Cause | None
    reference: int | None
    expiries: list[date]
    required: list[str]  # series, also under a quota
    rolling_in: set[str]
    in_grace: dict[str, int]
    series: dict[str, SeriesState]
    pending: list[Pending]
    asked: str | None  # the series asked about, as the product spells it

    @property
    def key(self) -> Key:
        return self.obligation.product, self.obligation.name


class Moment:
    def __init__(self, at_us: int) -> None:
        self.at_us = at_us
        self.duties: dict[Key, DutyState] = {}
        self.hindsight: dict[Key, Cause] = {}  # why the instant later turned out to be unheard
        self.latest: dict[tuple[str, object, str | None], Event] = {}

    def last(self, product: str, kind: object, name: str | None = None) -> Event | None:
        """An exemption may be for all products."""
        found = filter(None, (self.latest.get((each, kind, name)) for each in (product, "")))
        return max(found, key=lambda event: event.ts_us, default=None)

    def last_quoting(self, product: str, series: str, trader: str | None = None) -> Event | None:
        """The member's or trader's last quote, cancel or fill in a series, or later cancel of them all."""
        for (about, _, name), event in reversed(self.latest.items()):
            is_here = about == product and name in (None, series)
            if (
                is_here
                and isinstance(event, Quote | Cancel | Fill)
                and (trader is None or event.trader in (None, trader))
            ):
                return event
        return None


class Probe(Watcher):
    def __init__(self, member: str, instants_us: Sequence[int], series: str | None) -> None:
        self.moments = {at_us: Moment(at_us) for at_us in instants_us}
        self._member = member
        self._series = series

    def see(self, batch: Batch) -> None:
        for event in batch.without_marks():
            keys = self._keys_of(event)
            for moment in self.moments.values():
                if event.ts_us <= moment.at_us:
                    for key in keys:
                        moment.latest.pop(key, None)  # keeps the order of arrival
                        moment.latest[key] = event

    def settled(self, product: ProductView, now_us: int) -> None:
        for duty in product.duties.values():
            if duty.obligation.member != self._member:
                continue
            key = product.name, duty.obligation.name
            if now_us in self.moments:
                self.moments[now_us].duties[key] = self._state_of(product, duty, now_us)
            for hole in duty.retractions:
                for moment in self.moments.values():
                    if hole.from_us <= moment.at_us < hole.until_us and duty.day.in_session(moment.at_us):
                        moment.hindsight[key] = hole.cause

    def next_look_us(self, after_us: int) -> int:
        return min((each for each in self.moments if each > after_us), default=NEVER_US)

    def _keys_of(self, event: Event) -> list[tuple[str, object, str | None]]:
        if getattr(event, "member", None) not in (None, self._member):
            return []
        match event:
            case Quote() | Cancel() | Fill():
                return [(event.product, (_QUOTING, event.trader), event.series)]
            case QuoteRequest():
                return []
            case Series():
                return [(event.product, Series, event.series)]
            case Underlying(kind="close"):
                return [(event.product, Underlying, None), (event.product, CLOSE, None)]
        return [(event.product, type(event), None)]

    def _state_of(self, product: ProductView, duty: DutyView, now_us: int) -> DutyState:
        required, pending = list(duty.required), duty.requests()
        series, scope = {}, Scope(duty.obligation.only, duty.obligation.except_)
        asked = self._series and _as_listed(product, self._series)
        for name in filter(None, [*required, asked, *(each.series for each in pending)]):
            quote, rules, _, is_in_doubt = duty.series(name)
            origin = None if quote is None else quote.origin
            doubted_for = duty.doubted_for if is_in_doubt else ()
            excluded = exclusion(product, duty, name, scope, now_us)
            series[name] = SeriesState(
                product.contract(name), rules, duty.evidence(name), origin, doubted_for, excluded
            )
        return DutyState(
            duty.obligation,
            product.day,
            duty.day,
            duty.suspended_by,
            duty.unjudged_by,
            duty.reference,
            product.expiries(),
            required,
            set(duty.rolling_in),
            dict(duty.in_grace),
            series,
            pending,
            asked,
        )


def _as_listed(product: ProductView, series: str) -> str:
    """An OSI name may be asked about with or without its padding, even if no symbology is set."""
    name, bare = product.spelling_in_use(series), series.replace(" ", "")
    if name in product.board.listed:
        return name
    return next((each for each in product.board.listed if each.replace(" ", "") == bare), name)
