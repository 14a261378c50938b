"""Fills that are far from the venue's reference price."""

from decimal import Decimal
from fractions import Fraction

from monitor.compact import Fill
from monitor.units import format_price


def describe_mistrade(fill: Fill, max_percent: Decimal | None) -> str | None:
    price, reference = fill.price, fill.reference_price
    if max_percent is None or price is None or not reference:
        return None
    percent = Fraction(100 * abs(price - reference), reference)
    if percent <= max_percent:
        return None
    return (
        f"{fill.member}'s {fill.side} in {fill.series} traded {fill.size} at {format_price(price)}, "
        f"{float(percent):.4g}% from the reference price of {format_price(reference)}. "
        f"The band is {max_percent}%."
    )
