"""Which rules a quote fails."""

from fractions import Fraction
from itertools import count

from tests.model.contracts import band_of, is_on_grid, is_under_months

FINEST_TICK = Fraction("0.05")


def faults(market, terms, member, series):
    sides = market.quotes.get((member, series), {})
    if not sides:
        return {"missing_quote"}
    sides = {side: (Fraction(price), size) for side, (price, size) in sides.items()}
    (bid, _), (ask, _) = (sides.get(side, (None, 0)) for side in ("bid", "ask"))
    is_crossed = len(sides) == 2 and bid >= ask
    if ask is not None and ask <= terms.get("no_bid_up_to", -1):
        sides = {"ask": sides["ask"]}
    elif len(sides) == 1:
        return {"one_sided"}
    limits = terms | _by_expiry(market, terms, series)
    factors = terms.get("fast_market", {}) if market.state == "fast" else {}
    prices, sizes = zip(*sides.values(), strict=True)
    ticks = [{key: Fraction(value) for key, value in band.items()} for band in market.rules.get("ticks", [])]
    fails = {
        "crossed": is_crossed,
        "min_size": min(sizes) < limits["min_size"] * factors.get("size_factor", 1),
        "off_tick": ticks and not all(is_on_grid(ticks, price) for price in prices),
        "size_ratio": "max_size_ratio" in terms and max(sizes) > terms["max_size_ratio"] * min(sizes),
        "max_spread": len(sides) == 2
        and _is_too_wide(band_of(limits["max_spread"], bid), factors, ticks, bid, ask),
    }
    return {rule for rule, failed in fails.items() if failed}


def _by_expiry(market, terms, series):
    for entry in terms.get("limits_by_expiry", []):
        expiry = market.terms_of(series).expiry
        rank = 1 + len({each.expiry for each in market.listed.values() if each.expiry < expiry})
        days = (expiry - market.today).days
        if (
            entry.get("from_rank", rank) <= rank <= entry.get("to_rank", rank)
            and entry.get("from_days", days) <= days < entry.get("under_days", days + 1)
            and not is_under_months(market.today, expiry, entry.get("from_months", 0))
            and is_under_months(market.today, expiry, entry.get("under_months", 99))
        ):
            return entry
    return {}


def _is_too_wide(band, factors, ticks, bid, ask):
    allowed = {
        term: Fraction(band[term] * factors.get("spread_factor", 1))
        for term in ("amount", "percent", "ticks")
        if term in band
    }
    base = {"bid": bid, "ask": ask, "mid": (bid + ask) / 2}[band.get("of", "bid")]
    widths = [allowed["amount"]] if "amount" in allowed else []
    if "percent" in allowed:
        widths.append(base * allowed["percent"] / 100)
    if "ticks" in allowed:
        widths.append(_ticks_up(ticks, bid, int(allowed["ticks"])) - bid)
    return ask - bid > (max if band.get("take") == "greater" else min)(widths)


def _ticks_up(ticks, price, number):
    # A bid off tick first goes up to the next one.
    for _ in range(number + (not is_on_grid(ticks, price))):
        above = (step * FINEST_TICK for step in count(price // FINEST_TICK + 1))
        price = next(each for each in above if is_on_grid(ticks, each))
    return price
