"""`quote-monitor replay`"""

from contextlib import ExitStack
from typing import TYPE_CHECKING

import click

from monitor.cli.options import option, rulebook_option, venue_time_us
from monitor.cli.output import writing
from monitor.cli.reading import LINES_REJECTED, LogOptions, reading_options
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.replay import Replay, Window
    from monitor.rulebook import Rulebook

BREACH = 1


@click.command()
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@rulebook_option
@option("--out", metavar="FILE|-", help="Write the findings as JSON lines.")
@option("--from", "start", metavar="TIME|open", help="Start judging here, not at each product's first event.")
@option("--until", "end", metavar="TIME|close", help="Stop judging here, not at the last event.")
@option("--fail-on-breach", is_flag=True, help="Exit with status 1 if any day or month is a breach.")
@reading_options
def replay(
    logs: tuple[str, ...],
    rulebook_name: str,
    out: str | None,
    start: str | None,
    end: str | None,
    fail_on_breach: bool,
    log_options: LogOptions,
) -> None:
    """Judge recorded logs, merged by time: files, folders, or - for standard input.

    Exit status: 0 judged; 1 a breach, with --fail-on-breach; 2 unusable call, rulebook or input, or
    nothing to judge; 3 judged, but lines were rejected.
    """
    from monitor.cli.progress import progress_over
    from monitor.replay import replay as replay_logs
    from monitor.report.console import print_summary
    from monitor.report.terminal import Terminal
    from monitor.rulebook import load_rulebook

    rulebook = load_rulebook(rulebook_name)
    window = window_of(start, end, rulebook)
    inputs = log_options.open(logs, rulebook)
    protected = [rulebook_name, *(str(source.path) for source in inputs.sources)]
    with ExitStack() as stack:
        findings_file = stack.enter_context(writing(out, protected)) if out else None
        with progress_over(inputs) as move_bar:
            result = stack.enter_context(replay_logs(inputs, rulebook, window, move_bar))
        if findings_file is not None:
            findings_file.writelines(result.lines())
    print_summary(Terminal(stderr=out == "-"), result)
    if not result.summary.days:
        raise InputError(f"nothing to judge: {_why_nothing_was_judged(result)}")
    if fail_on_breach and result.summary.has_breach:
        raise SystemExit(BREACH)
    if result.summary.rejected_count:
        raise SystemExit(LINES_REJECTED)


def window_of(start: str | None, end: str | None, rulebook: "Rulebook") -> "Window":
    from monitor.replay import Window

    window, zone = Window(), rulebook.venue.zone
    if start is not None:
        window = window._replace(start="open" if start == "open" else venue_time_us("--from", start, zone))
    if end is not None:
        window = window._replace(end="close" if end == "close" else venue_time_us("--until", end, zone, True))
    if isinstance(window.start, int) and isinstance(window.end, int) and window.start >= window.end:
        raise click.UsageError("--from must be before --until")
    return window


def _why_nothing_was_judged(result: "Replay") -> str:
    if not result.rulebook.obligations:
        return "the rulebook has no [[obligations]]"
    if not result.event_count:
        if result.summary.rejected_count:
            return "no line of the input could be read as an event"
        return "the input has no event" + (" up to --until" if isinstance(result.window.end, int) else "")
    if len(result.silent_products) == len({each.product for each in result.rulebook.obligations}):
        return "no event is of a product in which the rulebook obliges anyone"
    return "the window covers no part of a session in which anyone is obliged"
