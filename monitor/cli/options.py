"""Options and kinds of value that several commands share."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, Final, TypeVar
from zoneinfo import ZoneInfo

import click

from monitor import units

CommandT = TypeVar("CommandT", bound=Callable[..., Any])


# click would keep the last of several, and a venue or its series would go unjudged without a word.
_NEVER_DROPPED_IN_SILENCE: Final = ("--rulebook", "--compare", "--series", "--follow")


def option(flag: str, *names: str, **settings: Any) -> Callable[[CommandT], CommandT]:
    variable = "QUOTE_MONITOR_" + flag.lstrip("-").replace("-", "_").upper()
    if flag in _NEVER_DROPPED_IN_SILENCE:
        callback = None if settings.get("multiple") else _only_one
        settings |= {"multiple": True, "type": _Whole(), "callback": callback}
    return click.option(flag, *names, envvar=variable, **settings)


class _Whole(click.types.StringParamType):
    """A path in the environment is one value, even with spaces."""

    def split_envvar_value(self, rv: str) -> Sequence[str]:
        return [rv]


def _only_one(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> str | None:
    if len(set(values)) > 1:
        # No error, since scripts may rely on a later option overriding an earlier one.
        cure = "Put the lists in one folder." if "--series" in param.opts else "Call it once for each."
        click.echo(
            f"warning: {ctx.info_name} takes only one {param.opts[0]}, and uses the last. {cure}", err=True
        )
    return values[-1] if values else None


class Parsed(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A value read by a parser that raises ValueError."""

    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> object:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(f"{value!r} {error}", param, ctx)


def _silence_us(text: str) -> int:
    if text.strip() == "never":
        return units.NEVER_US
    if not (silence_us := units.parse_duration_us(text)):
        raise ValueError("must be above 0, or never")
    return silence_us


DURATION = Parsed("duration", units.parse_duration_us)
STALE_AFTER = Parsed("duration|never", _silence_us)  # never is NEVER_US, so None can mean "not given"
PRICE = Parsed("price", lambda text: units.to_units(units.parse_positive(text)))
DATE = Parsed("date", units.parse_date)


def rulebook_option(command: CommandT) -> CommandT:
    help_text = "A TOML file, or the name of a built-in rulebook such as wiener-boerse."
    return option("--rulebook", "rulebook_name", required=True, metavar="NAME|FILE", help=help_text)(command)


def max_delay_option(command: CommandT) -> CommandT:
    help_text = "How long to wait for a slow event."
    return option("--max-delay", "max_delay_us", type=DURATION, default="2s", help=help_text)(command)


def max_ahead_option(command: CommandT) -> CommandT:
    help_text = "An event stamped further than this ahead of the wall clock is rejected."
    return option("--max-ahead", "max_ahead_us", type=DURATION, default="5m", help=help_text)(command)


def venue_time_us(flag: str, text: str, zone: ZoneInfo, end_of_day: bool = False) -> int:
    """Read a date, or a time. Without an offset it is the venue's."""
    try:
        if len(text) <= len("2005-04-18"):
            moment = datetime.combine(date.fromisoformat(text) + timedelta(days=end_of_day), time(0))
        else:
            moment = datetime.fromisoformat(text.upper())
        return units.to_us(units.parse_time(moment if moment.tzinfo else moment.replace(tzinfo=zone)))
    except (ValueError, OverflowError):
        example = "2005-04-18T09:00:00+02:00"
        raise click.BadParameter(
            f"{text!r} is not a date or a time such as {example}", param_hint=flag
        ) from None
