"""A simulated market for the service to judge, and what a replay finds in it."""

import json
from datetime import datetime, timedelta
from typing import NamedTuple

from tests.kafka.rig import replayed
from tests.support import command

RULES = """
extends = "wiener-boerse"
products.OMV = { template = "stock-option", stale_after = "10m" }
[[obligations]]
product = "OMV"
member = "RCB"
max_spread = 0.5
min_size = 10
respond_within = "2m"
grace = "20s"
hold = "30s"
min_presence = 0.99
"""


class Market(NamedTuple):
    log: object
    findings: list

    def events(self):
        return [json.loads(line) for line in self.log.read_bytes().splitlines()]


def simulate(folder, *options):
    """Ends with a heartbeat after the last close, which lets an event clock finish the day."""
    rulebook, log = folder / "rules.toml", folder / "market.jsonl"
    rulebook.write_text(RULES)
    usual = ["--date", "2005-04-18", "--rate", 0.4, "--faults", 120, "--flicker", 0.01, "--out", log]
    assert command("simulate", "--rulebook", rulebook, *usual, *options).exit_code == 0
    last = datetime.fromisoformat(json.loads(log.read_bytes().splitlines()[-1])["ts"])
    with log.open("a") as file:
        print(json.dumps({"type": "heartbeat", "ts": (last + timedelta(minutes=20)).isoformat()}), file=file)
    return Market(log, replayed(log, rulebook))
