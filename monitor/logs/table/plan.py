"""Which of a row's cells each part of its quote follows from."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from monitor.logs.table.columns import SIDES, TERMS
from monitor.logs.table.extras import Extras
from monitor.logs.table.layout import Layout
from monitor.logs.table.words import NOTHING

_OF_A_CONTRACT: Final = ("type", "product", "series", *TERMS)
_OF_AN_OWNER: Final = ("type", "member", "trader", "venue")  # a type may say that the venue does not count
_NO_COLUMN: Final = -1


class Plan(NamedTuple):
    """Indexes of columns. Those of folders and --set are left out, being the same in every row."""

    width: int
    ts: int
    quote_id: int
    date: list[int]
    sides: list[
        int
    ]  # the bid, its size, the ask and its size; with a row for each side, its price and size twice
    shape: list[int]  # with the cells that are empty, these tell which sides the row states, and how
    worded: list[int]  # those of `shape` in which all cells with a digit mean the same
    contract: list[int]  # the product and the series
    owner: list[int]
    watched: list[int] | None  # for rows that would replace each other, if that is checked
    choice: list[int] | None  # for --where and the levels of a book, if rows are chosen
    others: list[int]  # no part of a quote, but a bad value rejects the row
    numbers: list[int]  # in which no header has a number
    nothing: frozenset[str] = NOTHING

    @property
    def used(self) -> set[int]:
        groups = self.date, self.sides, self.shape, self.contract, self.owner, self.others
        return ({self.ts, self.quote_id} - {_NO_COLUMN}).union(*groups, self.watched or (), self.choice or ())


def plan_of(
    layout: Layout,
    series_id_at: int | None,
    watched: Sequence[int] | None,
    choice: Sequence[int] | None,
    extras: Extras,
) -> Plan | None:
    own = {field: at for field, at in layout.columns.items() if at < layout.width}
    has_side_rows = layout.may_have_side_rows and layout.columns.keys().isdisjoint(SIDES)
    sides, shape = (("price", "size") * 2, ("type", "side")) if has_side_rows else (SIDES, ("type",))
    has_stated_id = "quote_id" in layout.columns.keys() - own
    if not (has_side_rows or layout.kind == "quote") or not {"ts", *sides} <= own.keys() or has_stated_id:
        return None

    def at(*fields: str) -> list[int]:
        return [own[field] for field in fields if field in own]

    def in_the_table(indexes: Sequence[int | None]) -> list[int]:
        return [index for index in indexes if index is not None and index < layout.width]

    return Plan(
        layout.width,
        own["ts"],
        own.get("quote_id", _NO_COLUMN),
        at("date"),
        at(*sides),
        at(*shape) + extras.columns,
        [index for index in extras.worded if index not in (*(watched or ()), *(choice or ()), *own.values())],
        at(*_OF_A_CONTRACT) + in_the_table([series_id_at]),
        at(*_OF_AN_OWNER),
        None if watched is None else in_the_table(watched),
        None if choice is None else in_the_table(choice),
        at(*own.keys() - {"ts", "date", "quote_id", *sides, *shape, *_OF_A_CONTRACT, *_OF_AN_OWNER}),
        list(set(at("ts", *sides))),
    )
