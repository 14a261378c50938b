"""What one member owes, and what is wrong with their quotes, at one tick."""

from tests.model.contracts import around, band_of, is_on_grid


class Duty:
    def __init__(self, market, member):
        self.market, self.member, self.terms = market, member, market.obligations[member]
        self.is_obliged = self._lifted_by() is None
        owed = self._owed() if self.is_obliged and not market.is_stale else None
        self.is_unjudged = self.is_obliged and owed is None
        self.required = owed or set()
        self.suspended_by = self._lifted_by() or ("stale" if market.is_stale else None)

    def _lifted_by(self):
        if not self.market.in_session:
            return "close"
        if self.market.state == "halted":
            return "halt"
        return "exemption" if self.market.exempt.get(self.member) else None

    def _owed(self):
        """The names of the required series, or None if they cannot be known."""
        market, terms = self.market, self.terms
        reference = market.price if terms["reference"] == "live" else market.close_at_open
        expiries = sorted({each.expiry for each in market.listed.values()})[: terms["expiries"]]
        owed = set()
        for name, (expiry, right, strike) in market.listed.items():
            if expiry not in expiries:
                continue
            if right and reference is None:
                return None
            wings = (terms["itm"], terms["otm"]) if right == "call" else (terms["otm"], terms["itm"])
            if not right or strike in around(market.ladder(expiry, right), reference, *wings):
                owed.add(name)
        return owed or None

    def faults(self, series):
        sides = self.market.quotes.get((self.member, series), {})
        if len(sides) < 2:
            return {"one_sided" if sides else "missing_quote"}
        (bid, bid_size), (ask, ask_size) = sides["bid"], sides["ask"]
        ticks = self.market.rules.get("ticks")
        fails = {
            "crossed": bid >= ask,
            "max_spread": ask - bid > self._max_spread(bid),
            "min_size": min(bid_size, ask_size) < self.terms["min_size"],
            "off_tick": ticks and not (is_on_grid(ticks, bid) and is_on_grid(ticks, ask)),
        }
        return {rule for rule, failed in fails.items() if failed}

    def _max_spread(self, bid):
        band = band_of(self.terms["max_spread"], bid)
        return band["amount"] if "amount" in band else bid * band["percent"] / 100
