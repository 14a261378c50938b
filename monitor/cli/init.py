"""`quote-monitor init`"""

import re
import shlex
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final
from zoneinfo import ZoneInfo

import click

from monitor import units
from monitor.cli.options import DURATION, Parsed, option
from monitor.cli.output import writing
from monitor.cli.reading import LogOptions, RejectionPrinter, reading_options
from monitor.errors import InputError, MonitorError

if TYPE_CHECKING:
    from monitor.findings import Rejected
    from monitor.logs import Inputs
    from monitor.starter import Survey, Venue
    from monitor.starter.text import Spread
    from monitor.starter.venue import Hours

_NEEDED: Final = ("max_spread", "min_size", "min_presence")
_NAMELESS_MEMBER: Final = "MM"


def _spread(text: str) -> "Spread":
    from monitor.starter.text import Spread

    return Spread(units.parse_positive(text.strip().removesuffix("%")), text.strip().endswith("%"))


def _presence(text: str) -> Decimal | str:
    if (text := text.strip()) == "permanent":
        return text
    share = units.parse_decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if share > 1:
        raise ValueError("is not a share such as 0.9 or 90%, or permanent")
    return share


def _count(least: int) -> Parsed:
    def parse(text: str) -> int | str:
        if not (text == "all" or (re.fullmatch(r"[0-9]{1,3}", text) and int(text) >= least)):
            raise ValueError(f"is not a whole number from {least}, or all")
        return text if text == "all" else int(text)

    return Parsed("n|all", parse)


def _session(text: str) -> "Hours":
    from monitor.starter.venue import Hours

    clock = r"((?:[01]?[0-9]|2[0-3]):[0-5][0-9]|24:00)"
    if not (match := re.fullmatch(rf"{clock} ?- ?{clock}", text.strip())):
        raise ValueError("is not an open and a close such as 09:30-16:00")
    return Hours(match[1].zfill(5), match[2].zfill(5))


def _calendar(name: str) -> str:
    from monitor.market.calendar import is_known_calendar

    if not is_known_calendar(name.upper()):
        raise ValueError("is not an exchange_calendars name such as XNYS or XEUR, or 24/5 or 24/7")
    return name.upper()


@click.command()
@click.argument("logs", nargs=-1, metavar="LOG...")
@option("--max-spread", type=Parsed("amount|percent", _spread), help="Such as 0.50, or 10% of the bid.")
@option("--min-size", type=Parsed("size", units.parse_positive), help="Of each side.")
@option("--min-value", type=Parsed("amount", units.parse_positive), help="Of each side, for shares.")
@option("--min-presence", type=Parsed("share|permanent", _presence), help="Of each day, such as 90%.")
@option("--respond-within", "respond_within_us", type=DURATION, help="To answer a quote request, such as 2m.")
@option("--expiries", type=_count(1), default="all", help="How many of the nearest are owed.")
@option("--strikes", type=_count(0), default="all", help="How many are owed on each side of the money.")
@option(
    "--calendar", type=Parsed("name", _calendar), help="Such as XNYS. It gives the zone and the hours too."
)
@option("--session", type=Parsed("hh:mm-hh:mm", _session), help="The hours, in the venue's zone.")
@option("--example", metavar="NAME", help="Start from this shipped example, in place of logs.")
@option("--out", default="rulebook.toml", metavar="FILE|-", help="Where the rulebook is written.")
@option("--force", is_flag=True, help="Replace that file if it exists.")
@reading_options
def init(
    logs: tuple[str, ...],
    calendar: str | None,
    session: "Hours | None",
    example: str | None,
    out: str,
    force: bool,
    log_options: LogOptions,
    **terms: Any,
) -> None:
    """Write a starter rulebook for the products and members in some logs, or from an example.

    What is owed comes from your agreement, and never from the logs:

    \b
      quote-monitor init quotes.csv --max-spread 0.50 --min-size 10 --min-presence 90%
    """
    from monitor.report.terminal import Terminal
    from monitor.starter import Terms, checks, rulebook_text

    text = _example(example) if example is not None or not logs else None
    if out != "-" and Path(out).is_file() and not force:
        raise MonitorError(f"{out}: exists already. Choose another --out, or add --force to replace it.")
    terminal, rules = Terminal(stderr=out == "-"), "FILE" if out == "-" else _as_path(out)
    if text is not None:
        _refuse_all_but("example", "out", "force")
        _write(text, out, ())
        terminal.line(f"Wrote {rules}. Put in your own products, members and numbers. To try it as it is:")
        terminal.line("  " + _command("simulate", "--rulebook", rules, "--out", "day.jsonl.gz"))
        terminal.line(
            "  " + _command("replay", "day.jsonl.gz", "--rulebook", rules, "--report", "report.html")
        )
        return
    needed = [name for name in _NEEDED if not (name == "min_size" and terms["min_value"])]
    if lacking := [f"--{name.replace('_', '-')}" for name in needed if terms[name] is None]:
        raise click.UsageError(
            f"add {', '.join(lacking)}, from your agreement: logs show what was quoted, not what was owed. "
            "For example: --max-spread 0.50 --min-size 10 --min-presence 90%"
        )
    if "-" in logs:
        raise click.UsageError("name a file: the logs are read again by the next command")
    rejections = RejectionPrinter()
    inputs, survey, venue = _look_through(logs, log_options, calendar, session, rejections)
    owed = Terms(**terms)
    _write(rulebook_text(survey, venue, owed), out, [str(source.path) for source in inputs.sources])
    terminal.line(f"Wrote {rules}: {_contents(survey, venue)}.")
    terminal.line()
    for check in checks(survey, venue, owed):
        terminal.paragraph("Check", check)
    terminal.line()
    terminal.line("Next:")
    reading = _arguments(log_options)
    next_command = _command(
        "replay", *map(_as_path, logs), "--rulebook", rules, *reading, "--report", "report.html"
    )
    terminal.line(f"  {next_command}", "bold")
    terminal.line("If the logs hold whole sessions, add --from open --until close.")
    rejections.exit_if_any()


