"""Keeps whether each series' quote is tight and large enough, exactly once, and writes each change.

BROKER PREFIX COUNT MAX_SPREAD MIN_SIZE STATE_FOLDER
"""

import sys
from typing import Any

from quixstreams import Application, State


def main(broker: str, prefix: str, count: str, max_spread: str, min_size: str, folder: str) -> None:
    widest, least, left = float(max_spread) + 1e-9, int(min_size), int(count)

    def has_changed(quote: dict[str, Any], state: State) -> bool:
        bid, ask = quote.get("bid"), quote.get("ask")
        quote["valid"] = (
            bid is not None
            and ask is not None
            and 0 < ask - bid <= widest
            and min(quote["bid_size"], quote["ask_size"]) >= least
        )
        key = f"{quote['member']} {quote['series']}"
        if state.get(key) == quote["valid"]:
            return False
        state.set(key, quote["valid"])
        return True

    def note_record(*_: object) -> None:
        nonlocal left
        left -= 1
        if not left:
            application.stop()

    application = Application(
        broker,
        consumer_group=f"{prefix}quix",
        auto_offset_reset="earliest",
        processing_guarantee="exactly-once",
        state_dir=folder,
        on_message_processed=note_record,
        loglevel="ERROR",
    )
    quotes = application.dataframe(application.topic(f"{prefix}quotes"))
    changes = quotes.filter(lambda each: each["type"] == "quote").filter(has_changed, stateful=True)
    changes.to_topic(application.topic(f"{prefix}quix-changes"))
    application.run()


if __name__ == "__main__":
    main(*sys.argv[1:])
