"""What one member owes at one tick, and how much of it their quotes meet."""

from collections import defaultdict
from math import ceil
from typing import NamedTuple

from tests.model import quotes
from tests.model.contracts import around, is_under_months


class Owed(NamedTuple):
    """One required series, or one group of a quota."""

    needed: int
    quoted: int
    faults: set


class Duty:
    def __init__(self, markets, tick, member):
        self.market = market = markets[tick]
        self.member, self.terms = member, market.obligations[member]
        self.is_obliged = self._lifted_by() is None
        self.suspended_by = self._lifted_by() or ("stale" if market.is_stale else None)
        chosen = None if self.suspended_by else selected(market, self.terms)
        self.is_unjudged = self.is_obliged and chosen is None
        chosen = {name for name in chosen or () if not self.has_stopped(name)}
        before = [markets[tick - back - 1] for back in range(self.terms.get("roll_grace", 0))]
        new = {name for each in before for name in chosen - self._selected_earlier(each)}
        if "quota" in self.terms:
            self.owed = dict(self._groups(chosen, new))
        else:
            self.owed = {name: Owed(1, not self.faults(name), self.faults(name)) for name in chosen - new}

    def _selected_earlier(self, market):
        """Time under terms without a roll grace does not count toward one."""
        terms = market.obligations.get(self.member, {})
        return (selected(market, terms) if "roll_grace" in terms else None) or set()

    def _lifted_by(self):
        if not self.market.is_trading:
            return "close"
        if self.market.state == "halted":
            return "halt"
        return "exemption" if self.market.exempt.get(self.member) else None

    def has_stopped(self, series):
        market = self.market
        stops = [market.rules.get("last_day_close"), self.terms.get("last_day_relief")]
        return market.terms_of(series).expiry == market.today and any(
            stop is True or market.now >= market.hours.at(stop) for stop in stops if stop is not None
        )

    def can_be_asked(self, series):
        return self.market.accepts(series) and not self.has_stopped(series)

    def faults(self, series):
        return quotes.faults(self.market, self.terms, self.member, series)

    def _groups(self, chosen, new):
        quota, groups = self.terms["quota"], defaultdict(set)
        per = quota.get("per", "ladder" if "count" in quota else "product")
        for name in chosen:
            expiry, right, _ = self.market.listed[name]
            ladder = f"{expiry} {right}" if right else str(expiry)
            groups[{"ladder": ladder, "expiry": str(expiry), "product": "all"}[per]].add(name)
        for group, names in groups.items():
            needed = (
                min(quota["count"], len(names)) if "count" in quota else ceil(quota["share"] * len(names))
            )
            needed -= len(names & new)
            valid = sum(not self.faults(name) for name in names - new)
            if valid < needed:
                quoted = 0 if quota.get("at_once", "share" in quota) else valid
                yield group, Owed(needed, quoted, {"too_few_series"})
            elif needed > 0:
                yield group, Owed(needed, needed, set())


def selected(market, terms):
    """The names of the series that the terms pick, or None if they cannot be known."""
    if not market.listed:
        return None
    if not terms.get("standing", True):
        return set()
    reference = market.price if terms["reference"] == "live" else market.close_at_open
    expiries = sorted({each.expiry for each in market.listed.values()})[: _number(terms["expiries"])]
    names = set()
    for name, (expiry, right, strike) in market.listed.items():
        if expiry not in expiries or not is_under_months(market.today, expiry, terms.get("under_months", 99)):
            continue
        if right and not terms["itm"] == terms["otm"] == "all":
            if reference is None:
                return None
            wings = (terms["itm"], terms["otm"]) if right == "call" else (terms["otm"], terms["itm"])
            if strike not in around(market.ladder(expiry, right), reference, *map(_number, wings)):
                continue
        names.add(name)
    return names


def _number(setting):
    return 999 if setting == "all" else setting
