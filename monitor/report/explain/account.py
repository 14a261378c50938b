"""The account of one violation, or of one member at one instant."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Final

from monitor.findings import Day, Request, Violation
from monitor.periods import Period, standing
from monitor.report import verdicts, words
from monitor.report.evidence import ENDINGS, circumstances, failure, quote_text
from monitor.report.explain.phrases import Phrases, failures
from monitor.report.explain.probe import DutyState, Key, Moment
from monitor.report.tables import Table, rank
from monitor.units import to_us

_REQUESTS_TOLD: Final = 3  # more go in a table

# A headline, a paragraph with its label, or a table.
Account = Iterator[str | tuple[str, str] | Table]


def account_of_violation(
    violation: Violation, request: Request | None, start: Moment, end: Moment, say: Phrases
) -> Account:
    duty, name = start.duties[violation.product, violation.duty], violation.series
    yield f"Violation {violation.id}: {violation.rule}"
    place = name if name == violation.product else f"{name} of {violation.product}"
    if violation.evidence.quota is not None:
        place = violation.product if name == "all" else f"the group {place}"
    yield (
        "What",
        f"{duty.obligation.title} in {place}, from {say.date_and_time(start.at_us)} "
        f"to {say.time(end.at_us)} ({words.duration(violation.seconds or 0)}).",
    )
    if request is not None:
        asked_us = to_us(request.requested)
        due = say.time(asked_us + (duty.obligation.respond_within_us or 0))
        yield (
            "Required",
            f"Request {request.request_id} came at {say.time(asked_us)}, so a valid quote was due by {due}.",
        )
    elif violation.evidence.quota is None:
        yield "Required", say.place_of(start, duty, name)
    if violation.evidence.quota is None:
        yield "Quote", say.standing_quote(start, duty, name)
    failed = "; ".join(
        [
            failure(violation.rule, violation.evidence),
            *circumstances(violation.rule, violation.evidence),
        ]
    )
    if request is not None:
        failed += f" ({failures(duty, name)})"
    yield "Failed", f"{words.capitalized(failed)}."
    yield "Ended", f"At {say.time(end.at_us)}: {_ending(violation, end, say)}"
    if violation.evidence.quota is not None:
        yield _series_table(duty, duty.required, say)


def _ending(violation: Violation, end: Moment, say: Phrases) -> str:
    duty, name = end.duties.get((violation.product, violation.duty)), violation.series
    if violation.ended_by == "end_of_input":
        return "the replay ended. Nothing is assumed of what came later."
    if duty is not None and violation.ended_by == "close" and duty.day.in_session(end.at_us):
        return "the duty's hours ended."
    if duty is None or violation.ended_by == "close":
        return "the session closed."
    if violation.ended_by == "stale" and not say.relief(end, duty):
        return f"the quote was {(name in duty.series and failures(duty, name)) or 'in doubt'}."
    if violation.ended_by not in ("cured", "not_required"):
        return f"{say.relief(end, duty)}."
    if violation.evidence.quota is not None:
        return (
            "enough series had a valid quote."
            if violation.ended_by == "cured"
            else "the group was no longer required."
        )
    if violation.ended_by == "not_required":
        return f"it was no longer required. {say.why_not_required(end, duty, name)}"
    last = end.last_quoting(violation.product, name)
    cause = say.quoting(last) if last and last.ts_us == end.at_us else "a change of the limits that apply"
    if duty.series[name].rules:
        return f"{cause} ended this fault, but left another ({failures(duty, name)})."
    return f"{cause} cured it."


def account_of_moment(moment: Moment, key: Key, violations: Sequence[Violation], say: Phrases) -> Account:
    """`violations` are those open at that instant."""
    duty, (product, _) = moment.duties[key], key
    series = duty.asked
    yield f"{duty.obligation.title} in {product} at {say.date_and_time(moment.at_us)}"
    if relief := say.relief(moment, duty):
        yield "Required", f"Nothing: {relief}."
    elif series is None:
        has_strikes = any(state.evidence.moneyness for state in duty.series.values())
        reason = f", as {say.reference(moment, duty)}" if has_strikes else ""
        valid = sum(not failures(duty, name) for name in duty.required)
        some = "A quota of " if duty.obligation.quota else ""
        yield "Required", f"{some}{len(duty.required):,} series{reason}. With a valid quote: {valid:,}."
    elif series in duty.required:
        yield "Required", f"Yes. {say.place_of(moment, duty, series)}"
    else:
        yield "Required", f"No. {say.why_not_required(moment, duty, series)}"
    if series is not None:
        yield "Quote", say.standing_quote(moment, duty, series)
    waiting = [each for each in duty.pending if each.state != "missed" and series in (None, each.series)]
    requests = [
        (
            each.request_id,
            each.series,
            say.time(each.requested_us),
            f"is due by {say.time(each.deadline_us)}" if each.state == "waiting" else "is being held",
        )
        for each in waiting
    ]
    if len(requests) > _REQUESTS_TOLD:
        yield Table(("Request", "Series", "Came", "Its answer"), requests)
    else:
        yield from (("Request", "{} in {} came at {}. Its answer {}.".format(*each)) for each in requests)
    if not _is_seen(moment, duty):
        return
    if names := [name for name in duty.series if series in (None, name)]:
        yield _series_table(duty, names, say)
    rows = [
        (
            each.id,
            each.series,
            each.rule,
            say.time(to_us(each.start)),
            say.time(to_us(each.end or each.ts)),
            ENDINGS[each.ended_by or "end_of_input"],
        )
        for each in violations
        if (each.product, each.duty) == key and series in (None, each.series)
    ]
    if rows:
        yield Table(("Open violation", "Series", "Rule", "From", "To", "Ended by"), rows)


def state_of_duties(moment: Moment, duties: Sequence[DutyState], violations: Sequence[Violation]) -> str:
    failing = {(each.product, each.duty) for each in violations} & {each.key for each in duties}
    text = f"in violation in {len(failing):,} of {len(duties):,} duties"
    unseen = sum(bool(each.key in moment.hindsight or each.unjudged_by) for each in duties)
    in_doubt = sum(any(each.series[name].doubted_for for name in each.required) for each in duties)
    besides = [
        f"{count:,} {what}"
        for count, what in ((unseen, "unjudged"), (in_doubt, "with a quote in doubt"))
        if count
    ]
    return ", ".join([text, *besides])


def table_of_duties(
    moment: Moment,
    duties: Sequence[DutyState],
    violations: Sequence[Violation],
    days: Sequence[Day | None],
    say: Phrases,
) -> Table:
    rows, ranks = [], []
    open_in = Counter((each.product, each.duty) for each in violations)
    for duty, day in zip(duties, days, strict=True):
        failing, relief = sum(bool(failures(duty, name)) for name in duty.required), say.relief(moment, duty)
        state = relief or f"{len(duty.required) - failing:,} of {len(duty.required):,} series valid"
        shown = standing(day) if day else "-"
        rows.append((duty.obligation.product, duty.obligation.title, f"{open_in[duty.key]:,}", shown, state))
        ranks.append((-open_in[duty.key], _is_seen(moment, duty), -failing, rank(day) if day else ()))
    return Table(("Product", "Member", ">Open violations", "Day's verdict", "At that time"), rows, (), ranks)


def _is_seen(moment: Moment, duty: DutyState) -> bool:
    """Otherwise what was last seen of the quotes proves nothing."""
    return not (duty.key in moment.hindsight or (duty.suspended_by and duty.unjudged_by))


def account_of_verdicts(periods: Sequence[Period]) -> Account:
    """Of a day, and of the pool and the month that it counts toward."""
    for each in periods:
        said = verdicts.note(each) or verdicts.reason(each)
        yield each.type.capitalize(), f"{standing(each).capitalize()}. {said}"
    if cures := dict.fromkeys(cure for each in periods for cure in verdicts.cures(each)):
        yield "Advice", " ".join(cures)


def _series_table(duty: DutyState, names: list[str], say: Phrases) -> Table:
    rows = []
    for name in names:
        state = duty.series[name]
        verdict = failures(duty, name) or "valid"
        if name in duty.in_grace:
            grace = words.period(duty.obligation.grace_us)
            verdict += f" (since {say.time(duty.in_grace[name])}, within the grace of {grace})"
        rows.append((name, state.evidence.moneyness or "-", quote_text(state.evidence.quote), verdict))
    return Table(
        ("Series", "Money", "Quote (bid / ask)", "State"),
        rows,
        (),
        [not failures(duty, name) for name in names],
    )
