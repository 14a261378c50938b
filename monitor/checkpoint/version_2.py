"""Brings a checkpoint of format version 2 to the present one.

Version 3 adds what is heard of each member apart, and the ends of reliefs. A release that passed over those
would accuse wrongly, and so must refuse it.
"""

from msgspec import msgpack

from monitor.engine import state
from monitor.units import NEVER_US


def migrate(saved: state.State) -> None:
    """Its entries are bytes, before and after. Events are arrays, whose new fields stand before the venue."""
    engine = msgpack.decode(saved.one(state.ENGINE))
    for kind, added in {"heartbeats": [None], "marks": ["rejected_line", None, 0]}.items():
        for event in engine["prelude"].get(kind, {}).values():
            event[-1:-1] = added
    saved.all(state.ENGINE)[""] = msgpack.encode(engine)
    for name in saved.products():
        product, latest = (msgpack.decode(saved.one(kind, name)) for kind in (state.PRODUCT, state.LATEST))
        reliefs = product["reliefs"]
        reliefs["exemptions"] = {member: {NEVER_US: us} for member, us in reliefs.pop("exempt_us").items()}
        # How the day opened was not kept, and any relief that stands may have stood then.
        latest["today"]["opened_relieved"] = [
            *reliefs["exemptions"],
            *[""] * (reliefs["status"] != "trading"),
        ]
        saved.all(state.PRODUCT, name)[""] = msgpack.encode(product)
        saved.all(state.LATEST, name)[""] = msgpack.encode(latest)
