"""Puts a state that was read from one engine into a new one."""

from collections import OrderedDict

from monitor.engine.driving.router import Router
from monitor.engine.judging.duty import Duty
from monitor.engine.judging.product import Product
from monitor.engine.ledger.accusations import Accusations
from monitor.engine.saved import state
from monitor.engine.saved.state import State
from monitor.engine.unseen import doubt
from monitor.rules.roll import Roll


def restore(router: Router, saved: State) -> None:
    own: state.EngineState = saved.one(state.ENGINE)
    strangers: state.StrangersState = saved.one(state.STRANGERS)
    router.now_us, router.early_events = own.now_us, own.early_events
    router.strangers.named.update(strangers.named)
    router.strangers.dropped, router.outbox.told = set(strangers.dropped), set(strangers.told)
    for name in saved.products():
        router.add(_product(saved, name, router), own.now_us)


def _product(saved: State, name: str, router: Router) -> Product:
    own: state.ProductState = saved.one(state.PRODUCT, name)
    latest: state.LatestState = saved.one(state.LATEST, name)
    dropped = next(iter(saved.all(state.DROPPED, name).values()), None)
    product = Product(name, router.rulebook, router.now_us, own.start, router.settings.stale_after, dropped)
    product.first_event_us, product.today = own.first_event_us, latest.today
    product.reliefs, product.actions, product.listings = own.reliefs, own.actions, own.listings
    feed_health, product.hearing.has_empty_log = product.hearing.common, own.has_empty_log
    feed_health.heard, feed_health.silence.signs = own.heard, latest.signs
    feed_health.silence.last_quote_us = latest.last_quote_us
    for member, apart in latest.apart.items():
        product.hearing.set_apart(member, apart)
    product.outbox.told = set(own.told)
    product.request_order = [each for piece in saved.all(state.REQUEST_IDS, name).values() for each in piece]
    product.request_ids = set(product.request_order)
    chain = product.chain
    chain.today, chain.prices = latest.today.day.date, latest.prices
    product.positions, chain.changed_size = own.positions, own.changed_size
    chain.is_fast = own.reliefs.status == "fast"
    chain.board.introduced, chain.first_list_us = set(own.introduced), own.first_list_us
    for share in saved.all(state.SERIES, name).values():
        for series, contract in share.listed.items():
            chain.board.add(series, contract)
        chain.board.delisted |= share.delisted
        chain.unlisted |= share.unlisted
        chain.sent |= share.sent
        chain.board.added_us |= share.added_us
    arrivals = {request_id: number for number, request_id in enumerate(product.request_order)}
    for obligation in product.obligations_today():
        tally = saved.one(state.DUTY, name, obligation.title).tally
        _fill_duty(saved, product.new_duty(obligation, tally), arrivals)
    return product


def _fill_duty(saved: State, duty: Duty, arrivals: dict[str, int]) -> None:
    whose, book = (duty.obligation.product, duty.obligation.title), duty.book
    own: state.DutyState = saved.one(state.DUTY, *whose)
    book.touched.filled, book.fills = set(own.filled), own.fills
    doubt.start_book(book, own.blank_us, own.doubt_before_us, own.doubted_for)
    kept = [each for _, piece in sorted(saved.all(state.ACCUSATIONS, *whose).items()) for each in piece]
    duty.recorder.accusations = Accusations(kept, own.forgotten)
    for quote in saved.quotes[whose].values():
        book.put_back(quote)
    duty.requirement.roll = saved.all(state.ROLL, *whose).get("", Roll())
    graces = saved.all(state.GRACE, *whose)
    duty.absences.in_grace = OrderedDict(sorted(graces.items(), key=lambda grace: grace[::-1]))
    for violation in saved.all(state.VIOLATION, *whose).values():
        duty.absences.violated.setdefault(violation.series, {})[violation.rule] = violation
    # An id that is used again on a new day keeps its old place among the entries.
    requests = saved.all(state.REQUEST, *whose)
    for request_id in sorted(requests, key=arrivals.__getitem__):
        duty.requests.add(requests[request_id])
