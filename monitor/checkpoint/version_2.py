"""Brings a checkpoint of format version 2 to the present one.

Version 3 adds what is heard of each member apart, and the ends of reliefs. A release that passed over those
would accuse wrongly, and so must refuse it. All else that is new has a default.
"""

from msgspec import msgpack

from monitor.engine import state


def migrate(saved: state.State) -> None:
    """Its entries are bytes, before and after. Events are arrays, whose new fields stand before the venue."""
    engine = msgpack.decode(saved.one(state.ENGINE))
    for kind, added in {"heartbeats": [None], "marks": ["rejected_line", None, 0]}.items():
        for event in engine["prelude"].get(kind, {}).values():
            event[-1:-1] = added
    saved.all(state.ENGINE)[""] = msgpack.encode(engine)
