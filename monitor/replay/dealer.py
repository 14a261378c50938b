# cython: cdivision=True
"""Shares out the rows of each batch among jobs, by their product."""

from array import array
from collections.abc import Container
from typing import Final

from monitor.codec import vectors
from monitor.codec.batch import Batch
from monitor.codec.keys import NO_KEY, ByKey
from monitor.compact import Unread
from monitor.rulebook import Rulebook

_EVERY_JOB: Final = -1
_NO_PRODUCT: Final = "\0"  # which no rulebook can name


class Dealer:
    """Products are dealt in turn as they appear. The first job also gets those that the rulebook lacks."""

    def __init__(self, rulebook: Rulebook, job_count: int, begins_all: bool) -> None:
        """With `begins_all`, the products begin before their first event, and so are dealt at once."""
        self._products, self._job_count = rulebook.products, job_count
        self._jobs: dict[str, int] = {}
        self._jobs_by_key = ByKey()
        for product in sorted({each.product for each in rulebook.obligations}) if begins_all else ():
            self._job_of(product)

    def products_of(self, job: int) -> Container[str]:
        """Returns those that have been dealt to it so far."""
        return {product for product, each in self._jobs.items() if each == job}

    def deal(self, batch: Batch) -> list[Batch]:
        if self._job_count == 1:
            return [batch]
        by_key, count = self._jobs_by_key.under(batch.keys), len(batch)
        job_column = batch.places(False)  # any column will do, since it is written over
        jobs = vectors.cells_of(job_column)
        for row in range(count):
            number = batch.key_numbers[row]
            if number >= 0:
                if by_key[number] is None:
                    by_key[number] = self._job_of(batch.keys.products[number])
                jobs[row] = by_key[number]
            elif type(event := batch.extras[row]) is Unread:
                jobs[row] = self._jobs.get(event.product, _EVERY_JOB)
            else:
                jobs[row] = self._job_of(event.product) if event.product else _EVERY_JOB
        return [_hand_of(job, batch, job_column) for job in range(self._job_count)]

    def _job_of(self, product: str) -> int:
        if product not in self._jobs and product in self._products:
            self._jobs[product] = len(self._jobs) % self._job_count
        return self._jobs.get(product, 0)


def _hand_of(job: int, batch: Batch, job_column: "array[int]") -> Batch:
    """A job's clock needs the times of the others' events too, as ticks. Two in each second will do.

    A mark moves the clock in its own way, so the others' marks stay, but concern no product.
    """
    row_column, count, last = job_column[:], 0, len(job_column) - 1
    jobs, rows = vectors.cells_of(job_column), vectors.cells_of(row_column)
    for row in range(last + 1):
        is_within_a_second = (
            0 < row < last
            and batch.times_us[row - 1] // 1_000_000 == batch.times_us[row + 1] // 1_000_000
            and _is_event(batch, row - 1)
            and _is_event(batch, row)
            and _is_event(batch, row + 1)
        )
        rows[count] = row
        count += (jobs[row] == job) | (jobs[row] < 0) | (not is_within_a_second)
    hand = batch.picked(row_column[:count])
    for row in range(count):
        if 0 <= jobs[rows[row]] != job:
            mark = None if _is_event(hand, row) else Unread(hand.times_us[row], 0, _NO_PRODUCT)
            hand.key_numbers[row], hand.extras[row] = NO_KEY, mark
    return hand


def _is_event(batch: Batch, row: int) -> bool:
    return batch.key_numbers[row] >= 0 or type(batch.extras[row]) is not Unread
