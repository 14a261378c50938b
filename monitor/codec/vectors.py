"""What compiled code does with a column in C. This is the plain form, and `_vectors.pyx` is the other."""

from array import array
from collections.abc import Sequence
from typing import Any

IS_COMPILED = False


def cells_of(column: "array[int]") -> "array[int]":
    """Compiled, this is the address of the cells, which holds until the column is resized."""
    return column


def order_of(values: "array[int]") -> "array[int]":
    """Returns the positions that sort the values. Equal ones keep their order."""
    return array("q", sorted(range(len(values)), key=values.__getitem__))


def gathered(column: "array[int]", rows: Sequence[int]) -> "array[int]":
    return array("q", [column[row] for row in rows])


def fetch_notes(notes: list[Any], numbers: Sequence[int], row: int, count: int) -> None:
    """Compiled, this sends for the notes on the keys of later rows, which would else wait for memory."""


def fetch_first_fields(notes: list[Any], numbers: Sequence[int], row: int, count: int) -> None:
    """Compiled, this sends for the object in the first field of those notes, once they are there."""
