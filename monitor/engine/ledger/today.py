"""A product's day: what is done once in it, and forgotten at its end."""

from msgspec import Struct

from monitor.engine.ledger.outbox import Outbox
from monitor.market.schedule import ProductDay
from monitor.rules.chain import Chain


class Start(Struct, frozen=True):
    """A product's window begins here."""

    ts_us: int
    is_chosen: bool  # by the user, who so vouches that nothing is missing
    input_us: int  # days are reported from here on, which may be before the product's first event


class Today(Struct):
    day: ProductDay
    start_us: int = 0  # yesterday's quotes lapsed here
    judged_from_us: int = 0  # the same, or the window's start
    too_old_us: int = 0  # a price up to here is no reference
    is_skipped: bool = False
    has_listed: bool = False
    is_reported: bool = False
    has_unplaced_rejections: bool = False
    late_events: int = 0
    unlisted_checked: int = 0


def keep_the_list(today: Today, chain: Chain, outbox: Outbox, now_us: int) -> None:
    """Call at each instant in session that is settled."""
    if not today.has_listed and (chain.prices.latest is not None or chain.product.listing is None):
        today.has_listed = True
        chain.apply_listing_rule(now_us == today.day.open_us, now_us)
    # Only now is it known which of the series quoted before the open are not on the list.
    if today.has_listed and today.unlisted_checked < len(chain.unlisted):
        today.unlisted_checked = len(chain.unlisted)
        if outbox.has_told("unlisted_series"):
            return
        if unlisted := [name for name in chain.unlisted if name not in chain.board.listed]:
            others = f" and {len(unlisted) - 1} more are" if len(unlisted) > 1 else " is"
            message = f"{min(unlisted)}{others} in use but not listed. The list may be out of date."
            outbox.tell_once(now_us, "unlisted_series", message)
