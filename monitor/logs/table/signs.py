"""Signs, seen only once a table has ended, that it is not all that it seems."""

from collections.abc import Iterator
from typing import Final

from monitor.codec import Batch
from monitor.logs.reading import Draft, Wreck

_ROWS_IN_A_SHEET: Final = 1_048_576


class Signs:
    def __init__(self) -> None:
        self._compared_us: int | None = None
        self.latest_us = 0  # of the latest row, however it was read
        self._latest_line = 0
        self._goes_forward = self._goes_back = self._has_ties = False
        self._is_empty = True
        self._size_alone_at: int | None = None

    def note(self, draft: Draft | Wreck) -> None:
        self._is_empty = False
        if isinstance(draft, Wreck):
            return
        if "bid" not in draft.fields or "ask" not in draft.fields:
            self._note_sizes(draft)
        self._latest_line, self.latest_us = draft.line, draft.ts_us
        self._note_time(draft.ts_us)

    def note_run(self, batch: Batch, start: int, last_line: int) -> None:
        """For the batch's quotes from `start` on, which leave out sides only as earlier rows did."""
        self._latest_line, self.latest_us = last_line, batch.time_at(len(batch) - 1)
        for row in range(start, len(batch)):
            if self._goes_forward:
                break
            self._note_time(batch.time_at(row))

    def _note_time(self, ts_us: int) -> None:
        latest_us, self._compared_us = self._compared_us, ts_us
        if latest_us is not None and not self._goes_forward:
            self._goes_forward = ts_us > latest_us
            self._goes_back |= ts_us < latest_us
            self._has_ties |= ts_us == latest_us

    def note_skipped(self) -> None:
        self._is_empty = False

    def _note_sizes(self, draft: Draft) -> None:
        for side in ("bid", "ask"):
            is_empty = side not in draft.fields and side not in str(draft.fields.get("unchanged"))
            if is_empty and str(draft.fields.get(f"{side}_size", "")).strip("0."):
                self._size_alone_at = self._size_alone_at or draft.line

    def remarks(self) -> Iterator[str]:
        if self._is_empty:
            yield "The table has a header and no rows."
        if self._size_alone_at is not None:
            row = self._size_alone_at
            yield f"A side with a size and no price is taken to be absent (first in row {row})."
        if self._goes_back and self._has_ties and not self._goes_forward:
            yield (
                "The newest row comes first, yet among rows of one time the lowest is taken for the latest. "
                "If that is wrong, reverse the rows."
            )
        if self._latest_line == _ROWS_IN_A_SHEET:
            yield "The table ends on the last row that a spreadsheet has. Later rows may have been cut off."
