"""A finding in words."""

from typing import Final
from zoneinfo import ZoneInfo

from monitor.compact_findings import AnyRequest, AnyViolation, Finding, public
from monitor.findings import Day, Month, Notice, Pool, Rejected, Request, Violation, duty_title
from monitor.live.model import Tone
from monitor.report import verdicts, words
from monitor.report.evidence import ENDINGS, failure
from monitor.report.rules import RULES

_TONES: Final[dict[str, Tone]] = {
    "breach": "bad",
    "missed": "bad",
    "target_lost": "bad",
    "compliant": "good",
    "answered": "good",
    "excused": "plain",
    "void": "plain",
}
# `run` has neither option.
_LIVE_CURES: Final = {
    verdicts.CAUSES["late_start"].cure: "Replay a log that is complete from the open, with --from open.",
    verdicts.CAUSES["early_end"].cure: "Replay a log that is complete to the close, with --until close.",
}


def cures(day: Day) -> list[str]:
    return [_LIVE_CURES.get(each, each) for each in verdicts.cures(day)]


def is_news(finding: Finding) -> bool:
    """A standing quote answers most requests at once, and a miss is told by the request itself."""
    if isinstance(finding, AnyRequest):
        return finding.response_seconds != 0
    if isinstance(finding, AnyViolation):
        return not (finding.rule == "response_deadline" and finding.state == "open")
    return True


def sentence(finding: Finding, zone: ZoneInfo) -> tuple[Tone, str]:
    match finding := public(finding):
        case Violation():
            about = f"{_whose(finding)}: {finding.series}"
            if finding.state == "open":
                return "bad", f"{about}, {RULES[finding.rule].label}{_evidence(finding)}."
            ending = ENDINGS.get(finding.ended_by or "cured", finding.ended_by)
            lasted = f"{RULES[finding.rule].label} for {words.duration(finding.seconds or 0)}"
            if finding.ended_by == "cured":
                return "good", f"{about} is cured ({lasted})."
            return "plain", f"{about}, {lasted}, ended: {ending}."
        case Request():
            outcome: str = finding.outcome
            if finding.response_seconds is not None:
                outcome += f" in {words.duration(finding.response_seconds)}"
            verb = "is" if finding.outcome in ("void", "undecided") else "was"
            text = f"{_whose(finding)}: request {finding.request_id} in {finding.series} {verb} {outcome}."
            return _TONES.get(finding.outcome, "warning"), text
        case Day():
            why = " ".join([verdicts.reason(finding), *cures(finding)])
            figure = "" if finding.presence is None else f", with {words.percent(finding.presence)} presence"
            text = f"{_whose(finding)}: the verdict on {finding.date} is {finding.verdict}{figure}. {why}"
            return _TONES.get(finding.verdict, "warning"), text
        case Month() | Pool():
            text = f"{finding.member}: the {finding.type} is {finding.verdict}. {verdicts.reason(finding)}"
            return _TONES.get(finding.verdict, "warning"), text
        case Notice():
            text = words.in_zone(finding.message, zone)
            if finding.code == "feed_stale" and "stale_after" not in text:
                text += f" {verdicts.CAUSES['silence'].cure}"
            is_named = finding.product is None or finding.product in text
            return _TONES.get(finding.code, "warning"), text if is_named else f"{finding.product}: {text}"
        case Rejected():
            return "warning", f"Rejected {finding.where}: {finding.reason}"


def _whose(finding: Violation | Request | Day) -> str:
    return f"{duty_title(finding.member, finding.duty)} in {finding.product}"


def _evidence(violation: Violation) -> str:
    return f": {failure(violation.rule, violation.evidence)}" if RULES[violation.rule].figures else ""
