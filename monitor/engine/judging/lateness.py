"""Events that arrive behind the clock. A replay would have applied them earlier, and may judge otherwise.

So whatever such an event could have changed is put in doubt, from its own time up to the clock. One that a
later event has already overtaken is not applied. One of an earlier day changes today only as far as its
effect still holds.
"""

from copy import deepcopy
from typing import Final

from monitor import compact
from monitor.engine.judging import intake, marks
from monitor.engine.judging.duty import Duty
from monitor.engine.judging.product import Product
from monitor.engine.ledger.reliefs import EVERYONE
from monitor.engine.unseen import doubt
from monitor.engine.unseen.feed_health import Hole
from monitor.rules.limits import IN_DOUBT
from monitor.units import NEVER_US, SECOND_US, format_time

# A relief of an earlier day that has no end waits this long for it, since the two are usually sent together.
_HOLD_US: Final = 60 * SECOND_US
_MAX_HELD: Final = 1_000

Relief = compact.Status | compact.Exemption


def take(product: Product, now_us: int, event: compact.Event) -> None:
    """Apply a late event, in place of `intake.take`. Raises EventError."""
    match event:
        case compact.Quote() | compact.Cancel() | compact.Fill() if _has_lapsed(product, event):
            if isinstance(event, compact.Fill):
                doubt.positions(product.positions, event.member)
        case compact.Quote() | compact.Cancel() | compact.Fill():
            _take_quoting(product, now_us, event)
        case compact.QuoteRequest() if event.ts_us < product.today.start_us:
            pass
        case compact.QuoteRequest() if event.request_id not in product.request_ids:
            _take_request(product, now_us, event)
        case compact.Underlying():
            _take_price(product, now_us, event)
        case compact.Status() | compact.Exemption() if event.ts_us < product.today.day.open_us:
            _take_old_relief(product, now_us, event)
        case compact.Status() | compact.Exemption():
            _take_relief(product, now_us, event)
        case compact.Series():
            _take_series(product, now_us, event)
        case _:
            intake.take(product, now_us, event)


def take_mark(product: Product, now_us: int, mark: compact.Unread) -> None:
    for duty in () if _has_lapsed(product, mark) else marks.doubt_quotes(product, now_us, mark):
        series = mark.series and product.chain.spelling_in_use(mark.series)
        _revise_quote(duty, now_us, mark.ts_us, series, None)


def release(product: Product, now_us: int, is_last_instant: bool) -> None:
    """Apply the reliefs that have been held long enough. Call this before each instant is settled."""
    held, is_final = product.reliefs.held, is_last_instant or now_us >= product.today.day.end_us
    while held and (is_final or held[0][0] <= now_us):
        _take_relief(product, now_us, held.pop(0)[1])


def is_late(event: compact.Event, now_us: int) -> bool:
    """A heartbeat changes nothing that was judged, so it never is."""
    return event.ts_us < now_us and not isinstance(event, compact.Heartbeat)


def count(product: Product, now_us: int, event: compact.Event) -> None:
    today = product.today
    today.late_events += 1
    if event.ts_us < (today.day.close_us if today.is_reported else product.previous_close_us):
        message = (
            f"An event of {format_time(event.ts_us)} arrived after that day of {product.name} was reported. "
            "Replay the recording for the figures of record."
        )
        product.outbox.tell_once(now_us, "late_after_close", message)


def _has_lapsed(product: Product, event: compact.Event) -> bool:
    return event.ts_us < product.today.start_us and not product.keeps_quotes


def _take_quoting(
    product: Product, now_us: int, event: compact.Quote | compact.Cancel | compact.Fill
) -> None:
    duties, ts_us = product.roster.of(event.member), event.ts_us
    before = [_standing(duty, event) for duty in duties]
    intake.take(product, now_us, event)
    for duty, (newer, by_series) in zip(duties, before, strict=True):
        book = duty.book
        for quote in newer:
            book.put_back(quote)
        for name, (faults, said_us) in by_series.items():
            if said_us > ts_us:
                if duty.day.session_time_us(ts_us, said_us):
                    _revise_quote(duty, now_us, ts_us, name, None)
            elif book.fills.may_follow(ts_us, name):
                if isinstance(event, compact.Quote):
                    doubt.quote(book, name, "late_event")
                _revise_quote(duty, now_us, ts_us, name, None)
            elif _may_have_moved(product, duty, ts_us):
                _revise_quote(duty, now_us, ts_us, name, None)
            # A fill ends a hold.
            elif faults != book.faults_in(name) or (type(event) is compact.Fill and duty.obligation.hold_us):
                _revise_quote(duty, now_us, ts_us, name, faults)


