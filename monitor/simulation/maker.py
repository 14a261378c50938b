"""One member's quotes in one product on one day."""

from collections.abc import Collection
from random import Random
from typing import Final

from monitor.compact import Cancel, Quote
from monitor.simulation.agenda import Agenda
from monitor.simulation.pricing import Stock, Valuation
from monitor.simulation.terms import Terms

# Without a few series that are quoted only when asked for, every request would be answered in no time.
_ON_REQUEST_SHARE: Final = 0.05


class Post:
    """A member's place in one series."""

    __slots__ = (
        "_ask",
        "_bid",
        "_member",
        "_priced_at",
        "_product",
        "_random",
        "_stock",
        "_valuation",
        "is_faulty",
        "is_flickering",
        "is_on_request",
        "is_quoting",
        "series",
        "standing",
        "terms",
    )

    def __init__(self, terms: Terms, series: str, valuation: Valuation, stock: Stock, random: Random) -> None:
        self.series = series
        self.terms = terms.of(series)
        self.is_on_request = random.random() < _ON_REQUEST_SHARE
        self.is_quoting = False  # a quote stands, and ordinary quotes may replace it
        self.is_faulty = False  # a labelled fault has the post to itself
        self.is_flickering = False
        self.standing: Quote | None = None
        self._product = terms.obligation.product
        self._member = terms.obligation.member
        self._valuation = valuation
        self._stock = stock
        self._random = random.random
        self._priced_at = 0  # the underlying's price behind the two below
        self._bid: int | None = None
        self._ask: int | None = None

    def valid_quote(self, ts_us: int) -> Quote:
        terms, price = self.terms, self._stock.price
        size = terms.sizes[int(self._random() * len(terms.sizes))]
        quote = Quote(ts_us, 0, self._product, self._member, self.series, self._bid, size, self._ask, size)
        if price != self._priced_at:
            terms.price(quote, self._valuation.at(price), self._random)
            self._priced_at, self._bid, self._ask = price, quote.bid, quote.ask
        return quote

    def enter(self, ts_us: int) -> Quote:
        self.is_quoting, self.is_flickering = True, False
        self.standing = quote = self.valid_quote(ts_us)
        return quote

    def withdraw(self, ts_us: int) -> Cancel:
        self.is_quoting = False
        return Cancel(ts_us, 0, self._product, self._member, self.series)


class Maker:
    def __init__(
        self, terms: Terms, valuations: dict[str, Valuation], stock: Stock, agenda: Agenda, random: Random
    ) -> None:
        self.terms = terms
        self.obligation = terms.obligation
        self.posts = {name: Post(terms, name, each, stock, random) for name, each in valuations.items()}
        self.faulty: list[str] = []
        self.obliged: list[tuple[int, int]] = []  # today's obliged time, as [start, end) pairs
        self._is_away = True
        self._covered: Collection[str] = ()
        self._stock = stock
        self._agenda = agenda

    @property
    def required(self) -> Collection[str]:
        return self.terms.required_at(self._stock.price)

    @property
    def obliged_for_us(self) -> int:
        """How long the duty lasts from now on without a break."""
        now_us = self._agenda.now_us
        return next((end_us - now_us for start_us, end_us in self.obliged if start_us <= now_us < end_us), 0)

    def arrive(self) -> None:
        self._is_away = False
        required = self.required
        for post in self.posts.values():
            if not post.is_on_request or post.series in required:
                self._agenda.emit(post.enter(self._agenda.now_us))

    def leave(self) -> None:
        self._is_away = True
        for post in self.posts.values():
            post.is_quoting = False
        obligation = self.obligation
        self._agenda.emit(Cancel(self._agenda.now_us, 0, obligation.product, obligation.member, None))

    def cover_required(self) -> None:
        """Quote what a price move has brought in."""
        required = self.required
        if required is self._covered or self._is_away:
            return
        self._covered = required
        for series in required:
            post = self.posts[series]
            if not (post.is_quoting or post.is_faulty):
                self._agenda.emit(post.enter(self._agenda.now_us))

    def would_blur_a_fault(self, price: int) -> bool:
        """Whether a move to `price` would change what a running fault violates."""
        return any((name in self.required) != (name in self.terms.required_at(price)) for name in self.faulty)
