"""The starter rulebook, with comments that say what to check and what could be added."""

import json
import re
import textwrap
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from monitor.report import words
from monitor.starter.survey import Found, Survey
from monitor.starter.venue import Venue
from monitor.text import printable
from monitor.units import format_duration


class Spread(NamedTuple):
    number: Decimal
    is_percent: bool


class Terms(NamedTuple):
    max_spread: Spread
    min_size: Decimal | None
    min_presence: Decimal | Literal["permanent"]
    respond_within_us: int | None
    expiries: int | Literal["all"]
    strikes: int | Literal["all"]
    min_value: Decimal | None = None


def checks(survey: Survey, venue: Venue, terms: Terms) -> list[str]:
    """What was guessed, and what would leave the verdict unknown."""
    found, products = [*venue.guesses], survey.products

    def tell(sentence: str, names: list[str]) -> None:
        more = [f"{len(names) - 3:,} more"] if len(names) > 3 else []
        if names:
            found.append(sentence.replace("{}", words.joined([*names[:3], *more])))

    derivatives = {name: each for name, each in products.items() if not each.is_spot}
    unlisted = {name: each for name, each in derivatives.items() if not each.has_list}
    tell(
        "There is no series list for {}, so a series is owed only once someone has quoted it (infer_series). "
        "That can turn a breach into a pass: give the venue's list if you have it (--series).",
        [name for name, each in unlisted.items() if each.symbology],
    )
    tell(
        "The names in {} do not spell out their expiries, so the verdict is unknown until you give a series "
        "list (--series).",
        [name for name, each in unlisted.items() if not each.symbology],
    )
    tell(
        "Quotes in {} will be rejected, as those names are unlike the others (--series).",
        [series for each in unlisted.values() for series in each.unreadable],
    )
    tell(
        "{}: taken for shares, with one series that never expires. For futures, give a list (--series).",
        [name for name in products if name not in derivatives],
    )
    tell(
        "The series list does not say which product has {}. If that is one of these, give the list a product "
        "column, or the verdict may be wrong.",
        survey.unplaced,
    )
    if derivatives and terms.expiries == terms.strikes == "all":
        found.append(
            "Every expiry and strike is owed. Most agreements ask for fewer (--expiries, --strikes)."
        )
    tell(
        "The logs have no price of {}, so the verdict on options is unknown. Add a log with the columns "
        "time, product and price, or owe every strike (--strikes all).",
        [name for name, each in derivatives.items() if terms.strikes != "all" and not each.has_prices],
    )
    if terms.respond_within_us is None and any(each.has_requests for each in products.values()):
        found.append("The logs have quote requests, and no answer to them is owed (--respond-within).")
    return found


def rulebook_text(survey: Survey, venue: Venue, terms: Terms) -> str:
    return "\n".join(_lines(survey, venue, terms)) + "\n"


def _lines(survey: Survey, venue: Venue, terms: Terms) -> Iterator[str]:
    yield "# A starter rulebook from `quote-monitor init`. Check it against your agreement."
    yield "# A member who never quoted in the logs is not in it."
    for check in checks(survey, venue, terms):
        yield from textwrap.wrap(printable(check), 108, initial_indent="# - ", subsequent_indent="#   ")
    hours = venue.hours
    pause = ', breaks = [{{ from = "{}", until = "{}" }}]'.format(*hours.pause) if hours.pause else ""
    yield from ("", "[venue]", _noted('name = "My venue"', "shown in summaries"))
    yield _noted(f"timezone = {_quoted(str(venue.zone))}", "of the hours, and of times without an offset")
    yield _noted(f"calendar = {_quoted(venue.calendar)}", "trading days and early closes")
    yield from ("", "[templates.product]")
    yield f'session = {{ open = "{hours.open}", close = "{hours.close}"{pause} }}'
    yield _noted("# ticks = [{ step = 0.01 }]", "a price off the tick makes a quote invalid")
    yield _noted('# stale_after = "5m"', "a longer silence is a dead feed, and is not judged")
    yield from ("", "# What each member owes. An obligation below can set any of these differently.")
    yield from ("[templates.terms]", *_terms(terms, all(each.is_spot for each in survey.products.values())))
    for name, found in survey.products.items():
        yield from ("", f"[products.{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else _quoted(name)}]")
        yield from ('template = "product"', *_product(found))
        for member in sorted(found.members):
            yield from ("", "[[obligations]]", 'template = "terms"')
            yield from (f"product = {_quoted(name)}", f"member = {_quoted(member)}")


def _terms(terms: Terms, are_all_spot: bool) -> Iterator[str]:
    spread, strikes = words.number(terms.max_spread.number), json.dumps(terms.strikes)
    if terms.max_spread.is_percent:
        yield _noted(f'max_spread = {{ percent = {spread}, of = "bid" }}', 'or of the "mid" or "ask"')
    else:
        yield _noted(
            f"max_spread = {spread}", "or by the bid: [{ up_to = 2, amount = 0.2 }, { percent = 10 }]"
        )
    for key, least in (("min_size", terms.min_size), ("min_value", terms.min_value)):
        if least is not None:
            yield _noted(f"{key} = {words.number(least)}", "of each side")
    if terms.min_presence == "permanent":
        yield _noted("# min_presence = 0.9", "without it, a valid quote is owed at all times")
    else:
        yield _noted(
            f"min_presence = {words.number(terms.min_presence)}", "of each day, over the series owed"
        )
    if not are_all_spot:
        yield _noted(f"expiries = {json.dumps(terms.expiries)}", 'how many of the nearest, or "all"')
        yield _noted(f"itm = {strikes}", "strikes in the money, besides the one at it")
        yield _noted(f"otm = {strikes}", 'and out of it; unless both are "all", a price is needed')
    answer = f'respond_within = "{format_duration(terms.respond_within_us or 120_000_000)}"'
    yield _noted(answer if terms.respond_within_us else f"# {answer}", "to answer a quote request")
    yield _noted('# grace = "10s"', "how long a gap raises no violation")


def _product(found: Found) -> Iterator[str]:
    if found.is_spot:
        yield _noted("spot = true", "a share or a fund")
    if found.symbology:
        yield _noted(f'symbology = "{found.symbology}"', "how a series' name spells out its terms")
        if not found.has_list:
            yield _noted("infer_series = true", "take this out once you give --series")


def _noted(line: str, comment: str) -> str:
    return f"{line:<34} # {comment}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
