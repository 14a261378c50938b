"""One duty's standing quotes, each beside its limits."""

from datetime import date
from decimal import Decimal
from typing import Final

from monitor.engine import DutyView, ProductView
from monitor.live.model import Rung, SeriesState
from monitor.market.symbology import Contract
from monitor.report import words
from monitor.report.rules import labels
from monitor.units import format_price

MAX_RUNGS: Final = 600
_UNLISTED: Final = Contract(date.max)


def ladder_of(product: ProductView, duty: DutyView) -> tuple[list[Rung], int]:
    """The required series and those asked for, and how many there are. Of too many, the failing are kept."""
    asked = {each.series for each in duty.requests()}
    contracts = {name: product.contract(name) or _UNLISTED for name in {*duty.required_if_heard, *asked}}

    def place(name: str) -> tuple[date, int, int, str]:
        return contracts[name].expiry, contracts[name].version, contracts[name].strike or 0, name

    names = sorted(contracts, key=place)
    if len(names) > MAX_RUNGS:
        names.sort(key=lambda name: not (name in asked or duty.series(name).rules))
        names = sorted(names[:MAX_RUNGS], key=place)
    violated = {each.series for each in duty.absence_violations()}
    return [_rung(duty, name, contracts[name], violated) for name in names], len(contracts)


def _rung(duty: DutyView, name: str, contract: Contract, violated: set[str]) -> Rung:
    series, evidence, unit = duty.series(name), duty.evidence(name), duty.unit_of(name)
    quote, limits = evidence.quote, evidence.limits
    state: SeriesState
    rules = [] if duty.suspended_by == "stale" else series.rules
    if series.is_in_doubt or duty.suspended_by == "stale":
        state = "in_doubt"
    elif not rules:
        state = "valid"
    elif unit is None:
        state = "not_owed"
    else:
        state = "in_violation" if unit in violated else "in_grace" if unit in duty.in_grace else "spare"
    bid, ask = (quote.bid, quote.ask) if quote else (None, None)
    return Rung(
        series=name,
        expiry=None if contract.expiry == date.max else contract.expiry,
        right=contract.right,
        strike=None if contract.strike is None else format_price(contract.strike),
        version=contract.version,
        moneyness=evidence.moneyness,
        state=state,
        rules=[*rules],
        problem=labels(rules),
        bid=_price(bid),
        bid_size=quote.bid_size if quote and bid is not None else None,
        ask=_price(ask),
        ask_size=quote.ask_size if quote and ask is not None else None,
        spread=None if bid is None or ask is None else _price(ask - bid),
        max_spread=_price(limits.max_spread),
        min_size=limits.min_size or None,
        min_value=None if limits.min_value is None else words.number(limits.min_value),
    )


def _price(price: Decimal | None) -> str | None:
    return None if price is None else words.price(price)
