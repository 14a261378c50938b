"""One product's state at each tick."""

from copy import copy

from tests.model import contracts
from tests.model.contracts import Terms
from tests.model.hours import Hours
from tests.model.scenario import TICKS_PER_DAY


def markets_through(scenario, product, end):
    """The state at every tick. The first day may begin before tick 0."""
    market, markets = Market(scenario, product), {}
    for tick in range(-TICKS_PER_DAY, end + 1):
        market.go_to(tick)
        markets[tick] = market.snapshot()
    return markets


class Market:
    def __init__(self, scenario, product):
        self.scenario, self.product, self.rules = scenario, product, scenario.products[product]
        self.listed, self.delisted, self.introduced = {}, set(), set()
        self.state, self.exempt = "trading", {}
        self.price = self.close = self.close_at_open = self.heard = self.hours = None

    def go_to(self, now):
        self.now, self.fills, self.requests = now, set(), []
        if self.hours is None or now not in self.hours.day:
            self._begin_day()
        for event in self.scenario.events_at[now]:
            if event.get("product", self.product) == self.product:
                self._apply(event)
        if now <= self.hours.session.start or not self.hours.session:
            self.close_at_open = self.close
        if "listing" in self.rules and self.is_trading and self.price:
            self._apply_listing_rule()

    def snapshot(self):
        frozen = copy(self)
        frozen.listed, frozen.exempt = dict(self.listed), dict(self.exempt)
        frozen.quotes = {key: dict(sides) for key, sides in self.quotes.items()}
        return frozen

    @property
    def in_session(self):
        return self.has_events_today and self.now in self.hours.session

    @property
    def is_trading(self):
        return self.in_session and self.now in self.hours.trading

    @property
    def is_stale(self):
        limit = self.rules.get("stale_after")
        return limit is not None and (self.heard is None or self.now >= self.heard + limit)

    def _begin_day(self):
        self.hours = Hours(self.scenario, self.product, self.now)
        self.today, self.holidays = self.hours.date, self.hours.holidays
        self.has_events_today = any(event["ts"] in self.hours.day for event in self.scenario.events)
        self.quotes, self.request_ids = {}, set()
        self.listed = {name: terms for name, terms in self.listed.items() if terms.expiry >= self.today}
        own = [each for each in self.scenario.obligations if each["product"] == self.product]
        self.members = {each["member"] for each in own}
        self.obligations = {
            each["member"]: each
            for each in own
            if each.get("from", self.today) <= self.today <= each.get("until", self.today)
        }

    def _apply(self, event):
        member, name = event.get("member"), event.get("series")
        self.heard = self.now
        if member is not None and member not in self.members:
            return
        match event["type"]:
            case "underlying":
                self.price = event["price"]
                self.close = event["price"] if event["kind"] == "close" else self.close
            case "series" if not event["listed"]:
                self.listed.pop(name, None)
                self.delisted.add(name)
            case "series" if event["expiry"] >= self.today:
                self.listed[name] = Terms(event["expiry"], event.get("right"), event.get("strike"))
                self.delisted.discard(name)
            case "status":
                self.state = event["state"]
            case "exemption":
                self.exempt[member] = event["active"]
            case "quote" if self.accepts(name):
                self.quotes[member, name] = {
                    side: (event[side], event[f"{side}_size"])
                    for side in ("bid", "ask")
                    if event[side] is not None and event[f"{side}_size"]
                }
                if member in self.obligations:
                    self._infer(name)
            case "cancel":
                withdrawn = [key for key in self.quotes if key[0] == member and name in (None, key[1])]
                for key in withdrawn:
                    del self.quotes[key]
            case "fill":
                self.fills.add((member, name))
                sides = self.quotes.get((member, name), {})
                price, size = sides.pop(event["side"], (None, 0))
                if size > event["size"]:
                    sides[event["side"]] = (price, size - event["size"])
            case "quote_request" if self.accepts(name) and event["request_id"] not in self.request_ids:
                self.request_ids.add(event["request_id"])
                self.requests.append(event)
                self._infer(name)

    def _read(self, name):
        return contracts.read_name(self.product, self.rules, self.today, self.holidays, name)

    def terms_of(self, name):
        return self.listed.get(name) or self._read(name)

    def accepts(self, name):
        return self.terms_of(name) is not None

    def _infer(self, name):
        if self.rules.get("infer_series") and (terms := self._read(name)):
            self._list(terms)

    def _list(self, terms):
        if (name := contracts.name_of(self.product, terms)) not in self.delisted:
            self.listed.setdefault(name, terms)

    def ladder(self, expiry, right):
        return sorted({each.strike for each in self.listed.values() if each[:2] == (expiry, right)})

    def _apply_listing_rule(self):
        cycle = contracts.expiry_cycle(self.today, self.holidays, **self.rules["expiries"])
        wing = self.rules["listing"]["initial"] // 2
        for expiry in set(cycle) - self.introduced:
            self.introduced.add(expiry)
            for strike in contracts.around(self._grid(), self.close or self.price, wing, wing):
                self._list(Terms(expiry, "call", strike))
                self._list(Terms(expiry, "put", strike))
        if self.close and self.now == self.hours.session.start:
            for expiry in cycle:
                days_left = contracts.trading_days_after(self.today, expiry, self.holidays)
                if days_left >= self.rules["listing"]["freeze_days"]:
                    self._extend(expiry, "call")
                    self._extend(expiry, "put")

    def _extend(self, expiry, right):
        grid, ladder = self._grid(), self.ladder(expiry, right)
        while ladder and self.close > ladder[-2:][0]:
            ladder.append(min(strike for strike in grid if strike > ladder[-1]))
        while ladder and self.close < ladder[:2][-1]:
            ladder.insert(0, max(strike for strike in grid if strike < ladder[0]))
        for strike in set(ladder) - set(self.ladder(expiry, right)):
            self._list(Terms(expiry, right, strike))

    def _grid(self):
        return [strike for strike in range(1, 50) if contracts.is_on_grid(self.rules["strikes"], strike)]
