"""Signs of life, as values."""

from msgspec import Struct, field

from monitor.compact import Feed


class Signs(Struct):
    latest_us: int  # but for the quotes in `Silence.last_quote_us`
    dead_us: int | None = None  # the sign after which the present silence proved too long
    # The rest is today's.
    feeds: dict[Feed, int] = field(default_factory=dict)  # those that have had a heartbeat of their own
    has_quotes: bool = False  # or a heartbeat that vouches for them, before the close
    was_long_silent: bool = False
