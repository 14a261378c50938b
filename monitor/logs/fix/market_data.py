"""Market data snapshots (W) and increments (X), as the quotes of a member."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.actions import Action, Announcement, Loss
from monitor.logs.fix.context import Notes, event_time_us
from monitor.logs.fix.depth import Depth, Depths
from monitor.logs.fix.feeds import Feeds
from monitor.logs.fix.instruments import Instrument, Instruments
from monitor.logs.fix.message import Message, Session
from monitor.logs.fix.overlaps import Overlaps
from monitor.logs.fix.owners import Owners
from monitor.logs.fix.refreshes import Refresh, Refreshes
from monitor.logs.reading import Draft
from monitor.units import SECOND_US

# A doubt lapses with the day's quotes, so it is renewed while a book stays unknown.
_DOUBT_RENEWED_US: Final = 60 * SECOND_US


class MarketData:
    def __init__(self, owners: Owners, instruments: Instruments, overlaps: Overlaps, notes: Notes) -> None:
        self._owners, self._instruments, self._notes = owners, instruments, notes
        self._feeds, self._books = Feeds(), Depths()
        self._refreshes = Refreshes(self._books, owners, instruments, overlaps, notes)
        self._has_read = False

    def shows(self, instrument: Instrument) -> bool:
        return instrument in self._books.shown

    def request(self, message: Message, ts_us: int) -> list[Action]:
        if (ended := self._feeds.request(message)) is None:
            return []
        books = self._books.of_session(message.answered_session)
        return _unheard(message, ts_us, [book for book in books if book.feed is ended])

    def interrupt(self, sessions: Iterable[Session]) -> list[dict[str, object]]:
        """Returns the quotes of the books that were known, and are not until their next snapshot."""
        books = [book for each in sessions for book in self._books.of_session(each) if book.is_known]
        for book in books:
            book.clear(is_known=False)
        return [book.as_fields() for book in books]

    def may_give_way(self, quote: Message) -> bool:
        return self._has_read and self._owners.is_first_quote(quote)

    def give_way(self, quote: Message, ts_us: int) -> Iterator[Action]:
        """In a followed log, a member's own quotes may turn up after market data was taken for them."""
        if not self.may_give_way(quote):
            return
        self._owners.note_quote(quote)
        if dropped := self._books.drop(set(filter(self._owners.sends_quotes, self._books.owners()))):
            yield _doubt(quote, ts_us, "the member sends quotes, so the market data was not its own", dropped)

    def read(self, message: Message, sent_us: int | None) -> Iterator[Action]:
        self._has_read = True
        refresh = Refresh(message, self._feeds.of(message))
        ts_us = event_time_us(refresh.head, sent_us, message.line, self._notes)
        is_snapshot = message.values[tags.MSG_TYPE] == "W"
        touched = (self._refreshes.snapshot if is_snapshot else self._refreshes.increment)(refresh, ts_us)
        if not touched:
            self._notes.skip("other market data (W, X) message")
        for book, fault in touched.items():
            if book.is_known:
                book.doubted_us = 0
                yield _stated(book, message, ts_us)
            elif fault or ts_us - book.doubted_us >= _DOUBT_RENEWED_US:
                book.doubted_us = ts_us
                yield _doubt(message, ts_us, fault or "the book is not known without a snapshot (W)", [book])

    def lose(self, message: Message, ts_us: int) -> list[Draft]:
        """The quotes that a rejected message may have changed, which are unknown until a snapshot."""
        session = message.session
        books = self._books.of_session(session)
        if message.values.get(tags.MSG_TYPE) == "W" and (owner := self._owners.of_whole(message)):
            with suppress(EventError):
                instrument = self._instruments.peek(message.values, message.line, None)
                self._books.open(session, instrument, owner, self._feeds.of(message))
                books = list(self._books.in_series(session, instrument).values())
        for book in books:
            book.clear(is_known=False)
        return [Draft(message.line, ts_us, book.as_fields() | {"type": "quote"}, "") for book in books]


def _stated(book: Depth, message: Message, ts_us: int) -> Announcement:
    fields, kind = book.as_fields(), "cancel"
    for name, ladder in book.sides.items():
        if side := ladder.best(is_bid=name == "bid"):
            (fields[name], fields[f"{name}_size"]), kind = side, "quote"
    return Announcement(message.line, ts_us, message.raw, (), kind, fields)


def _unheard(message: Message, ts_us: int, books: list[Depth]) -> list[Action]:
    if not (known := [book for book in books if book.is_known]):
        return []
    for book in known:
        book.clear(is_known=False)
    return [
        _doubt(
            message, ts_us, "the market data ends here, so its quotes are in doubt until a snapshot", known
        )
    ]


def _doubt(message: Message, ts_us: int, reason: str, books: list[Depth]) -> Loss:
    cause = Action(message.line, ts_us, message.raw, ())
    return Loss(message.line, ts_us, "", (), cause.doubting(reason, [book.as_fields() for book in books]))
