"""Small markets for worked examples, and plain views of what was found in them."""

from datetime import timedelta, timezone
from pathlib import Path

from tests.support import closed, event, future_rules, judge, listing, of_type, quote, rulebook_of

ROOT = Path(__file__).parents[2]
HOUR = 3600
SESSION_SECONDS = 8.5 * HOUR  # 09:00 to 17:30
MAY, JUNE = "2005-05-20", "2005-06-17"
_SUMMER = timezone(timedelta(hours=2))


def judged(events, until="17:30", **rules):
    """Under `future_rules`, with every event accepted."""
    return accepted(rulebook_of(future_rules(**rules)), events, until)


def accepted(rulebook, events, until):
    findings = judge(rulebook, events, until)
    assert of_type(findings, "rejected") == []
    return findings


def future(name, expiry, clock="08:00"):
    return event("series", clock, series=name, expiry=expiry)


def calls(*strikes, expiry=MAY, clock="08:00", prefix="C", **fields):
    terms = {"expiry": expiry, "right": "call"} | fields
    return [event("series", clock, series=f"{prefix}{each}", strike=each, **terms) for each in strikes]


def price(clock, value, **fields):
    return event("underlying", clock, price=value, **fields)


def quotes(clock, *names, **fields):
    return [quote(clock, series=name, **fields) for name in names]


def rules_failed(fields, **rules):
    """By one quote that stands all day."""
    return {each.rule for each in closed(judged([listing(), quote("08:30", **fields)], **rules))}


def spans(findings):
    """Each violation's series, rule, start and end, the times in Central European summer."""
    return sorted((each.series, each.rule, _clock(each.start), _clock(each.end)) for each in closed(findings))


def _clock(moment):
    return f"{moment.astimezone(_SUMMER):%H:%M:%S}".removesuffix(":00")


def the_day(findings):
    (day,) = of_type(findings, "day")
    return day


def outcomes(findings):
    return {each.request_id: each.outcome for each in of_type(findings, "request")}


def notices(findings, code):
    return [each for each in of_type(findings, "notice") if each.code == code]
