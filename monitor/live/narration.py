"""Findings as sentences on a terminal."""

from collections.abc import Sequence
from typing import Final

from monitor.compact_findings import Finding
from monitor.live.sentences import is_news, sentence
from monitor.report import words
from monitor.report.terminal import Terminal
from monitor.service.state import Service
from monitor.units import to_datetime

_STYLES: Final = {"bad": "breach", "warning": "yellow", "good": "compliant", "plain": ""}


def narrate(service: Service, address: str | None, since_us: int = 0) -> None:
    """In the venue's time."""
    terminal, venue, since = Terminal(), service.rulebook.venue, to_datetime(since_us)

    def tell(findings: Sequence[Finding]) -> None:
        zone = service.rulebook.venue.zone
        today = words.local_time(to_datetime(service.clock.now_us()), zone)[:11]
        for finding in (each for each in findings if is_news(each) and each.ts >= since):
            tone, text = sentence(finding, zone)
            terminal.line(f"{words.local_time(finding.ts, zone).removeprefix(today)}  {text}", _STYLES[tone])

    terminal.line(f"{venue.name}, times in {venue.zone}. Ctrl-C stops it.")
    if address is not None:
        terminal.line(f"Live page: {address}", "bold")
    service.listeners.append(tell)
