"""Which rows count: those that --where names, and of a book only the best level."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Final

from monitor.logs.reading import OTHER_TYPES, Reading, Remarks
from monitor.logs.table.columns import TERMS, squeezed
from monitor.logs.table.layout import Layout
from monitor.logs.table.rows import Row, label

_LEVEL: Final = re.compile(r"(?:book|price|depth|md|mdprice)?(?:level|lvl|depth)(?:no|number|index)?")
_RANK: Final = re.compile(r"(?:l|level ?)?(\d{1,4})", re.ASCII | re.IGNORECASE)


def rank_of(cell: object) -> int | None:
    match = _RANK.fullmatch(label(cell))
    return int(match[1]) if match else None


def is_level(heading: str) -> bool:
    return bool(_LEVEL.fullmatch(squeezed(heading.rpartition(".")[2])))


class Choice:
    def __init__(
        self, layout: Layout, reading: Reading, remarks: Remarks, survey: Callable[[], Iterator[Row]]
    ) -> None:
        self._remarks = remarks
        self._survey = survey
        self._wanted: list[tuple[int, str, set[str]]] = []
        for name, values in reading.where.items():
            if (index := layout.index_of(name)) is not None:
                remarks.chosen.setdefault(name, False)
                self._wanted.append((index, name, {label(each).casefold() for each in values}))
        settled = layout.ignored | {index for index, _, _ in self._wanted}
        has_quotes = layout.kind == "quote" or layout.may_have_side_rows
        levels = (at for at in layout.unread() if at not in settled and is_level(layout.headings[at]))
        self._level_at = next(levels, None) if has_quotes else None
        self._names_at = [
            at
            for field, at in layout.columns.items()
            if field in ("product", "member", "series", *TERMS, "venue", "trader")
        ]
        self._type_at = layout.columns.get("type")
        self.is_needed = bool(self._wanted) or self._level_at is not None

    @property
    def columns(self) -> list[int]:
        """Those on which the choice of a row depends."""
        of_levels = [] if self._level_at is None else [self._level_at, *self._names_at]
        return (
            [index for index, _, _ in self._wanted]
            + of_levels
            + [at for at in [self._type_at] if at is not None]
        )

    def is_wanted(self, cells: Sequence[object]) -> bool:
        for index, name, values in self._wanted:
            text = label(cells[index]).casefold()
            if text in values:
                self._remarks.chosen[name] = True
            # Among mixed events, a price or a halt has no exchange, and is needed all the same.
            elif text or self._type_at is None or label(cells[self._type_at]).lower() not in OTHER_TYPES:
                return False
        return True

    def is_deep(self, cells: Sequence[object]) -> bool:
        if self._level_at is None or (rank := rank_of(cells[self._level_at])) is None:
            return False
        # A followed log shows only its start.
        return rank > self._best.get(self._names(cells), self._best.get((), rank))

    def _names(self, cells: Sequence[object]) -> tuple[object, ...]:
        return tuple(cells[at] for at in self._names_at)

    @cached_property
    def _best(self) -> dict[tuple[object, ...], int]:
        """For each quote by itself, since a level may also be a member's tier."""
        best: dict[tuple[object, ...], int] = {}
        for _, cells in self._survey():
            if self._level_at is not None and (rank := rank_of(cells[self._level_at])) is not None:
                for names in (self._names(cells), ()):
                    best[names] = min(best.get(names, rank), rank)
        return best
