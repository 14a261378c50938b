"""Reads what has changed in an engine's state since the last call."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import getitem
from typing import Any, Final
from zlib import crc32

from msgspec.structs import replace

from monitor.engine.driving.router import Router
from monitor.engine.driving.scheduler import Scheduler
from monitor.engine.judging.duty import Duty
from monitor.engine.judging.product import Product
from monitor.engine.ledger.accusations import Accusation
from monitor.engine.ledger.book import Book
from monitor.engine.saved import state
from monitor.engine.saved.state import Changes, Key
from monitor.rules.chain import Chain

# Long collections are split into entries, so that one more item rewrites little.
_SERIES_SHARES: Final = 64
_ITEMS_PER_ENTRY: Final = 100

Entries = dict[Key, Any]


@dataclass
class _Read:
    """This is how one product stood at the last call."""

    scheduler: Scheduler
    revisions: dict[tuple[str, str], object] = field(default_factory=dict)  # by part and title
    books: dict[str, Book] = field(default_factory=dict)

    def has_changed(self, part: str, title: str, revision: object) -> bool:
        before, self.revisions[part, title] = self.revisions.get((part, title)), revision
        return before != revision


class StateReader:
    """Its first changes are the whole state. The engine must be drained before each call."""

    def __init__(self, router: Router) -> None:
        self._router = router
        self._products: dict[str, _Read] = {}

    def changes(self) -> Changes:
        router = self._router
        changes = Changes({("", state.ENGINE, ""): _engine_entries(router)}, [], [])
        for name, read in list(self._products.items()):
            if router.schedulers.get(name) is not read.scheduler:
                changes.parts.update({(name, *part): {} for part in [(state.LATEST, ""), *read.revisions]})
                changes.cleared.extend((name, title) for title in self._products.pop(name).books)
        for name, scheduler in router.schedulers.items():
            if name not in self._products:
                self._products[name] = _Read(scheduler)
            _read_product(changes, self._products[name])
            _read_quotes(changes, self._products[name])
        return changes


def _engine_entries(router: Router) -> Entries:
    own = state.EngineState(router.now_us, router.early_events)
    strangers = state.StrangersState(
        list(router.strangers.named), sorted(router.strangers.dropped), sorted(router.outbox.told)
    )
    return {("", state.ENGINE, "", ""): own, ("", state.STRANGERS, "", ""): strangers}


def _read_product(changes: Changes, read: _Read) -> None:
    product, parts = read.scheduler.product, changes.parts
    name, chain = product.name, product.chain
    silence = product.hearing.common.silence
    latest = state.LatestState(
        silence.last_quote_us, silence.signs, chain.prices, product.today, product.hearing.saved()
    )
    parts[name, state.LATEST, ""] = {(name, state.LATEST, "", ""): latest}
    if read.has_changed(
        state.SERIES, "", (chain.today, chain.board.revision, len(chain.unlisted), chain.sent_revision)
    ):
        parts[name, state.SERIES, ""] = _series_entries(chain)
    if not read.has_changed(state.PRODUCT, "", read.scheduler.revision):
        return
    parts[name, state.PRODUCT, ""] = _other_entries(product)
    for title in sorted(read.books.keys() - product.duties.keys()):
        for kind in (state.VIOLATION, state.ACCUSATIONS):
            parts[name, kind, title] = {}
            del read.revisions[kind, title]
    # There may be a violation in every series, so only the members with a change are looked at.
    for title, duty in product.duties.items():
        if read.has_changed(state.VIOLATION, title, (duty.absences, duty.absences.revision)):
            parts[name, state.VIOLATION, title] = {
                (name, state.VIOLATION, title, violation.id): violation
                for violations in duty.absences.violated.values()
                for violation in violations.values()
            }
        kept, before = duty.recorder.accusations.kept, duty.recorder.accusations.forgotten.count
        if read.has_changed(state.ACCUSATIONS, title, (len(kept), kept[-1:])):
            parts[name, state.ACCUSATIONS, title] = {
                (name, state.ACCUSATIONS, title, _name_of(before + at, kept[at:end])): make
                for at, end, make in _pieces(kept)
            }


def _name_of(place: int, piece: list[Accusation]) -> str:
    return f"{place:09} {len(piece)} {piece[0].id}-{piece[-1].id}"


def _read_quotes(changes: Changes, read: _Read) -> None:
    product = read.scheduler.product
    books = {title: duty.book for title, duty in product.duties.items()}
    changes.cleared.extend(
        (product.name, title) for title, old in read.books.items() if books.get(title) is not old
    )
    unsaved = read.scheduler.take_unsaved()
    for title, book in books.items():
        changed = unsaved.get(book.member, ())
        if read.books.get(title) is not book or None in changed:
            quotes = book.statements()
        else:
            quotes = [quote for series in changed for quote in book.statements(series)]
        changes.quotes.extend(quotes if book.member == title else [replace(e, member=title) for e in quotes])
    read.books = books


def _series_entries(chain: Chain) -> Entries:
    shares: dict[int, state.SeriesState] = defaultdict(lambda: state.SeriesState({}, {}, {}, {}))
    for kind, series in (
        ("listed", chain.board.listed),
        ("delisted", chain.board.delisted),
        ("unlisted", chain.unlisted),
        ("sent", chain.sent),
        ("added_us", chain.board.added_us),
    ):
        for name, value in series.items():
            getattr(shares[crc32(name.encode()) % _SERIES_SHARES], kind)[name] = value
    return {(chain.name, state.SERIES, "", str(index)): share for index, share in shares.items()}


def _other_entries(product: Product) -> Entries:
    own = state.ProductState(
        product.start,
        product.first_event_us,
        product.hearing.common.heard,
        product.reliefs,
        sorted(product.outbox.told),
        sorted(product.chain.board.introduced),
        product.chain.first_list_us,
        product.actions,
        product.listings,
        product.positions,
        product.chain.changed_size,
        product.hearing.has_empty_log,
    )
    entries: Entries = {(product.name, state.PRODUCT, "", ""): own}
    if product.dropped is not None:
        entries[product.name, state.DROPPED, "", product.dropped.hash] = product.dropped
    for first, last, make in _pieces(product.request_order):
        entries[product.name, state.REQUEST_IDS, "", f"{product.today.day.date} {first}-{last}"] = make
    for title, duty in product.duties.items():
        _add_duty(entries, product.name, title, duty)
    return entries


def _add_duty(entries: Entries, product: str, title: str, duty: Duty) -> None:
    book, roll = duty.book, duty.requirement.roll
    entries[product, state.DUTY, title, ""] = state.DutyState(
        duty.tally,
        sorted(book.touched.filled),
        book.blank_us,
        book.doubt_before_us,
        book.doubted_for,
        duty.recorder.accusations.forgotten,
        book.fills,
    )
    if roll.since_us or roll.left:
        entries[product, state.ROLL, title, ""] = roll
    for series, since_us in duty.absences.in_grace.items():
        entries[product, state.GRACE, title, series] = since_us
    for pending in duty.requests:
        entries[product, state.REQUEST, title, pending.request_id] = pending


def _pieces(items: Sequence[object]) -> Iterator[tuple[int, int, object]]:
    for first in range(0, len(items), _ITEMS_PER_ENTRY):
        last = min(first + _ITEMS_PER_ENTRY, len(items))
        yield first, last, partial(getitem, items, slice(first, last))
