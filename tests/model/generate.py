"""Random scenarios, crowded into few series and few ticks so that things coincide.

They are drawn from one seed: hypothesis's own small, repetitive lists seldom get as far as a broken hold.
"""

from datetime import date, timedelta
from decimal import Decimal as D
from random import Random

from tests.model.contracts import Terms, name_of
from tests.model.scenario import TICKS_PER_DAY, Scenario

MAY, JUNE, JULY = date(2005, 5, 20), date(2005, 6, 17), date(2005, 7, 15)
# Around the freeze before May's expiry, the expiry itself and a weekend.
FIRST_DATES = [date(2005, 5, day) for day in (11, 12, 17, 18, 19, 20)]
MEMBERS = ["A", "B"]
STRIKES = [{"up_to": 20, "step": 1}, {"step": 2}]
TICKS = [{"up_to": 2, "step": D("0.05")}, {"step": D("0.1")}]
SPREADS = [
    [{"amount": D("0.3")}],
    [{"up_to": 1, "amount": D("0.3")}, {"up_to": 3, "percent": 15}, {"amount": D("0.2")}],
]
# 19.5, 21 and 23 lie midway between strikes.
PRICES = [D(price) for price in ("17", "19.5", "20", "20", "20", "20.4", "21", "22", "23", "26.5")]


def scenario_from(seed):
    return _Generator(seed).scenario()


