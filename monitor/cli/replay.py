"""`quote-monitor replay`"""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli.failing import fail_on, failing_options
from monitor.cli.options import option
from monitor.cli.output import writing
from monitor.cli.reading import LINES_REJECTED, LogOptions, reading_options
from monitor.cli.showing import full_option, only_member_option
from monitor.cli.window import window_of, window_options
from monitor.errors import CallError

if TYPE_CHECKING:
    from monitor.replay import Replay


@click.command()
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@option(
    "--rulebook",
    "rulebook_names",
    required=True,
    multiple=True,
    metavar="NAME|FILE",
    help="A TOML file, or the name of a built-in rulebook such as wiener-boerse. Repeat it for each venue.",
)
@option("--out", metavar="FILE|-", help="Write the findings as JSON lines.")
@option("--report", metavar="FILE.html", help="Write a page with the verdicts, timelines and evidence.")
@option("--csv", "csv_folder", metavar="FOLDER", help="Write the findings as tables, for spreadsheets.")
@option("--compare", "other_name", metavar="NAME|FILE", help="Show the verdicts under this rulebook too.")
@only_member_option
@full_option
@window_options
@failing_options("day, pool or month")
@option(
    "--jobs",
    type=click.IntRange(1, 256),
    help="Processes that judge, each some products. Default: by the cores and the input's size.",
)
@reading_options
def replay(
    logs: tuple[str, ...],
    rulebook_names: tuple[str, ...],
    out: str | None,
    report: str | None,
    csv_folder: str | None,
    other_name: str | None,
    only_member: str | None,
    is_full: bool,
    start: str | None,
    end: str | None,
    stale_after_us: int,
    fail_on_breach: bool,
    fail_on_unknown: bool,
    jobs: int | None,
    log_options: LogOptions,
) -> None:
    """Judge recorded logs, merged by time: files, folders, or - for standard input.

    Exit status: 0 judged; 1 a breach, with --fail-on-breach; 2 unusable call, rulebook or input, or
    nothing to judge; 3 judged, but lines were rejected; 4 an unknown, with --fail-on-unknown. The first
    of 2, 1, 4 and 3 that applies is given.
    """
    from monitor.cli.progress import replay_with_progress
    from monitor.replay import Trace, Watcher
    from monitor.replay.replay import check_told_apart
    from monitor.replay.venues import places_among, that_oblige
    from monitor.report.comparison import compare
    from monitor.report.console import print_comparison, print_summaries
    from monitor.report.spreadsheet import paths_in, write_tables
    from monitor.report.terminal import Terminal
    from monitor.rulebook import load_rulebook

    tables = paths_in(csv_folder, other_name is not None) if csv_folder else {}
    targets = [each for each in (out, report, *tables.values()) if each]
    if len({Path(each).resolve() for each in targets}) < len(targets):
        raise click.UsageError("--out, --report and --csv must write to different files")
    rulebooks = {name: load_rulebook(name) for name in rulebook_names}
    if other_name is not None and len(rulebooks) > 1:
        raise click.UsageError("--compare goes with only one --rulebook")
    other, among = None if other_name is None else load_rulebook(other_name), places_among(rulebooks)
    protected = [*rulebooks, other_name or rulebook_names[0]]
    rulebooks = that_oblige(only_member, rulebooks)
    windows = {
        name: window_of(start, end, stale_after_us, each)._replace(among=among.get(name))
        for name, each in rulebooks.items()
    }
    first = next(iter(rulebooks))
    inputs = log_options.open(logs, among[first].with_all_names if among else rulebooks[first])
    protected += [str(source.path) for source in inputs.sources]
    judge = partial(replay_with_progress, job_count=jobs, only_member=only_member)
    with ExitStack() as stack:
        # Opened first, so that a mistyped path does not cost a whole replay.
        files = {target: stack.enter_context(writing(target, protected)) for target in targets}
        venues, comparison = [], None
        for name, rulebook in rulebooks.items():
            own = inputs if name == first else inputs.under(among[name].with_all_names)
            new_watcher: Callable[[], Watcher] = partial(Trace, rulebook) if report else Watcher
            venues.append(
                stack.enter_context(judge(own, rulebook, windows[name], new_watcher, rulebook_name=name))
            )
        check_told_apart(venues)
        if other is not None:
            own = inputs.under(other)
            with judge(own, other, windows[first], rulebook_name=other_name) as result:
                comparison = compare(venues[0], result, is_full)
        if out:
            files[out].writelines(line for each in venues for line in each.lines())
        if tables:
            findings = [(each.findings(), each.rulebook.venue.zone) for each in venues]
            write_tables(
                findings,
                comparison.pairs if comparison else (),
                {kind: files[tables[kind]] for kind in tables},
            )
        if report:
            from monitor.report.page import write_page

            write_page(files[report], venues, comparison, is_full)
    terminal = Terminal(stderr="-" in targets)
    if comparison is None:
        print_summaries(terminal, venues, is_full)
    else:
        print_comparison(terminal, comparison, venues[0], is_full)
    if written := [
        (what, path) for what, path in (("Report", report), ("Tables", csv_folder)) if path and path != "-"
    ]:
        terminal.line()
        for what, path in written:
            terminal.line(f"{what}: {Path(path).resolve() if only_member is None else path}")
    for each in venues:
        if not each.summary.days:
            where = f" at {each.rulebook.venue.name}" if among else ""
            raise CallError(f"nothing to judge{where}: {_why_nothing_was_judged(each)}")
    fail_on([period for each in venues for period in each.summary.periods], fail_on_breach, fail_on_unknown)
    if any(each.summary.rejected_count for each in venues):
        raise SystemExit(LINES_REJECTED)


def _why_nothing_was_judged(result: "Replay") -> str:
    if not result.obligations:
        return "the rulebook has no [[obligations]]"
    if not result.last_event_us:
        if result.window.among or result.has_other_venues:
            return "the input has no event of this venue"
        if result.summary.rejected_count:
            return "no line of the input could be read as an event"
        return "the input has no event" + (" up to --until" if isinstance(result.window.end, int) else "")
    if len(result.silent_products) == len(result.products):
        return f"no event is of a product in which the rulebook obliges {result.member or 'anyone'}"
    return f"the window covers no part of a session in which {result.member or 'anyone'} is obliged"
