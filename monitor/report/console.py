"""The summary that `replay` prints."""

from collections import Counter
from collections.abc import Sequence
from zoneinfo import ZoneInfo

from monitor.findings import EARLY_WARNINGS, Day, Month
from monitor.replay import Replay, Summary
from monitor.report import words
from monitor.report.terminal import Terminal
from monitor.units import to_datetime


def print_summary(terminal: Terminal, replay: Replay) -> None:
    summary, venue = replay.summary, replay.rulebook.venue
    terminal.line(f"{venue.name}: {headline(summary.days)}", "bold")
    events = words.count(replay.event_count, "event")
    terminal.line(f"{events}, rulebook {replay.rulebook.hash}, times in {venue.timezone}")
    if summary.days:
        _print_days(terminal, summary.days)
    if summary.months:
        print_months(terminal, summary.months)
    if summary.violation_counts:
        _print_violations(terminal, summary, venue.zone)
    if summary.outcomes:
        terminal.line()
        terminal.line("Requests: " + ", ".join(f"{n:,} {what}" for what, n in summary.outcomes.most_common()))
    if remarks := caveats(replay):
        terminal.line()
        for remark in remarks:
            terminal.line(remark, "yellow")


def headline(periods: Sequence[Day | Month]) -> str:
    verdicts: Counter[str] = Counter(each.verdict for each in periods)
    worst_first = [each for each in ("breach", "unknown", "compliant", "excused") if verdicts[each]]
    return ", ".join(f"{verdicts[each]:,} {each}" for each in worst_first) or "nothing judged"


def caveats(replay: Replay) -> list[str]:
    """All that was left unjudged, ignored or rejected."""
    summary, zone = replay.summary, replay.rulebook.venue.zone
    remarks = []
    if replay.window.end is None and replay.close_us > replay.last_event_us and _ends_in_a_session(replay):
        stop, close = (
            words.local_time(to_datetime(us), zone) for us in (replay.last_event_us, replay.close_us)
        )
        hour = close[11:].replace("00:00:00", "midnight")
        remarks.append(
            f"The log stops at {stop}, before the close at {hour}, and nothing later is judged. "
            "If it is complete, add --until close."
        )
    elif any(day.partial for day in summary.days):
        remarks.append("A day marked partial is judged only for the part that the window covers.")
    remarks += replay.inputs.remarks()
    if replay.was_sorted:
        remarks.append("The input was not in time order, and was sorted.")
    if silent := replay.silent_products:
        more = f" and {len(silent) - 10} more" if len(silent) > 10 else ""
        remarks.append(f"Not judged, for lack of any event: {', '.join(silent[:10])}{more}.")
    if ignored := replay.engine.counts["ignored"]:
        remarks.append(
            f"Ignored: {words.count(ignored, 'event')} of products or members not in the rulebook."
        )
    for code, total in summary.notice_counts.items():
        if code in EARLY_WARNINGS:  # afterwards, the verdicts say it better
            continue
        shown = [notice for notice in summary.notices if notice.code == code]
        for notice in shown:
            about = " ".join(filter(None, (words.local_time(notice.ts, zone), notice.product)))
            remarks.append(f"Notice ({about}): {notice.message}")
        if total > len(shown):
            remarks.append(f"  ... and {total - len(shown):,} more {code} notices in the findings.")
    if summary.rejected_count:
        remarks.append(
            f"Rejected: {words.count(summary.rejected_count, 'line')}, so verdicts may be affected."
        )
        remarks += [f"  {each.where}: {each.reason}" for each in summary.rejected]
        if (rest := summary.rejected_count - len(summary.rejected)) > 0:
            remarks.append(f"  ... and {rest:,} more in the findings.")
    return remarks


def _ends_in_a_session(replay: Replay) -> bool:
    """True also for a log that ends before its only session has opened."""
    days = replay.summary.days
    return not days or any(day.partial and day.ts == to_datetime(replay.last_event_us) for day in days)


def _print_days(terminal: Terminal, days: list[Day]) -> None:
    rows = [
        (
            f"{day.date}{' (partial)' if day.partial else ''}",
            day.product,
            day.member,
            day.verdict,
            words.percent(day.presence),
            words.target(day.min_presence),
            f"{day.requests_answered}/{day.requests_answered + day.requests_missed}",
            words.duration(day.unjudged_seconds) if day.unjudged_seconds else "-",
        )
        for day in sorted(days, key=lambda day: (day.date, day.product, day.member))
    ]
    terminal.table(
        ("Date", "Product", "Member", "Verdict", ">Presence", ">Target", ">Answered", ">Unjudged"), rows
    )


def print_months(terminal: Terminal, months: list[Month]) -> None:
    rows = [
        (
            month.month,
            month.product or f"{len(month.products)} pooled",
            month.member,
            month.verdict,
            month.method,
            words.percent(month.score),
            words.target(month.min_score),
            f"{month.requests_answered}/{month.requests_answered + month.requests_missed}",
            f"{month.days_unknown}/{month.trading_days}",
        )
        for month in months
    ]
    headings = (
        "Month",
        "Product",
        "Member",
        "Verdict",
        "Method",
        ">Score",
        ">Target",
        ">Answered",
        ">Days unknown",
    )
    terminal.table(headings, rows)


def _print_violations(terminal: Terminal, summary: Summary, zone: ZoneInfo) -> None:
    by_rule = [
        (rule, f"{count:,}", words.duration(summary.violation_seconds[rule]))
        for rule, count in summary.violation_counts.most_common()
    ]
    terminal.table(("Rule", ">Violations", ">Total time"), by_rule)
    longest = [
        (
            words.duration(each.seconds or 0),
            words.local_time(each.start, zone),
            each.member,
            each.series,
            each.rule,
        )
        for each in summary.longest
    ]
    terminal.table((">Longest", "From", "Member", "Series", "Rule"), longest)
