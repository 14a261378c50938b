"""How each product and duty stands, read off the engines at a scrape."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Final, NamedTuple, get_args

from monitor.engine import DutyView, ProductView
from monitor.errors import RulebookError
from monitor.findings import Day, Rule
from monitor.rulebook.obligation import Obligation
from monitor.service import catalogue
from monitor.service.catalogue import DutyLabels, Sample, duty_labels
from monitor.service.slots import allot
from monitor.service.state import Service
from monitor.units import NEVER_US, PRICE_SCALE, SECOND_US

_RULES: Final = get_args(Rule)
_PARTS: Final = 16  # few, since under load a scrape waits for a step of the engine after each


class _Slots(NamedTuple):
    series: dict[DutyLabels, int]
    deadlines: dict[DutyLabels, int]


def gauges(service: Service) -> Iterator[Iterator[Sample]]:
    """In parts, between which the engines may move on or go away. A product is read within one part."""
    yield _expected(service)
    products, owed = _products(service), (each.product for each in service.rulebook.obligations)
    slots, names = _slots(product for product, _ in products.values()), sorted({*products, *owed})
    size = len(names) // _PARTS + 1
    for start in range(0, len(names), size):
        yield _some_products(service, names[start : start + size], slots)


def _products(service: Service) -> dict[str, tuple[ProductView, int]]:
    """Each with its clock. One that is split over partitions is unjudged in all of them, and shown once."""
    return {
        name: (product, partition.engine.now_us)
        for partition in service.partitions.values()
        if partition.engine is not None
        for name, product in partition.engine.products.items()
        if not service.is_judged_elsewhere(name)
    }


def _slots(products: Iterable[ProductView]) -> _Slots:
    series, deadlines = {}, {}
    for duty in (duty for product in products for duty in product.duties.values()):
        labels, (failing, doubtful) = duty_labels(duty.obligation), map(len, duty.failing_and_doubtful)
        series[labels] = failing, doubtful, len(duty.required) - failing - doubtful
        unanswered = [each for each in duty.requests() if each.state != "holding"]
        waiting = {each.series for each in unanswered if each.state == "waiting"}
        deadlines[labels] = len(waiting), len({each.series for each in unanswered} - waiting)
    return _Slots(allot(series), allot(deadlines))


def _some_products(service: Service, names: list[str], slots: _Slots) -> Iterator[Sample]:
    products, owed = _products(service), {each.product for each in service.rulebook.obligations}
    for name in names:
        if name in products:
            yield from _product(service, *products[name], slots)
        elif name in owed and service.partitions and not service.is_judged_elsewhere(name):
            with suppress(RulebookError):
                yield from _never_heard(service, name)


def _product(service: Service, product: ProductView, now_us: int, slots: _Slots) -> list[Sample]:
    name = product.name
    silence, limit = (now_us - product.silent_since_us) / SECOND_US, _silence_limit(service, name)
    samples: list[Sample] = [
        (catalogue.IN_SESSION, (name,), product.day.in_session(now_us) and product.status != "halted"),
        (catalogue.FEED_SILENCE, (name,), silence),
        (catalogue.FEED_SILENCE_LIMIT, (name,), limit),
    ]
    if product.price is not None:
        samples.append((catalogue.UNDERLYING, (name,), product.price / PRICE_SCALE))
    samples += _positions(service, product)
    may_be_unheard = silence > limit and _can_go_stale(service, name)
    # A desk has until the deadline by the wall clock, which the engine's trails.
    present_us = max(now_us, service.clock.now_us()) if service.timing.clock == "wall" else now_us
    for duty in product.duties.values():
        labels, day = duty_labels(duty.obligation), duty.day_so_far(now_us)
        samples.append((catalogue.PROVISIONAL, (*labels, "silence"), may_be_unheard))
        samples.append((catalogue.PROVISIONAL, (*labels, "no_quotes"), "no_quotes" in day.reasons))
        samples += _state(labels, duty)
        samples += _today(labels, duty, day, now_us)
        samples += _requests(labels, duty, day, present_us, slots.deadlines.get(labels, 0))
        samples += _series(labels, duty, slots.series.get(labels, 0))
    return samples


def _positions(service: Service, product: ProductView) -> Iterator[Sample]:
    terms = service.rulebook.products.get(product.name)
    if terms is None or terms.position_limit is None:
        return
    yield catalogue.POSITION_LIMIT, (product.name,), terms.position_limit
    for member in dict.fromkeys(duty.obligation.member for duty in product.duties.values()):
        if (held := product.position(member)) is not None:
            yield catalogue.POSITION, (product.name, member), float(held)


def _expected(service: Service) -> Iterator[Sample]:
    now_us, obligations = service.clock.now_us(), defaultdict[str, list[Obligation]](list)
    for obligation in service.rulebook.obligations:
        obligations[obligation.product].append(obligation)
    for name, owed in obligations.items():
        # Where the calendar does not reach today, the duty stays: nobody can be judging it.
        with suppress(RulebookError):
            today = service.rulebook.schedule(name).day_at(now_us).date
            owed = [each for each in owed if each.holds_on(today)]
        yield from ((catalogue.DUTY_EXPECTED, labels, 1) for labels in dict.fromkeys(map(duty_labels, owed)))


def _own_stale_after_us(service: Service, name: str) -> int | None:
    product = service.rulebook.products.get(name)
    return None if product is None else product.stale_after_us


def _silence_limit(service: Service, name: str) -> float:
    limit_us = _own_stale_after_us(service, name) or service.timing.stale_after_us or NEVER_US
    return limit_us / SECOND_US if limit_us < NEVER_US else catalogue.DEFAULT_SILENCE_LIMIT_SECONDS


def _can_go_stale(service: Service, name: str) -> bool:
    return (_own_stale_after_us(service, name) or service.timing.stale_after.length_us) < NEVER_US


def _never_heard(service: Service, name: str) -> Iterator[Sample]:
    """Without these, a product whose feed never started would be missing from every panel."""
    now_us = service.clock.now_us()
    schedule = service.rulebook.schedule(name)
    whole_day = schedule.day_at(now_us)
    yield catalogue.IN_SESSION, (name,), whole_day.in_session(now_us)
    yield catalogue.FEED_SILENCE, (name,), (now_us - service.started_us) / SECOND_US
    yield catalogue.FEED_SILENCE_LIMIT, (name,), _silence_limit(service, name)
    for obligation in service.rulebook.obligations_in(name):
        if obligation.holds_on(whole_day.date):
            day = obligation.own_day(schedule, whole_day)
            labels, is_open = duty_labels(obligation), day.in_session(now_us)
            yield (
                catalogue.DUTY_STATE,
                labels,
                catalogue.DUTY_STATES.index("unjudged" if is_open else "off_duty"),
            )
            yield (
                catalogue.VERDICT,
                labels,
                catalogue.VERDICTS.index("unknown" if now_us >= day.open_us else "excused"),
            )
            if now_us >= day.open_us:
                yield catalogue.VERDICT_REASON, (*labels, "no_quotes"), 1
            for reason in catalogue.UNJUDGED_REASONS:
                yield catalogue.UNJUDGED, (*labels, reason), is_open and reason == "no_events"
            if is_open:
                yield catalogue.UNJUDGED_BY, (*labels, "no_events"), 1


def _why_unjudged(duty: DutyView) -> str | None:
    cause = duty.unjudged_by
    if cause is None:
        return "in_doubt" if duty.in_doubt else None
    return cause if cause in catalogue.UNJUDGED_REASONS else "stale" if cause == "silence" else "input_lost"


def _state(labels: DutyLabels, duty: DutyView) -> Iterator[Sample]:
    violated, why_unjudged = duty.open_violations(), _why_unjudged(duty)
    if violated:
        state = "in_violation"
    elif why_unjudged:
        state = "unjudged"
    else:
        state = "off_duty" if duty.suspended_by else "in_grace" if duty.in_grace else "ok"
    yield catalogue.DUTY_STATE, labels, catalogue.DUTY_STATES.index(state)
    for reason in catalogue.UNJUDGED_REASONS:
        yield catalogue.UNJUDGED, (*labels, reason), reason == why_unjudged
    if why_unjudged:
        yield catalogue.UNJUDGED_BY, (*labels, why_unjudged), 1
    yield catalogue.DUTY_VIOLATIONS_OPEN, labels, len(violated)
    for rule in _RULES:
        yield catalogue.VIOLATIONS_OPEN, (*labels, rule), violated.count(rule)
    required, valid = duty.required_and_valid
    yield catalogue.SERIES_REQUIRED, labels, required
    yield catalogue.SERIES_VALID, labels, valid
    yield catalogue.SERIES_DOUBTFUL, labels, duty.doubtful_count


def _today(labels: DutyLabels, duty: DutyView, day: Day, now_us: int) -> Iterator[Sample]:
    target = duty.obligation.min_presence
    yield catalogue.VERDICT, labels, catalogue.VERDICTS.index(day.verdict)
    yield catalogue.PRESENCE_TARGET, labels, 1 if target is None else float(target)
    if day.presence is not None:
        yield catalogue.PRESENCE, labels, day.presence
    for bound, presence in (("low", day.presence_low), ("high", day.presence_high)):
        if presence is not None:
            yield catalogue.PRESENCE_BOUND, (*labels, bound), presence
            if day.presence_low != day.presence_high:
                yield catalogue.PRESENCE_RANGE, (*labels, bound), presence
    yield from ((catalogue.VERDICT_REASON, (*labels, each), 1) for each in day.reasons)
    yield from ((catalogue.VERDICT_ASSUMPTION, (*labels, each), 1) for each in day.assumptions)
    for kind in ("obliged", "quoted", "violated", "doubtful", "unjudged"):
        yield catalogue.TODAY_SECONDS, (*labels, kind), getattr(day, f"{kind}_seconds")
    left_us, (allowed_us, lost_us) = duty.day.session_time_us(now_us, NEVER_US), duty.budget(now_us)
    yield catalogue.SESSION_LEFT, labels, left_us / SECOND_US
    required, valid = duty.required_and_valid
    if allowed_us > lost_us and (failing := required - valid - duty.doubtful_count) > 0:
        yield catalogue.BUDGET_LASTS, labels, (allowed_us - lost_us) / failing / SECOND_US
    yield catalogue.BUDGET, labels, (allowed_us - lost_us) / SECOND_US
    if allowed_us and target:
        yield catalogue.BUDGET_SPENT, labels, lost_us / allowed_us
        yield catalogue.BUDGET_WARNING, labels, float(duty.obligation.budget_warning)


def _requests(labels: DutyLabels, duty: DutyView, day: Day, present_us: int, most: int) -> Iterator[Sample]:
    if duty.obligation.respond_within_us is None:
        return
    yield catalogue.REQUESTS_TODAY, (*labels, "answered"), day.requests_answered
    yield catalogue.REQUESTS_TODAY, (*labels, "missed"), day.requests_missed
    yield catalogue.REQUESTS_TODAY, (*labels, "undecided"), day.requests_undecided
    allowed = duty.obligation.respond_within_us / SECOND_US
    yield catalogue.RESPOND_WITHIN, labels, allowed
    yield catalogue.DEADLINE_WARNING, labels, allowed * float(1 - duty.obligation.deadline_warning)
    unanswered = [each for each in duty.requests() if each.state != "holding"]
    waiting = [each.deadline_us for each in unanswered if each.state == "waiting"]
    yield catalogue.REQUESTS_PENDING, labels, len(waiting)
    if waiting:
        yield catalogue.DEADLINE, labels, max(min(waiting) - present_us, 0) / SECOND_US
    left_us: dict[str, int] = {}
    for each in sorted(unanswered, key=lambda each: (each.state == "missed", each.deadline_us)):
        # An answer may still be on its way, so only the engine can call a request missed.
        own_us = each.deadline_us - present_us
        left_us[each.series] = min(
            left_us.get(each.series, NEVER_US), own_us if each.state == "missed" else max(own_us, 0)
        )
    for series in list(left_us)[:most]:
        yield catalogue.SERIES_DEADLINE, (*labels, series), left_us[series] / SECOND_US


def _series(labels: DutyLabels, duty: DutyView, most: int) -> Iterator[Sample]:
    (failing, doubtful), required, in_grace = duty.failing_and_doubtful, duty.required, duty.in_grace
    yield catalogue.SERIES_NOT_SHOWN, labels, max(len(required) - most, 0)
    if (left_out := len(failing) + len(doubtful) - most) > 0:
        yield catalogue.FAILING_NOT_SHOWN, labels, left_out
    failing.sort(key=lambda name: name in in_grace)
    for series in islice(dict.fromkeys([*failing, *doubtful, *islice(required, most)]), most):
        own, (quote, rules, limits, is_in_doubt) = (*labels, series), duty.series(series)
        state = "in_doubt" if is_in_doubt else "in_grace" if series in in_grace else (*rules, "valid")[0]
        figures: list[tuple[catalogue.Metric, float]] = [
            (catalogue.SERIES_STATE, catalogue.SERIES_STATES.index(state))
        ]
        if quote is not None and quote.bid is not None and quote.ask is not None:
            figures.append((catalogue.SPREAD, (quote.ask - quote.bid) / PRICE_SCALE))
            figures.append((catalogue.SPREAD_LIMIT, limits.max_spread(quote.bid) / PRICE_SCALE))
            figures.append((catalogue.SIZE, float(min(quote.bid_size, quote.ask_size))))
            figures.append((catalogue.SIZE_LIMIT, float(limits.min_size)))
        for metric, value in figures:
            yield metric, own, value
            if state != "valid":
                yield catalogue.QUOTE_TO_FIX, (*own, catalogue.short_name(metric)), value
