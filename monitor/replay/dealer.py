"""Shares out the rows of each batch among jobs, by their product."""

from collections.abc import Container
from typing import Final

from monitor.codec.batch import Batch
from monitor.codec.keys import NO_KEY, ByKey
from monitor.compact import Unread
from monitor.rulebook import Rulebook

_EVERY_JOB: Final = -1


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
        """As far as they have been dealt."""
        return {product for product, each in self._jobs.items() if each == job}

    def deal(self, batch: Batch) -> list[Batch]:
        """A job's clock needs the times of the others' events too, as ticks. Two in each second will do."""
        if self._job_count == 1:
            return [batch]
        hands, jobs = [Batch(batch.keys) for _ in range(self._job_count)], self._jobs_by_key.under(batch.keys)
        for row in range(len(batch)):
            number, extra = batch.key_numbers[row], batch.extras[row]
            if number >= 0:
                if jobs[number] is None:
                    jobs[number] = self._job_of(batch.keys.all[number][0])
                job = jobs[number]
            elif type(extra) is Unread:
                job = self._jobs.get(extra.product, _EVERY_JOB)
            else:
                job = self._job_of(extra.product) if extra.product else _EVERY_JOB
            if job >= 0 and (_is_within_a_second(batch, row) or type(extra) is Unread):
                hand = hands[job]
                hand.add_row_of(batch, row)
                continue
            for index in range(self._job_count):
                hand = hands[index]
                if job < 0 or job == index:
                    hand.add_row_of(batch, row)
                else:
                    hand.add_row(batch.times_us[row], 0, NO_KEY, None)
        return hands

    def _job_of(self, product: str) -> int:
        if product not in self._jobs and product in self._products:
            self._jobs[product] = len(self._jobs) % self._job_count
        return self._jobs.get(product, 0)


def _is_within_a_second(batch: Batch, row: int) -> bool:
    """Whether the rows before and after it are events of one second."""
    return (
        0 < row < len(batch.extras) - 1
        and batch.times_us[row - 1] // 1_000_000 == batch.times_us[row + 1] // 1_000_000
        and (batch.key_numbers[row - 1] >= 0 or type(batch.extras[row - 1]) is not Unread)
        and (batch.key_numbers[row + 1] >= 0 or type(batch.extras[row + 1]) is not Unread)
    )