def _standing(
    duty: Duty, event: compact.Quote | compact.Cancel | compact.Fill
) -> tuple[list[compact.Quote], dict[str, tuple[int, int]]]:
    """Returns the quotes that have overtaken the event, and each touched series' faults and stamp."""
    book = duty.book
    names = list(book.slots) if event.series is None else [event.series]
    # A rejected line has no stamp, so it may be the later one.
    newer = [each for each in book.replaced_by(event) if not 0 <= each.ts_us <= event.ts_us]
    return newer, {name: (book.faults_in(name), book.last_said_us(name)) for name in names}


def _revise_quote(duty: Duty, now_us: int, from_us: int, series: str | None, faults: int | None) -> None:
    """Since `from_us`, the quote in one series, or in any, was not as it was counted.

    It was counted with `faults`, which are None if that is not known.
    """
    tally, obligation = duty.tally, duty.obligation
    length_us = duty.day.session_time_us(max(from_us, tally.start_us), now_us)
    if not length_us:
        return
    tally.is_revised = True
    counted_as_valid, counted_as_failed = faults in (0, None), faults not in (0, IN_DOUBT)
    if counted_as_valid and tally.last_answer_us >= from_us:
        doubt.requests(tally, "late_event")
    duty.requests.restart_holds(series)
    may_be_owed = (
        series is None
        or obligation.roll_grace_us
        or series in duty.selected()
        or not duty.is_steady_since(from_us)
    )
    affects_all = may_be_owed and (series is None or obligation.quota or obligation.roll_grace_us)
    if may_be_owed:
        duty.accrue(now_us)
        weight_us = length_us * (tally.max_series if affects_all else 1)
        doubt.counted_time(
            tally, from_us, weight_us * counted_as_valid, weight_us * counted_as_failed, "late_event"
        )
    if counted_as_failed:
        is_cured = series is not None and faults is not None and not duty.book.faults_in(series)
        scope = None if affects_all else series
        duty.absences.retract(now_us, from_us, scope, "cured" if is_cured and not affects_all else "stale")
        duty.requests.retract(now_us, from_us, scope, "late_event")
        duty.withdraw(now_us, from_us, "late_event", scope)
    duty.book.touched.everything = True


def _retract(duty: Duty, now_us: int, from_us: int) -> None:
    """A burst of late events must not widen the bounds once for each."""
    done_from_us, done_until_us = duty.tally.late_span_us
    if done_from_us <= from_us <= done_until_us:
        duty.tally.late_span_us, from_us = (done_from_us, now_us), done_until_us
    else:
        duty.tally.late_span_us = from_us, now_us
    duty.retract(now_us, from_us, "late_event")


def _take_request(product: Product, now_us: int, request: compact.QuoteRequest) -> None:
    intake.take(product, now_us, request)
    ts_us, series = request.ts_us, request.series
    for duty in product.duties.values():
        if (pending := duty.requests.just_added(request.request_id)) is None:
            continue
        tally, book, cap = duty.tally, duty.book, duty.obligation.max_requests_per_day
        is_steady = duty.is_steady_since(ts_us)
        if not duty.day.in_session(ts_us) or (is_steady and tally.rates.clock == "off"):
            duty.requests.void_on_arrival(pending)
            continue
        tally.is_revised = True
        if cap is not None and tally.requests_counted >= cap:
            _retract(duty, now_us, ts_us)  # it may have put another beyond the cap
        if not (is_steady and tally.rates.clock in ("judged", "lacking")):
            doubt.requests(tally, "late_event")
            doubt.hide_answer(pending, ["late_event"])
        elif (
            book.last_said_us(series) > ts_us
            or book.fills.may_follow(ts_us, series)
            or _may_have_moved(product, duty, ts_us)
        ):
            doubt.hide_answer(pending, ["late_event"])
        elif not book.faults_in(series):
            duty.requests.answer_on_arrival(pending)


def _may_have_moved(product: Product, duty: Duty, since_us: int) -> bool:
    return duty.obligation.follows_every_price and product.chain.prices.latest_us > since_us