def _example(name: str | None) -> str:
    from monitor.rulebook.examples import examples

    known = examples()
    if name is None or name.removesuffix(".toml") not in known:
        problem = "name some logs, or an --example" if name is None else f"there is no example {name!r}"
        raise click.UsageError(f"{problem}. The examples are {', '.join(known)}.")
    return known[name.removesuffix(".toml")].read_text(encoding="utf-8")


def _refuse_all_but(*names: str) -> None:
    context, typed = click.get_current_context(), click.core.ParameterSource.COMMANDLINE
    for each in context.command.params:
        if each.name not in names and context.get_parameter_source(each.name or "") == typed:
            what = "logs" if isinstance(each, click.Argument) else each.opts[0]
            raise click.UsageError(f"--example is copied as it is, and takes no {what}: edit the copy")


def _look_through(
    logs: Sequence[str],
    log_options: LogOptions,
    calendar: str | None,
    session: "Hours | None",
    rejections: RejectionPrinter,
) -> tuple["Inputs", "Survey", "Venue"]:
    from monitor.logs import Inputs
    from monitor.starter import listed_in, survey_of, venue_of

    reading = log_options.reading(None)

    def read(zone: ZoneInfo | None, reject: Callable[["Rejected"], None]) -> tuple[Inputs, "Survey"]:
        zoned, series_list = replace(reading, timezone=zone), log_options.series_list
        inputs = Inputs.open(logs, zoned, series_list)
        survey = survey_of(chain(inputs.once_in_time_order(reject), [listed_in(series_list, zoned)]))
        if not survey.products:
            raise InputError("\n".join([*inputs.remarks(), "the logs have no quote, so they show no duty"]))
        return inputs, survey

    try:
        inputs, survey = read(reading.timezone, rejections)
    except InputError as error:
        # Times without an offset are in the venue's zone, which may itself follow from the names.
        if reading.timezone is not None or "--rulebook for the venue's" not in str(error):
            raise
        guess = venue_of(read(ZoneInfo("UTC"), lambda _: None)[1], calendar, session, None)
        if not guess.has_zone:
            cure = "--calendar for the venue's, such as XNYS or XEUR"
            raise InputError(str(error).replace("--rulebook for the venue's", cure)) from None
        inputs, survey = read(guess.zone, rejections)
    if any("No member is named" in each for each in inputs.remarks()):
        if any(each.members != {"unknown"} for each in survey.products.values()):
            raise InputError("some logs do not say whose quotes they hold. Add --member NAME.")
        for each in survey.products.values():
            each.members = {_NAMELESS_MEMBER}
    return inputs, survey, venue_of(survey, calendar, session, reading.timezone)


def _write(text: str, out: str, protected: Sequence[str]) -> None:
    from monitor.rulebook import load_rulebook

    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "rulebook.toml")
        draft.write_text(text, encoding="utf-8")
        try:
            load_rulebook(draft)
        except MonitorError as error:
            raise MonitorError(str(error).replace(str(draft), "the rulebook would be unusable")) from None
    with writing(out, protected) as file:
        file.write(text.encode())


def _contents(survey: "Survey", venue: "Venue") -> str:
    from monitor.report import words

    def named(names: list[str], noun: str) -> str:
        return words.joined(names) if len(names) <= 4 else words.count(len(names), noun)

    members = sorted({member for each in survey.products.values() for member in each.members})
    hours = f"{venue.hours.open} to {venue.hours.close} in {venue.zone}"
    return f"{named(members, 'member')} in {named(list(survey.products), 'product')}, {hours}"


def _arguments(log_options: LogOptions) -> Iterator[str]:
    for name, given in log_options.given.items():
        for value in given if isinstance(given, tuple) else filter(None, [given]):
            yield f"--{name.replace('_', '-')}"
            if value is not True:
                yield "=".join(value) if isinstance(value, tuple) else str(value)


def _as_path(name: str) -> str:
    """Neither an option nor a built-in rulebook."""
    from monitor.rulebook.files import built_in_names

    return f"./{name}" if name.startswith("-") or name in built_in_names() else name


def _command(*arguments: str) -> str:
    return shlex.join(["quote-monitor", *arguments])
