"""What the columns that are no part of a quote say of it: that it does not stand, or is no quote at all."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import islice
from typing import Final

from monitor.logs.reading import Reading, Remarks
from monitor.logs.table import databento
from monitor.logs.table.columns import SIDES, TERMS, squeezed, words_in
from monitor.logs.table.doubt import Doubt, advice
from monitor.logs.table.kinds import is_zero
from monitor.logs.table.layout import Layout
from monitor.logs.table.rows import Row, label
from monitor.logs.table.words import NOTHING, TRUTH
from monitor.logs.vendors import STATUSES, TYPES

_ROWS_SURVEYED: Final = 5_000
_STATUS: Final = re.compile(
    r"(?:quote|order|entry|md|update|row|record|bid|ask|offer|trading|market|security|instrument)*"
    r"(?:status|state|action)(?:code|id|flag)?"
)
_TYPE: Final = re.compile(r".*(?:type|kind)|event")
_AROUND_A_FLAG: Final = re.compile(r"^(?:is|quote|bid|ask|offer)+|(?:flag|ind|indicator|quote)+$")
_MAY_HOLD_WORDS: Final = frozenset(
    "flag flags cond condition conditions qualifier qualifiers indicator ind status state action event "  # noqa: SIM905
    "update msg message note notes comment remark text reason trigger phase change tags".split()
)
_PROSE: Final = re.compile(r".*(?:notes?|comment|remark|text|reason|msg|message|status|state)")
_OF_SOMETHING_ELSE: Final = frozenset({"trade", "underlying", "hedge", "position", "clearing", "settlement"})
_OF_A_TRADE: Final = re.compile("trade|last|exec|price|px|size|qty|quantity|volume|kurs|preis|umsatz")
_OF_THE_LAST_TRADE: Final = re.compile("(?!.*(?:underl|time|date)).*(?:trade(?!r)|last|volume|umsatz)")
_A_RULE: Final = re.compile(
    r"(?:cancel|delete|expire|pull|purge|reject|remove)"
    r"(?:on|if|when|after|old|new|both|resting|passive|aggress|incoming|maker|taker)"
)
_A_SETTING: Final = re.compile("mode|policy|instruction|setting", re.IGNORECASE)
_DIGIT: Final = re.compile("[0-9]")
_BETWEEN_WORDS: Final = re.compile(r"[\s:,;=(]+")
_FIRM: Final = STATUSES.firm | {squeezed(each) for each in TYPES["quote"]}
_NOT_STANDING: Final = STATUSES.withdrawn | STATUSES.refused | STATUSES.indicative


@lru_cache(maxsize=10_000)
def holds(words: frozenset[str], text: str) -> bool:
    """Whether it is one of the words, or has one that is not denied."""
    whole, parts = squeezed(text), ["", *words_in(text)]
    return whole in words or (
        whole not in _FIRM
        and any(each in words and parts[at] not in ("not", "non", "no") for at, each in enumerate(parts[1:]))
    )


def _text(cell: object) -> str:
    return "" if (text := label(cell)) in NOTHING else text


class Extras:
    """`unknown` are the columns whose names say nothing. A table that has any is read row by row."""

    def __init__(
        self,
        layout: Layout,
        reading: Reading,
        remarks: Remarks,
        unknown: Sequence[int],
        survey: Callable[[], Iterator[Row]],
    ) -> None:
        self._layout, self._remarks, self._survey = layout, remarks, survey
        self._tests: dict[int, Callable[[str], bool]] = {}  # of whether a cell is harmless
        self._typing: list[int] = []  # the columns that may say what kind of row it is
        self._values: list[int] = []  # those that may hold what another kind of row has to tell
        self._flags: list[int] = []  # of true and false
        self._first_with_a_side: Sequence[object] = ()
        self._of_databento: dict[str, int] = {}
        self._with_ids: list[int] = []  # those in which a cell with a digit is no code
        # Ids and numbers are without end, so in these the scanner takes all cells with a digit for one.
        self.worded: list[int] = []
        settled = layout.ignored | set(map(layout.index_of, reading.where))
        for at in layout.beside("quote"):
            name = squeezed(layout.headings[at].rpartition(".")[2])
            if layout.vendor.name.startswith("Databento"):
                if name in ("rtype", "action", "flags") and (at not in layout.ignored or name == "rtype"):
                    self._of_databento[name], self._tests[at] = at, partial(databento.is_harmless, name)
            elif at not in settled:
                self._take(at, name, at in unknown)

    def _take(self, at: int, name: str, is_unknown: bool) -> None:
        heading = self._layout.headings[at]
        words, flag = set(words_in(heading)), _AROUND_A_FLAG.sub("", name)
        if not words & _MAY_HOLD_WORDS and not holds(STATUSES.withdrawn, heading):
            self._values.append(at)
        if heading in self._layout.vendor.harmless:
            self._tests[at] = self._layout.vendor.harmless[heading].__contains__
        elif words & _OF_SOMETHING_ELSE:
            return
        elif _STATUS.fullmatch(name):
            self._tests[at] = partial(self._is_firm, at)
        elif flag in _NOT_STANDING or flag in STATUSES.true_if_firm:
            bad = flag in _NOT_STANDING
            self._flags.append(at)
            self._tests[at] = lambda text: TRUTH.get(text.lower()) is not bad and self._lacks_words(at, text)
        elif is_unknown or words & _MAY_HOLD_WORDS or _TYPE.fullmatch(name):
            self._tests[at] = partial(self._lacks_words, at)
            if not name.endswith(("type", "kind")):
                self._with_ids.append(at)
                self.worded += [] if is_unknown or _PROSE.fullmatch(name) else [at]
        if is_unknown or _TYPE.fullmatch(name):
            self._typing.append(at)

    @property
    def columns(self) -> list[int]:
        """What a quote with a side means follows from these, as does whether it is in doubt."""
        return list(self._tests)

    def doubt_in(self, fields: dict[str, object], cells: Sequence[object]) -> str | None:
        """Why a quote, a cancel or a fill cannot be taken at its word."""
        kind = fields["type"]
        for at, is_harmless in self._tests.items():
            if not (text := _text(cells[at])):
                continue
            if kind != "quote":
                is_doubted = holds(STATUSES.refused if kind == "cancel" else _NOT_STANDING, text)
            elif is_harmless(text):
                continue
            else:  # a row that says that it withdraws, and does so, is understood
                is_doubted = not (self._withdraws(fields) and holds(STATUSES.withdrawn, text))
            if is_doubted:
                return self._message(at, text)
        if kind == "quote" and "bid" not in fields and "ask" not in fields:
            signs = list(dict.fromkeys(self._signs_of_another_kind(fields, cells)))
            return self._cures_without_sides(signs, cells) if signs else None
        if kind == "quote" and not self._first_with_a_side:
            self._first_with_a_side = cells
        return None

    def check_listing(self, cells: Sequence[object]) -> None:
        """Of a series that does not say whether it is listed. Raises Doubt."""
        for at, is_harmless in self._tests.items():
            heading, text = self._layout.headings[at], _text(cells[at])
            is_a_status = _STATUS.fullmatch(squeezed(heading))
            if holds(_NOT_STANDING, text) if is_a_status else at in self._flags and not is_harmless(text):
                raise Doubt(
                    f"the series has {heading[:60]} {text[:40]!r}, and so may not be listed. Choose the rows "
                    f"with --where, or add {advice('ignore-column', heading)} if all are listed."
                )

    def note_samples(self, cells: Sequence[object]) -> None:
        if self._of_databento and not self._remarks.is_sampled:
            rtype_at, action_at = map(self._of_databento.get, ("rtype", "action"))
            self._remarks.is_sampled = (
                rtype_at is not None and databento.role_of(cells[rtype_at]) == "sample"
            ) or (action_at is not None and cells[action_at] == "T" and self._has_only_trades)

    def shows_a_loss(self, cells: Sequence[object]) -> bool:
        return "flags" in self._of_databento and databento.shows_a_loss(cells[self._of_databento["flags"]])

    def is_typical(self, fields: dict[str, object]) -> bool:
        """Whether `columns` are all that it takes to tell what a row with such sides is."""
        return not (self._values and self._has_no_sides(fields) and self._of_other_rows)

    def is_a_trade(self, fields: dict[str, object], cells: Sequence[object]) -> bool:
        """It has no sides, and must not pass for a quote that is withdrawn."""
        types = (label(cells[at]).lower().replace(" ", "_") for at in self._typing)
        if self._has_no_sides(fields) and not TYPES["trade"].isdisjoint(types):
            return True
        stated_at = self._layout.columns["price"] if "price" in self._layout.mapped else None
        return any(
            at == stated_at
            or (at in self._never_beside_sides and _OF_A_TRADE.search(self._layout.headings[at].lower()))
            for at in self._signs_of_another_kind(fields, cells)
        )

    def _signs_of_another_kind(self, fields: dict[str, object], cells: Sequence[object]) -> Iterator[int]:
        """The columns in which a row without sides is unlike those with one."""
        if (
            not (self._typing or self._values)
            or not self._has_no_sides(fields)
            or self._says_withdrawn(cells)
        ):
            return
        yield from (at for at in self._of_other_rows if _is_set(cells[at]))
        for at in self._typing:
            text, usual = _text(cells[at]), self._beside_sides[at]
            is_a_word = squeezed(text) not in _FIRM and not (at in self._with_ids and _DIGIT.search(text))
            if text and is_a_word and usual and text not in usual:
                yield at

    def _has_no_sides(self, fields: dict[str, object]) -> bool:
        return self._layout.kind == "quote" and not any(_is_set(fields.get(each)) for each in SIDES)

    def _withdraws(self, fields: dict[str, object]) -> bool:
        is_whole = self._layout.kind != "quote" or not fields.get("unchanged")
        return is_whole and "bid" not in fields and "ask" not in fields

    def _says_withdrawn(self, cells: Sequence[object]) -> bool:
        texts = ((_text(cells[at]), is_harmless) for at, is_harmless in self._tests.items())
        return any(holds(STATUSES.withdrawn, text) and not is_harmless(text) for text, is_harmless in texts)

    def _is_firm(self, at: int, text: str) -> bool:
        if squeezed(text) in _FIRM:
            return True
        return not holds(_NOT_STANDING, text) and self._is_in_every_row(at, text)

    def _lacks_words(self, at: int, text: str) -> bool:
        words = text
        if _DIGIT.search(text):
            if at in self.worded:
                return True
            words = " ".join(each for each in _BETWEEN_WORDS.split(text) if not _DIGIT.search(each))
        if not holds(_NOT_STANDING, words):
            return True
        # Words such as "cancel oldest" may say what is to happen, and not what did.
        return bool(_A_RULE.match(squeezed(words))) and (
            bool(_A_SETTING.search(self._layout.headings[at])) or self._is_in_every_row(at, text)
        )

    def _is_in_every_row(self, at: int, text: str) -> bool:
        """Then it tells none apart. Of a topic, only one row is at hand."""
        return len(self._sample) > 1 and self._codes[at] == {text}

    def _message(self, at: int, text: str) -> str:
        heading = self._layout.headings[at]
        if at == self._of_databento.get("flags") and databento.shows_a_loss(text):
            return "Databento says that records were lost, and that its book may be wrong."
        return (
            f"A row with {heading[:60]} {text[:40]!r} may not be what it seems, so its quote is in doubt. "
            "If it withdraws the quote, export it with the type cancel. Only if that column never takes "
            f"anything from a quote, add {advice('ignore-column', heading)}."
        )

    def _cures_without_sides(self, signs: list[int], cells: Sequence[object]) -> str:
        headings = self._layout.headings
        kind_at = next((at for at in signs if at in self._typing and at not in self._of_other_rows), None)
        if kind_at is None:
            at = self._layout.columns.get("price", signs[0])
            at = at if at in signs else signs[0]
            cure = f"If all such rows are trades or other news, add {advice('map', 'price', headings[at])}."
        else:  # any value but a word for a quote may be another member's name
            at, usual = kind_at, sorted(self._beside_sides[kind_at])
            usual = usual if _FIRM.issuperset(map(squeezed, usual)) else ["VALUE"]
            where = " ".join(advice("where", headings[at], each) for each in usual)
            cure = f"If such rows change no quote, choose the others with {where}."
        ignore = " ".join(advice("ignore-column", headings[each]) for each in signs)
        return (
            f"A row without sides has {headings[at][:60]} {_text(cells[at])[:40]!r}, so its quote is in "
            f"doubt. {cure} Only if each of them withdraws its quote, add {ignore}."
        )

    @cached_property
    def _sample(self) -> list[Sequence[object]]:
        return [cells for _, cells in islice(self._survey(), _ROWS_SURVEYED)]

    @cached_property
    def _codes(self) -> dict[int, set[str]]:
        return {at: {_text(cells[at]) for cells in self._sample} for at in self._tests}

    @cached_property
    def _has_only_trades(self) -> bool:
        """So does TBBO, which has the record type of the whole book."""
        return all(cells[self._of_databento["action"]] == "T" for _, cells in self._survey())

    @cached_property
    def _beside_sides(self) -> dict[int, set[str]]:
        """What these columns hold in rows that have a side."""
        bid_at, ask_at = self._layout.columns["bid"], self._layout.columns["ask"]
        rows = [cells for cells in self._sample if _is_set(cells[bid_at]) or _is_set(cells[ask_at])]
        rows = rows or list(filter(None, [self._first_with_a_side]))  # a followed log may begin without any
        return {at: {_text(cells[at]) for cells in rows} for at in (*self._typing, *self._values)}

    @cached_property
    def _never_beside_sides(self) -> list[int]:
        usual = self._beside_sides
        return [at for at in self._values if usual[at] and not any(map(_is_set, usual[at]))]

    @cached_property
    def _of_other_rows(self) -> list[int]:
        """Quotes may repeat the last trade. Then it is the rows without sides that bring each new one."""
        columns, headings = self._layout.columns, self._layout.headings
        of_trades = [at for at in self._values if _OF_THE_LAST_TRADE.match(headings[at].lower())]
        names = [columns[each] for each in ("product", "member", "series", *TERMS) if each in columns]
        latest: dict[tuple[str, ...], tuple[bool, list[str]]] = {}
        changes = Counter[tuple[bool, bool]]()  # by whether the row has a side, and whether the trade is new
        for cells in self._sample if of_trades and "type" not in columns else ():
            key, trade = tuple(label(cells[at]) for at in names), [_text(cells[at]) for at in of_trades]
            has_side = _is_set(cells[columns["bid"]]) or _is_set(cells[columns["ask"]])
            if key in latest and (latest[key][0] if has_side else any(trade)):
                changes[has_side, trade != latest[key][1]] += 1
            latest[key] = has_side, trade
        is_so = (
            changes[False, True] > changes[False, False] and 20 * changes[True, True] <= changes[True, False]
        )
        return self._never_beside_sides + of_trades * is_so


def _is_set(cell: object) -> bool:
    return bool(_text(cell)) and not is_zero(cell)