def _take_price(product: Product, now_us: int, event: compact.Underlying) -> None:
    prices, open_us, ts_us = product.chain.prices, product.today.day.open_us, event.ts_us
    before = {duty: duty.selected() for duty in product.duties.values()}
    is_overtaken, opening_close = ts_us < prices.latest_us, prices.opening_close
    is_early = is_overtaken or ts_us <= open_us or not product.today.has_listed
    may_be_the_centre = opening_close is None and prices.latest is not None and is_early
    followed = {duty: duty.underlying() for duty in before if duty.obligation.follows_every_price}
    prices.take(event, ts_us <= open_us)
    if (
        product.chain.product.listing
        and now_us > open_us
        and (may_be_the_centre or opening_close != prices.opening_close)
    ):
        # Today's strikes were listed around another price.
        product.note_hole(now_us, Hole(ts_us, now_us, "late_event", lasts_the_day=True))
    for duty in before:
        is_a_change = before[duty] != duty.selected()
        if is_overtaken and ts_us <= product.today.too_old_us and not is_a_change:
            continue
        if is_overtaken and duty.obligation.reference == "live":
            could_select = product.chain.select(duty.obligation, event.price).series
            is_a_change = could_select != before[duty] or not duty.is_steady_since(ts_us)
        if is_a_change:
            _reselect(product, duty, now_us, ts_us)
        elif duty in followed and (is_overtaken or followed[duty] != duty.underlying()):
            _retract(duty, now_us, ts_us)


def _take_old_relief(product: Product, now_us: int, event: Relief) -> None:
    """It is stamped before today's open, and matters only if it reaches beyond that."""
    reliefs, today, whose = product.reliefs, product.today, _whose(event)
    is_a_start = event.active if isinstance(event, compact.Exemption) else event.state != "trading"
    is_an_end = isinstance(event, compact.Status) or not event.active
    if is_an_end:
        reliefs.held = [(us, e) for us, e in reliefs.held if _whose(e) != whose or e.ts_us > event.ts_us]
    replaced_us = reliefs.status_us if whose == EVERYONE else reliefs.ended_us.get(whose, 0)
    if event.ts_us < replaced_us <= today.day.open_us:
        return
    may_await_its_end = event.until_us is None and event.ts_us < today.start_us
    if is_a_start and may_await_its_end and len(reliefs.held) < _MAX_HELD:
        reliefs.held.append((now_us + _HOLD_US, event))
    elif (
        now_us <= today.day.open_us
        or (is_a_start and (event.until_us or NEVER_US) > today.day.open_us)
        or (is_an_end and not today.opened_relieved.isdisjoint([whose, *_meant_by(product, whose)]))
    ):
        _take_relief(product, now_us, event)
    elif is_an_end and (whose == EVERYONE or product.members_like(whose)):
        reliefs.take(event)
        reliefs.run_out(today.day.open_us)


def _take_relief(product: Product, now_us: int, event: Relief) -> None:
    reliefs, whose, ts_us = product.reliefs, _whose(event), event.ts_us
    is_overtaken, before = reliefs.changed_us(whose) > ts_us, reliefs.course_of(whose, now_us)
    after = deepcopy(reliefs)
    after.take(event)
    if is_overtaken or before != after.course_of(whose, now_us):
        for duty in product.roster.of(None if whose == EVERYONE else whose):
            _retract(duty, now_us, ts_us)
    for member in _meant_by(product, whose):
        for duty in product.roster.of(member):
            _retract(duty, now_us, ts_us)
    intake.take(product, now_us, event)
    if ts_us <= product.today.day.open_us:
        product.today.opened_relieved |= reliefs.relieved() & {whose}


def _meant_by(product: Product, whose: str) -> list[str]:
    """Returns the members for whom a stranger's name may be a slip."""
    return [] if whose in product.members else product.members_like(whose)


def _whose(event: Relief) -> str:
    return event.member if isinstance(event, compact.Exemption) else EVERYONE


def _take_series(product: Product, now_us: int, event: compact.Series) -> None:
    board, ts_us = product.chain.board, event.ts_us
    revision, before = board.revision, {duty: duty.selected() for duty in product.duties.values()}
    is_overtaken = board.knows(event.series) and product.listings.may_follow(ts_us, event.series)
    if not is_overtaken:
        intake.take(product, now_us, event)
    for duty in before if is_overtaken or revision != board.revision else ():
        is_only_an_addition = event.listed and not (
            is_overtaken or duty.obligation.limits_by_expiry or duty.obligation.counts_value
        )
        if not (is_only_an_addition and before[duty] == duty.selected() and duty.is_steady_since(ts_us)):
            _reselect(product, duty, now_us, ts_us)


def _reselect(product: Product, duty: Duty, now_us: int, from_us: int) -> None:
    """Other series may have been selected since then."""
    _retract(duty, now_us, from_us)
    if grace_us := duty.obligation.roll_grace_us:  # and their graces would run from other times
        product.note_hole(now_us, Hole(now_us, now_us + grace_us, "late_event"))
