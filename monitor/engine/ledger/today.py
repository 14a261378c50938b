"""A product's day: what is done once in it, and forgotten at its end."""

from msgspec import Struct, field

from monitor.market.schedule import ProductDay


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
    opened_relieved: set[str] = field(default_factory=set)  # `Reliefs.relieved` at the open
    misnamed: set[str] = field(default_factory=set)  # members with a name like that of an ignored event
