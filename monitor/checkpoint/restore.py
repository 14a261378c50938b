"""Rebuilds an engine from a base and the steps after it."""

import gc
import tomllib
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Final, TypeVar

import msgspec

from monitor.checkpoint import format
from monitor.compact import Quote
from monitor.engine import Engine
from monitor.engine.duty import Duty
from monitor.engine.observer import Observer
from monitor.engine.product import Product
from monitor.engine.requests import Pending
from monitor.errors import CheckpointError, EventError
from monitor.findings import Violation
from monitor.rulebook import Rulebook

T = TypeVar("T")

_decode_step: Final = msgspec.msgpack.Decoder(format.Step).decode


class _State:
    def __init__(self, steps: Iterable[bytes]) -> None:
        self.entries: dict[tuple[str, str, str], dict[str, bytes]] = defaultdict(dict)
        self.quotes: dict[tuple[str, str], dict[str, Quote]] = defaultdict(dict)
        for step in map(_decode_step, steps):
            for (product, kind, member, name), value in step.entries:
                if value is None:
                    del self.entries[product, kind, member][name]
                else:
                    self.entries[product, kind, member][name] = value
            for book in step.cleared:
                self.quotes.pop(book, None)
            for quote in step.quotes:
                self.quotes[quote.product, quote.member][quote.series] = quote

    def all(self, kind: str, of: type[T], product: str = "", member: str = "") -> dict[str, T]:
        decoder = msgspec.msgpack.Decoder(of, dec_hook=lambda _, data: Violation.model_validate_json(data))
        return {name: decoder.decode(data) for name, data in self.entries[product, kind, member].items()}

    def one(self, kind: str, of: type[T], product: str = "", member: str = "") -> T:
        return self.all(kind, of, product, member)[""]


def restore(
    steps: Iterable[bytes],
    rulebook: Rulebook,
    locate: Callable[[int], str] = str,
    observer: Observer | None = None,
) -> Engine:
    """The state is rebuilt under the rules that made it, and then changes over to `rulebook`."""
    # Nothing made here is garbage, and looking for some would take most of the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        state = _State(steps)
        engine = Engine(_saved_rulebook(state, rulebook), locate=locate, observer=observer)
        own = state.one(format.ENGINE, format.SavedEngine)
        engine.now_us, engine.unseen_before_us = own.now_us, own.unseen_before_us
        strangers = state.one(format.STRANGERS, format.SavedStrangers)
        engine.strangers.update(strangers.named)
        engine.unwatched, engine.outbox.told = set(strangers.unwatched), set(strangers.told)
        for name in [key[0] for key, found in state.entries.items() if key[1] == format.PRODUCT and found]:
            engine.products[name] = _product(state, name, engine)
    except (ValueError, KeyError, OverflowError, msgspec.DecodeError, EventError) as error:
        raise CheckpointError(f"the checkpoint is damaged: {error!r}") from error
    finally:
        if was_collecting:
            gc.enable()
    engine.change_rulebook(rulebook)
    return engine


def _saved_rulebook(state: _State, current: Rulebook) -> Rulebook:
    saved = state.one(format.RULEBOOK, format.SavedRulebook)
    if saved.hash == current.hash:
        return current
    return Rulebook.model_validate(tomllib.loads(saved.toml, parse_float=Decimal))


def _product(state: _State, name: str, engine: Engine) -> Product:
    own, pulse = (
        state.one(format.PRODUCT, format.SavedProduct, name),
        state.one(format.PULSE, format.SavedPulse, name),
    )
    product = Product(name, engine.rulebook, engine.now_us, own.window_start_us, engine.observer)
    product.first_event_us, product.last_event_us = own.first_event_us, pulse.last_event_us
    product.unseen_before_us, product.actions = own.unseen_before_us, own.actions
    product.today, product.status, product.exempt = pulse.today, own.status, set(own.exempt)
    product.outbox.told = set(own.told)
    for request_ids in state.all(format.REQUEST_IDS, list[str], name).values():
        product.request_ids |= dict.fromkeys(request_ids)
    chain = product.chain
    chain.today, chain.prices = pulse.today.day.date, pulse.prices
    chain.board.introduced = set(own.introduced)
    for share in state.all(format.SERIES, format.SavedSeries, name).values():
        for series, contract in share.listed.items():
            chain.board.add(series, contract)
        chain.board.delisted |= share.delisted
        chain.unlisted |= share.unlisted
    arrivals = {request_id: number for number, request_id in enumerate(product.request_ids)}
    for obligation in product.obligations:
        if obligation.holds_on(chain.today):
            saved = state.one(format.DUTY, format.SavedDuty, name, obligation.member)
            duty = Duty(obligation, chain, product.outbox, saved.tally)
            _fill_duty(state, duty, saved, arrivals)
            product.add_duty(duty)
    return product


def _fill_duty(state: _State, duty: Duty, saved: format.SavedDuty, arrivals: dict[str, int]) -> None:
    product, member, book = duty.obligation.product, duty.obligation.member, duty.book
    duty.is_unseen, book.filled = saved.is_unseen, set(saved.filled)
    for quote in state.quotes[product, member].values():
        book.slot_for(quote).put(quote)
    book.revoke()
    duty.requirement.selected_since_us = state.all(format.ROLL, dict[str, int], product, member).get("", {})
    gaps = state.all(format.GAP, int, product, member)
    duty.gaps.in_grace = OrderedDict(sorted(gaps.items(), key=lambda gap: (gap[1], gap[0])))
    for data in state.entries[product, format.VIOLATION, member].values():
        violation = Violation.model_validate_json(data)
        duty.gaps.violated.setdefault(violation.series, {})[violation.rule] = violation
    # An id that is used again on a new day keeps its old place among the entries.
    requests = state.all(format.REQUEST, Pending, product, member)
    for request_id in sorted(requests, key=arrivals.__getitem__):
        duty.requests.add(requests[request_id])