class _Generator(Random):
    def pick(self, *values):
        return self.choice(values)

    def maybe(self, chance, **settings):
        return settings if self.random() < chance else {}

    def scenario(self):
        self.first_date, day_count = self.choice(FIRST_DATES), self.pick(1, 1, 2, 3, 5)
        products = {name: self.product() for name in ["X", "Y"][: self.pick(1, 2)]}
        obligations = [
            each for name in products for member in MEMBERS for each in self.obligations(name, member)
        ]
        days = [0, *(day for day in range(1, day_count) if self.random() < 0.7)]
        events = [each for name, rules in products.items() for each in self.events(name, rules, days)]
        events.sort(key=lambda event: event["ts"])
        start = self.pick(None, None, None, "open", self.choice(days[:2]) * TICKS_PER_DAY + self.hour())
        end = self.pick(None, None, "close", self.pick(days[-1], day_count - 1) * TICKS_PER_DAY + self.hour())
        if isinstance(start, int) and isinstance(end, int) and start >= end:
            start = None
        return Scenario(self.first_date, products, obligations, events, start, end)

    def hour(self):
        return self.randint(16, 33) if self.random() < 0.95 else self.pick(0, 1, TICKS_PER_DAY - 1)

    def product(self):
        named = {"symbology": "wiener-boerse", "strikes": STRIKES}
        named["expiries"] = self.pick({"monthly": 2, "quarterly": 0}, {"monthly": 1, "quarterly": 1})
        listing = {"listing": {"initial": self.pick(1, 3, 5), "freeze_days": self.pick(0, 1, 5)}}
        infer = {"infer_series": True}
        return (
            {"session": {"open": self.pick(18, 19), "close": self.pick(28, 32)}}
            | self.pick(
                {}, {}, named, named | listing, named | listing, named | infer, named | listing | infer
            )
            | self.maybe(0.6, ticks=TICKS)
            | self.maybe(0.4, stale_after=self.randint(1, 3))
        )

    def obligations(self, product, member):
        change = self.first_date + timedelta(days=self.randint(0, 1))
        before, after = {"until": change}, {"from": change + timedelta(days=1)}
        ranges = self.pick(
            [{}], [{}], [{}], [before, after], [before], [after], [] if member == "B" else [{}]
        )
        return [{"product": product, "member": member} | dates | self.terms() for dates in ranges]

    def terms(self):
        return (
            {
                "max_spread": self.choice(SPREADS),
                "min_size": self.pick(5, 10),
                "expiries": self.pick(1, 1, 2),
                "itm": self.pick(0, 0, 1, 2),
                "otm": self.pick(0, 0, 1, 3),
                "reference": self.pick("live", "live", "previous_close"),
                "grace": self.pick(0, 0, 1, 3),
                "hold": self.pick(0, 1, 2, 4),
                "min_response_rate": self.pick(1, D("0.5"), 0),
            }
            | self.maybe(0.9, respond_within=self.pick(0, 1, 2, 2, 4))
            | self.maybe(0.5, min_presence=self.pick(0, D("0.25"), D("0.5"), 1))
        )

    def universe(self, product, rules):
        """The series that events name, the busiest first."""
        if "symbology" not in rules and self.random() < 0.6:
            return {f"F{expiry.month}": Terms(expiry) for expiry in (MAY, JUNE, JULY)}
        options = [Terms(MAY, "call", 20), Terms(self.pick(MAY, JUNE), "put", 20)]
        for _ in range(5):
            expiry, strike = self.pick(MAY, MAY, MAY, JUNE, JUNE, JULY), self.pick(17, 18, 19, 21, 22, 24, 28)
            options.append(Terms(expiry, self.pick("call", "put"), strike))
        return {name_of(product, terms): terms for terms in options}

    def events(self, product, rules, days):
        universe = self.universe(product, rules)
        opening = self.pick(10, 10, 10, self.hour())
        timed = []
        if self.random() < (0.3 if "listing" in rules or "infer_series" in rules else 0.9):
            timed += [(opening, self.listing(name, terms)) for name, terms in universe.items()]
        for day in days:
            morning = day * TICKS_PER_DAY + opening
            if self.random() < 0.8:
                timed.append((morning, {"type": "underlying", "price": self.choice(PRICES), "kind": "close"}))
            if self.random() < 0.5:
                timed += [(morning, self.good_quote(member, name)) for member in MEMBERS for name in universe]
            for _ in range(self.pick(2, 8, 20, 40)):
                tick = day * TICKS_PER_DAY + self.hour()
                timed += [(tick + delay, event) for delay, event in self.episode(universe)]
        events = [{"ts": tick, "product": product} | event for tick, event in timed]
        return [{key: value for key, value in each.items() if value is not ...} for each in events]

    def episode(self, universe):
        """One event, or a few that belong together, each with its delay. A field of `...` is left out."""
        name = self.pick(*universe, *list(universe)[:2] * 3, "TYPO")
        member = self.pick(*"AAAAABBBZ")
        kind = self.pick(*["quote"] * 4, *["request"] * 3, "cancel", "fill", "price", "price", "rare", "rare")
        match kind if kind != "rare" else self.pick("status", "exemption", "series", "heartbeat"):
            case "quote":
                yield 0, self.pick(self.good_quote, self.any_quote)(member, name)
            case "cancel":
                yield 0, {"type": "cancel", "member": member, "series": self.pick(name, name, ...)}
            case "fill":
                yield 0, self.fill(member, name)
            case "request":
                ask = {"request_id": f"r{self.randint(1, 12)}", "member": self.pick(member, ...)}
                yield 0, {"type": "quote_request", "series": name} | ask
                if self.random() < 0.5:
                    yield (answer := self.randint(0, 3)), self.good_quote(member, name)
                    yield answer + self.randint(0, 3), self.pick(self.fill, self.any_quote)(member, name)
            case "price":
                kind = self.pick("trade", "trade", "close")
                yield 0, {"type": "underlying", "price": self.choice(PRICES), "kind": kind}
            case "status":
                yield 0, {"type": "status", "state": "halted"}
                yield self.pick(0, 1, 2, 3, 40), {"type": "status", "state": self.pick("trading", "fast")}
            case "exemption":
                yield 0, {"type": "exemption", "member": member, "active": True}
                yield self.pick(0, 1, 2, 3, 40), {"type": "exemption", "member": member, "active": False}
            case "series" if name in universe:
                yield 0, {"type": "series", "series": name, "listed": False}
                if self.random() < 0.5:
                    yield self.randint(0, 4), self.listing(name, universe[name])
            case _:
                yield 0, {"type": "heartbeat"} | self.maybe(0.5, product=...)

    def listing(self, name, terms):
        known = {key: value for key, value in terms._asdict().items() if value}
        return {"type": "series", "series": name, "listed": True} | known

    def good_quote(self, member, name):
        sides = {"bid": D(1), "bid_size": 10, "ask": D("1.3"), "ask_size": 15}
        return {"type": "quote", "member": member, "series": name} | sides

    def any_quote(self, member, name):
        bid = D(self.pick("1", "1.02", "1.85", "2", "3", "3.1"))
        ask = bid + D(self.pick("-0.1", "0", "0.2", "0.2", "0.3", "0.3", "0.45", "0.5"))
        sizes = {side: self.pick(0, 4, 5, 10, 10, 10, 20, 20) for side in ("bid_size", "ask_size")}
        prices = {"bid": bid, "ask": ask} | self.maybe(0.1, bid=None) | self.maybe(0.1, ask=None)
        return self.good_quote(member, name) | sizes | prices

    def fill(self, member, name):
        trade = {"side": self.pick("bid", "ask"), "size": self.pick(1, 5, 10, 30)}
        return {"type": "fill", "member": member, "series": name} | trade
