"""What the commands that read logs share."""

import codecs
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import click

from monitor.cli.mapping import load_mapping
from monitor.cli.options import CommandT, Parsed, option
from monitor.cli.showing import discreetly
from monitor.text import printable

if TYPE_CHECKING:
    from monitor.findings import Rejected
    from monitor.logs import Inputs, Reading
    from monitor.rulebook import Rulebook

LINES_REJECTED = 3
_SETTABLE = ("series", "expiry", "right", "strike", "date")
_TIME_UNITS = ("s", "ms", "us", "ns", "hhmmss", "hhmmssmmm", "hhmmssuuuuuu", "hhmmssnnnnnnnnn")


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo("UTC" if name.upper() == "UTC" else name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("is not an IANA time zone such as Europe/Vienna or UTC") from None


def _encoding(name: str) -> str:
    try:
        b"a\xff".decode(name, "replace")  # not every codec is one of text
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError("is not an encoding such as cp1250, cp1251, shift_jis or gbk") from None


def _pair(text: str) -> tuple[str, str]:
    left, _, right = map(str.strip, text.partition("="))
    if not (left and right):
        raise ValueError("is not two names with = between them")
    return left, right


def _column(text: str) -> tuple[str, str]:
    from monitor.logs.table.columns import FIELDS

    field, column = _pair(text)
    if field not in FIELDS:
        if column in FIELDS:  # written the other way round, which can mean nothing else
            return column, field
        raise ValueError(f"names none of the fields {', '.join(FIELDS)}")
    return field, column


def _condition(text: str) -> tuple[str, str]:
    column, mark, value = map(str.strip, text.partition("="))
    if not (column and mark):
        raise ValueError("is not COLUMN=VALUE")
    return column, value


def _constant(text: str) -> tuple[str, str]:
    field, value = _pair(text)
    if field not in _SETTABLE:
        raise ValueError(f"names none of the fields {', '.join(_SETTABLE)}")
    return field, value


_OPTIONS: dict[str, dict[str, Any]] = {
    "format": {
        "type": click.Choice(["jsonl", "json", "csv", "tsv", "xlsx", "parquet", "fix", "dbn"], False),
        "help": "Default: told from each log's content.",
    },
    "series": {"metavar": "FILE", "help": "A series list, as a table without times."},
    "map": {
        "type": Parsed("mapping", _column),
        "multiple": True,
        "metavar": "FIELD=COLUMN",
        "help": "The column that holds a field. May be repeated.",
    },
    "columns": {
        "metavar": "NAME,NAME,...",
        "help": "The columns' names, for tables without a header. Leave a name empty to skip its column.",
    },
    "where": {
        "type": Parsed("condition", _condition),
        "multiple": True,
        "metavar": "COLUMN=VALUE",
        "help": "Read only these rows of the tables that have the column. May be repeated.",
    },
    "ignore_column": {
        "multiple": True,
        "metavar": "COLUMN",
        "help": "A column that is not read, and tells no quotes apart. May be repeated.",
    },
    "set": {
        "type": Parsed("constant", _constant),
        "multiple": True,
        "metavar": "FIELD=VALUE",
        "help": "The series, its terms or the date, for tables that have no such column. May be repeated.",
    },
    "empty_side": {
        "type": click.Choice(["absent", "unchanged"], False),
        "help": "What an empty side means. Default: absent, unless the layout is known.",
    },
    "side_rows": {
        "type": click.Choice(["quotes", "fills"], False),
        "help": "Settles rows with a side, a price and a size.",
    },
    "product": {"help": "For rows and messages that name none."},
    "member": {"help": "For rows and messages that name none."},
    "map_member": {
        "type": Parsed("mapping", _pair),
        "multiple": True,
        "metavar": "SEEN=MEMBER",
        "help": "The member behind a name in a table or a FIX log. May be repeated.",
    },
    "timezone": {"type": Parsed("zone", _zone), "help": "Of times without an offset. Default: the venue's."},
    "date_order": {"type": click.Choice(["dmy", "mdy"], False), "help": "Settles dates like 04/05/2005."},
    "date_means": {
        "type": click.Choice(["calendar", "session"], False),
        "help": "Settles the date beside a time of day, in a session that opens the evening before.",
    },
    "time_unit": {
        "type": click.Choice(_TIME_UNITS, False),
        "metavar": "UNIT",
        "help": f"Settles a time of day like 34200500: {', '.join(_TIME_UNITS)}.",
    },
    "decimal": {"type": click.Choice(["point", "comma"], False), "help": "Settles numbers like 1,234."},
    "repeated_hour": {
        "type": click.Choice(["first", "second"], False),
        "help": "Settles local times in the hour that autumn has twice.",
    },
    "on_disconnect": {
        "type": click.Choice(["cancel", "keep"], False),
        "help": "What the venue does with quotes when their FIX session ends. Default: they are in doubt.",
    },
    "trust_samples": {"is_flag": True, "help": "Take a sampled log for all that happened."},
    "trust_input": {"is_flag": True, "help": "Judge a log that looks misread, or has unknown FIX messages."},
    "sheet": {"help": "Of a workbook with several tables."},
    "encoding": {
        "type": Parsed("name", _encoding),
        "help": "Of text that is not Unicode. Default: Windows-1252.",
    },
}


class LogOptions(NamedTuple):
    settings: dict[str, Any]
    series_list: str | None
    given: Mapping[str, Any] = {}  # by option, as a mapping file holds them

    def reading(self, rulebook: "Rulebook | None") -> "Reading":
        from monitor.logs import Reading

        return Reading(rulebook, **self.settings)

    def open(self, names: Sequence[str], rulebook: "Rulebook | None", may_stream: bool = False) -> "Inputs":
        from monitor.logs import Inputs

        return Inputs.open(names, self.reading(rulebook), self.series_list, may_stream)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options, and passes them on as one argument, `log_options`."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _OPTIONS}
        with discreetly(arguments.get("only_member")):
            if mapping := arguments.pop("mapping"):
                saved = load_mapping(mapping, _OPTIONS)
                given |= {name: _overridden(value, given[name]) for name, value in saved.items()}
            command(log_options=_log_options(given), **arguments)

    help_text = "Reading options that `convert --save-mapping` saved. Those given here go before them."
    option("--mapping", metavar="FILE", help=help_text)(with_options)
    for name, settings in reversed(_OPTIONS.items()):
        option("--" + name.replace("_", "-"), **settings)(with_options)
    return with_options


def _overridden(saved: Any, given: Any) -> Any:
    if not isinstance(saved, tuple):
        return given or saved
    names = {each[0] for each in given if isinstance(each, tuple)}
    return (*(each for each in saved if not (isinstance(each, tuple) and each[0] in names)), *given)


def _log_options(given: dict[str, Any]) -> LogOptions:
    settings = dict(given)
    series_list = settings.pop("series")
    header = settings.pop("columns")
    settings["header"] = [name.strip() for name in header.split(",")] if header else ()
    settings["columns"] = dict(settings.pop("map"))
    settings["member_names"] = dict(settings.pop("map_member"))
    settings["constants"] = dict(settings.pop("set"))
    settings["ignored"] = settings.pop("ignore_column")
    where = settings["where"]
    settings["where"] = {column: [value for name, value in where if name == column] for column, _ in where}
    return LogOptions(settings, series_list, given)


def optional_rulebook_option(command: CommandT) -> CommandT:
    help_text = "Supplies the time zone, product and member, where a log leaves them out."
    return option("--rulebook", "rulebook_name", metavar="NAME|FILE", help=help_text)(command)


class RejectionPrinter:
    """For commands that write no findings: names the first rejected lines on standard error."""

    SHOWN = 20

    def __init__(self) -> None:
        self._count = 0

    def __call__(self, rejection: "Rejected") -> None:
        self._count += 1
        if self._count <= self.SHOWN:
            click.echo(printable(f"rejected {rejection.where}: {rejection.reason}"), err=True)

    def conclude(self, inputs: "Inputs", outcome: str) -> None:
        for line in [*inputs.remarks(), outcome]:
            click.echo(printable(line), err=True)
        self.exit_if_any()

    def exit_if_any(self) -> None:
        if self._count:
            click.echo(f"Lines rejected: {self._count:,}.", err=True)
            raise SystemExit(LINES_REJECTED)
