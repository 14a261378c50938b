"""Finds rows that would replace each other's quote, though an unread column tells them apart."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Final, TypeGuard

from msgspec import Struct

from monitor.compact import MarkCause
from monitor.logs.days import Days
from monitor.logs.reading import Draft, Reading, Remarks
from monitor.logs.table.choice import is_level, rank_of
from monitor.logs.table.columns import SIDES, TERMS, squeezed, words_in
from monitor.logs.table.doubt import Doubt, advice
from monitor.logs.table.layout import Layout, names_a_label
from monitor.logs.table.nesting import ITEM
from monitor.logs.table.owners import Owners
from monitor.logs.table.rows import Row, label
from monitor.logs.table.ties import PROVEN, Ties

_PLACE: Final = "exchange|exch|exg|ex|venue|mic|market|mkt|publisher|börse|handelsplatz"
_OWNER: Final = (
    "badge|trader|händler|desk|account|acct|konto|member|mitglied|firm|mm|mpid|maker|participant|teilnehmer|"
    "party|broker|dealer|user|login|owner|quoter|acronym|provider|lp|sendercomp|contributor|recordkey"
)
_CONTRACT: Final = (
    "root|class|suffix|isin|cusip|figi|ric|conid|symbol|sym|ticker|contract|instrument|security|sec|series|"
    "multiplier|contractsize|currency|ccy|settlement|style|deliverable|book|tier"
)
# These are too loose for aliases, but tell series apart.
_A_TERM: Final = re.compile(
    r"(?:opt|option)?(?:"
    r"(?P<expiry>(?:exp|expir|expiry|expiration|mat|maturity|delivery|contract)(?:date|dt|day|month)|exp|"
    r"tenor|laufzeit|fälligkeit|verfalls?(?:tag|datum|monat|termin))|"
    r"(?P<strike>(?:strike|strk|stk|exercise|ausübungs)(?:price|px|prc|preis)|strk|strike(?:value|level))|"
    r"(?P<right>(?:putcall|callput|putorcall|cp|pc)(?:ind|indicator|flag|code|type)?|opttype|optionsart))"
)
_GERMAN_EXPIRY: Final = re.compile("laufzeit|fällig|verfall", re.IGNORECASE)
_FILLER: Final = "id|code|name|no|nr|num|number|type|option|quote|sub|center|trading|clearing|executing|local"
_TELLING: Final = re.compile(rf"(?:{_FILLER})*(?:(?:{_PLACE}|{_OWNER}|{_CONTRACT})(?:{_FILLER})*)+")
_OF_A_PLACE: Final = re.compile(rf"(?:{_PLACE})(?:{_FILLER})*")
_OF_A_TRADER: Final = re.compile("badge|trader|händler|desk|user|login|acronym|quoter")
_BY_TRADER: Final = 'quotes_by = "trader"'
# With a row for each side, these are the marks of a book of orders.
_OF_ORDERS: Final = frozenset({"action", "orderid"})
# Of one side, of a trade, or of the message: these change while the quote stays the same quote.
_OF_A_PART: Final = frozenset({"bid", "ask", "offer", "best", "last", "trade", "underlying"})
_PASSING: Final = frozenset(
    "seq sequence seqno time ts timestamp hour minute count orders order volume vol size qty flag flags "  # noqa: SIM905
    "status state action event update msg message trigger latency offset row index uuid side delta gamma "
    "vega theta rho iv interest high low open close mid mark spread change direction".split()
)
# So do these as a rule. They are compared only if the first rows give cause, since that is slow.
_MOSTLY_PASSING: Final = frozenset(
    "date year month day px price cond condition conditions qualifier qualifiers indicator ind note notes "  # noqa: SIM905
    "comment remark text reason partition part batch ref phase is".split()
)
_ROWS_SURVEYED: Final = 1_000
_LABEL: Final = re.compile(r"(?!true$|false$|(?:.*\d){5})(?=.*[^\W\de_]|e$).{1,24}", re.IGNORECASE)
_PRICE: Final = re.compile(r"-?\d*[.,]\d+")
_NAMES: Final = ("product", "member", "series", *TERMS)
_GROUPS: Final = (_NAMES, ("ts", "date"), SIDES)
_VENUES_NAMED: Final = 3
_MAX_REMEMBERED: Final = 500_000


class _Claim(Struct, gc=False):
    value: str
    quote: int  # a hash of the first quote
    rival: str | None = None
    has_changed: bool = False


class Claims(dict[int, _Claim]):
    """The value that each telling column has had for each quote and day. The logs of one call share it."""

    times_cleared = 0

    @property
    def is_nearly_full(self) -> bool:
        return len(self) > _MAX_REMEMBERED - 1_000


class _Latest(Struct, gc=False):
    ts_us: int
    labels: list[object]
    quote: int
    line: int
    goes_forward: bool = False


class Overlaps:
    """A column whose name is known to tell quotes apart needs no proof. Any other needs rows at one time.

    Words that differ there stop the reading. Other values make the day suspect, once they keep doing so.
    """

    def __init__(
        self,
        layout: Layout,
        reading: Reading,
        remarks: Remarks,
        claims: Claims,
        owners: Owners,
        survey: Callable[[], Iterator[Row]],
    ) -> None:
        self._is_trusted = reading.trust_input
        self._layout, self._remarks, self._claims = layout, remarks, claims
        self._days = Days(reading.rulebook)
        self._telling: list[tuple[int, str]] = []
        self.unknown: list[int] = []
        suspects: list[int] = []
        self._item_at: int | None = None
        self._latest: dict[int, _Latest] = {}
        for index in sorted(set(layout.unread()) - layout.ignored):
            path = layout.headings[index].removeprefix(layout.home)
            words, name = set(words_in(path)), squeezed(path.rpartition(".")[2])
            if words & _OF_A_PART or path in layout.vendor.harmless:
                continue
            names = (each for each in (name, squeezed(path)) if len(each) < 40 and _TELLING.fullmatch(each))
            if telling := next(names, None):
                self._telling.append((index, telling))
            elif term := self._term_in(name):
                self._telling.append((index, term))
            elif is_level(path) or (layout.may_have_side_rows and name in _OF_ORDERS):
                self._telling.append((index, name))
            elif path == ITEM and layout.home:
                # Under one time for the whole message, a list may be a book's levels.
                if not layout.headings[layout.columns.get("ts", index)].startswith(layout.home):
                    self.unknown.append(index)
                    self._item_at = index
            elif words & _PASSING or name == ITEM:
                continue
            elif words & _MOSTLY_PASSING or name == "id":
                suspects.append(index)
            elif index >= layout.width:
                # A folder has one value for a whole file, and so only other files can gainsay it.
                self._telling.append((index, name))
            else:
                self.unknown.append(index)
        if "expiry" not in layout.columns:  # and without it, the other terms name no series
            self._telling += [(layout.columns[e], e) for e in ("right", "strike") if e in layout.columns]
        self._compared = self.unknown + self._suspected(suspects, survey)
        self._ties = Ties(len(self._compared))
        self._found: tuple[int, MarkCause] | None = None
        self._marked: set[int] = set()
        self._codes, self._is_elsewhere = reading.venue_codes, reading.is_elsewhere
        if reading.rulebook and not self._codes and "venue" in layout.columns:
            self._telling.append((layout.columns["venue"], "venue"))
        self._owners = owners
        self._is_settled = False
        self._other_venues: set[str] = set()
        self._venue_at = layout.columns.get("venue") if self._codes else None
        self._trader_at = layout.columns.get("trader")
        terms = TERMS if "expiry" in layout.columns else ()
        self._names = "product", "member", "series", *terms, *["trader"] * (self._trader_at is not None)
        has_labels = self._trader_at is not None or self._venue_at is not None
        self.is_needed = has_labels or bool(self._telling or self._compared)

    def _term_in(self, name: str) -> str | None:
        """The term of a series that the column seems to hold, if no other does."""
        term = match.lastgroup if (match := _A_TERM.fullmatch(name)) else None
        if name == "basis" and any(map(_GERMAN_EXPIRY.search, self._layout.headings)):
            term = "strike"  # in English it is a future's distance from its underlying
        return None if term in self._layout.columns else term

    def _suspected(self, columns: list[int], survey: Callable[[], Iterator[Row]]) -> list[int]:
        columns = [at for at in columns if at < self._layout.width]
        if not columns or self._layout.kind != "quote" or self._layout.vendor.is_market_data:
            return []
        ties, suspected = Ties(len(columns)), set[int]()
        groups = [[self._layout.columns[e] for e in group if e in self._layout.columns] for group in _GROUPS]
        for _, cells in islice(survey(), _ROWS_SURVEYED):
            names, time, sides, values = (tuple(cells[at] for at in each) for each in (*groups, columns))
            suspected.update(
                columns[at] for at in ties.note(names, time, sides, values) if ties.scores[at] > 1
            )
        return sorted(suspected)

    @property
    def compares_neighbours(self) -> bool:
        return bool(self._compared)

    @property
    def watched(self) -> list[int]:
        return [index for index, _ in self._telling]

    def settled_until_us(self, draft: Draft) -> int:
        """Up to when rows with the latest one's names and `watched` cells have nothing to add, or 0."""
        return self._days.end_us(draft.fields.get("product"), draft.ts_us) if self._is_settled else 0

    @property
    def has_found(self) -> bool:
        """Whether the latest row may call for a `mark`."""
        return self._found is not None

    def mark(self, draft: Draft) -> tuple[MarkCause, str] | None:
        """The cause and the message, for the first such row of a member's day."""
        if self._found is None:
            return None
        (index, cause), fields = self._found, draft.fields
        day = self._days.end_us(fields.get("product"), draft.ts_us)
        key = hash((fields.get("member"), fields.get("product") or fields.get("series"), day, cause))
        if key in self._marked:
            return None
        self._marked.add(key)
        # The column's values may be other members' names.
        heading = self._layout.headings[index]
        symptom = (
            f"Different quotes in one series come at one instant, and {heading[:60]!r} tells them apart."
        )
        if self._is_trusted:
            return cause, f"{symptom} They are taken for one quote, as --trust-input says."
        return cause, (
            f"{symptom} They may be of different series or owners. Choose one with "
            f"{advice('where', heading, 'VALUE')}, keep them apart with --map, or add "
            f"{advice('ignore-column', heading)} if they are one quote."
        )

    def check(self, draft: Draft, cells: Sequence[object], is_best: bool) -> None:
        """`is_best` if the row is the market's best, from whichever exchange. Raises Doubt."""
        fields, self._is_settled, self._found = draft.fields, True, None
        if "venue" in fields and self._is_elsewhere(str(fields["venue"])):
            self._remark_on_other_venue(str(fields["venue"]))
            return
        sides = tuple(map(fields.get, SIDES))
        names, quote = hash(tuple(map(fields.get, self._names))), hash(sides)
        if self._is_watched(self._venue_at) and "venue" in fields and len(self._codes) > 1:
            day = self._days.end_us(fields.get("product"), draft.ts_us)
            claim = _Claim(str(fields["venue"]).upper(), quote)
            self._claim(hash((names, day, "venue")), claim, self._venue_at, draft)
        if self._is_watched(self._trader_at) and self._owners.may_merge_traders(fields):
            day = self._days.end_us(fields.get("product"), draft.ts_us)
            key = hash((*map(fields.get, _NAMES), day))
            self._claim(key, _Claim(label(fields.get("trader")), quote), self._trader_at, draft)
        if self._telling:
            day = self._days.end_us(fields.get("product"), draft.ts_us)
            for index, name in self._telling:
                value = cell.strip() if type(cell := cells[index]) is str and "." not in cell else label(cell)
                if _tells(name, value, fields) and not (is_best and _OF_A_PLACE.fullmatch(name)):
                    self._claim(hash((names, day, name)), _Claim(value, quote), index, draft)
                elif not value:  # it will tell once the row has a price
                    self._is_settled = False
        if self._compared:
            values = [cells[at] for at in self._compared]
            self._compare(names, _Latest(draft.ts_us, values, quote, draft.line), draft)
            for at in self._ties.note((names, fields.get("unchanged")), draft.ts_us, sides, values):
                if self._ties.scores[at] >= PROVEN:
                    self._found = self._compared[at], "trusted_input" if self._is_trusted else "suspect_input"

    def _is_watched(self, index: int | None) -> TypeGuard[int]:
        return index is not None and index not in self._layout.ignored

    def _remark_on_other_venue(self, venue: str) -> None:
        """It may be our own, under a name that `codes` lacks."""
        if venue not in self._other_venues and len(self._other_venues) < _VENUES_NAMED:
            self._other_venues.add(venue)
            self._remarks.assume(
                f"Quotes at {venue[:40]!r} do not count at {', '.join(sorted(self._codes))}. "
                "If that is the same venue, add it to the rulebook's codes."
            )

    def _claim(self, key: int, new: _Claim, index: int, draft: Draft) -> None:
        if len(self._claims) > _MAX_REMEMBERED:
            self._claims.clear()
            self._claims.times_cleared += 1
        old = self._claims.setdefault(key, new)
        old.rival = new.value if new.value != old.value else old.rival
        old.has_changed |= new.quote != old.quote
        if old.rival is not None and old.has_changed:
            self._stop(index, old.value, old.rival, draft)
        self._is_settled &= old.has_changed

    def _compare(self, names: int, new: _Latest, draft: Draft) -> None:
        if len(self._latest) > _MAX_REMEMBERED:
            self._latest.clear()
        old = self._latest.get(names, new)
        self._latest[names], new.goes_forward = new, old.goes_forward or new.ts_us > old.ts_us
        if old.labels == new.labels or old.quote == new.quote:
            return
        is_at_once = new.ts_us == old.ts_us or (new.ts_us < old.ts_us and old.goes_forward)
        for index, one, other in zip(self.unknown, old.labels, new.labels, strict=False):
            if one == other or not (is_at_once or (type(other) is str and other[:1].isalpha())):
                continue
            values = label(one), label(other)
            is_text = all(map(_LABEL.fullmatch, values))
            if index == self._item_at and new.line != old.line:
                continue
            if (is_text and is_at_once) or index == self._item_at:
                self._stop(index, *values, draft)
            elif is_text or (is_at_once and all(each.isdecimal() and len(each) < 7 for each in values)):
                self._remarks.assume(
                    f"Rows that differ in {self._layout.headings[index][:60]!r} replace each other's quote. "
                    "If it says whose or which quote a row is, see --where and --map."
                )

    def _stop(self, index: int, one: str, other: str, draft: Draft) -> None:
        if self._is_trusted:
            self._found = index, "trusted_input"
            return
        heading = self._layout.headings[index]
        series = " ".join(str(draft.fields[each]) for each in self._names if each in draft.fields)
        raise Doubt(
            f"rows with {heading[:60]} {one[:40]!r} and {other[:40]!r} would replace each other's quote in "
            f"{series[:80]}. Add {advice('where', heading, one)} to choose, {self._other_cures(index)}"
        )

    def _other_cures(self, index: int) -> str:
        heading = self._layout.headings[index]
        name, ignore = squeezed(heading.rpartition(".")[2]), advice("ignore-column", heading)
        if index in map(self._layout.columns.get, ("right", "strike")):
            return "or --map expiry=COLUMN or --set expiry=DATE, without which that column names no series."
        if self._term_in(name):
            terms = (
                advice("map", term, self._layout.headings[at])
                for at, term in self._telling
                if term in TERMS and at not in self._layout.columns.values()
            )
            return f"{' '.join(terms)} to keep them apart, or {ignore} if they are one quote."
        # Merely ignored, the column would no longer keep other venues or other members' traders apart.
        if index == self._venue_at:
            return (
                f"or {advice('map', 'venue', heading)} {ignore} if they are one quote. Both are among the "
                "rulebook's codes: to judge each by itself, give each a rulebook."
            )
        if index == self._trader_at:
            return (
                f"or {advice('map', 'trader', heading)} {ignore} if they are one quote. If each trader has "
                f"a quote, set {_BY_TRADER} in all of this member's obligations."
            )
        field = (
            "product"
            if re.search("root|class", name)
            else "series"
            if re.match(_CONTRACT, name)
            else "member"
        )
        cures = f"{advice('map', field, heading)} to keep them apart, or {ignore} if they are one quote."
        if _OF_A_PLACE.fullmatch(name):
            option = "" if names_a_label("venue", name) else f", and add {advice('map', 'venue', heading)}"
            return f"{cures} To judge one venue's quotes, set codes under [venue] in the rulebook{option}."
        if _OF_A_TRADER.search(name):
            option = "" if names_a_label("trader", name) else f", and add {advice('map', 'trader', heading)}"
            return f"{cures} If each trader has a quote, set {_BY_TRADER} in the obligation{option}."
        return cures


def _tells(name: str, value: str, fields: dict[str, object]) -> bool:
    if not value:  # a withdrawal often has no more cells than it needs
        return "bid" in fields or "ask" in fields
    if name == "recordkey":  # which may as well be a counter or a logger's time
        return bool(_LABEL.fullmatch(value))
    if "level" in name:  # a logger's, if it is no number
        return rank_of(value) is not None
    return name == "strike" or not _PRICE.fullmatch(value)  # a price, as under "settlement" or "market"
