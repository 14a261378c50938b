"""The service: events per CPU-second beside aiokafka and Quix Streams, and a takeover."""

import json
import re
import tempfile
import time
import urllib.request
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import chain, islice
from typing import Any, Final

from benchmarks import loads, table
from benchmarks.kafka import INPUTS, OUTPUTS, Record, Topics, logged, packed, records_of
from benchmarks.loads import FOLDER, Load
from benchmarks.measure import Cost, Running, in_turns, peer, require, run
from monitor import codec, load_rulebook
from monitor.compact import Quote
from monitor.rules.limits import Case, Limits

_RATE: Final = " k/CPU-s"
# A record of 100 quotes takes some seconds to fill.
_BACKFILL: Final = ("--clock=event", "--max-delay=10s")
_AFTER_THE_CLOSE: Final = json.dumps(
    {"type": "heartbeat", "ts": (loads.CLOSE + timedelta(hours=1)).isoformat()}
)
_CLOSING: Final[list[Record]] = [((name, ""), _AFTER_THE_CLOSE.encode()) for name in INPUTS]
_DIRECT: Final = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def beside_the_peers(broker: str, load: Load, rounds: int) -> None:
    records, verdicts, changes = list(records_of(load.log)), _replayed(load), _changes_of_validity(load)
    quote_count = sum(topic == "quotes" for (topic, _), _ in records)
    filled: list[Topics] = []

    def ours(per_record: int) -> Cost:
        filled.append(topics := Topics(broker))
        topics.send(chain(packed(records, per_record), _CLOSING))
        with topics.service(load.rulebook, *_BACKFILL) as service:
            _require_the_same(topics, service, verdicts)
            service.process.terminate()
            return service.wait()

    def getmany() -> Cost:
        names, count = [filled[-1].prefix + name for name in INPUTS], len(records) + len(_CLOSING)
        cost, fetched = run(peer("getmany_loop", broker, count, *names))
        require(int(fetched) == count, "the loop fetches every record")
        return cost

    def quix() -> Cost:
        topics = filled[-1]
        with tempfile.TemporaryDirectory() as folder:
            settings = [quote_count, loads.MAX_SPREAD, loads.MIN_SIZE, folder]
            cost, _ = run(peer("quix_state", broker, topics.prefix, *settings))
        found = islice(filter(None, topics.committed("quix-changes")), len(changes))
        require([(each["member"], each["series"], each["valid"]) for each in found] == changes, "Quix agrees")
        return cost

    costs = in_turns(rounds, packed=lambda: ours(100), single=lambda: ours(1), getmany=getmany, quix=quix)
    rate = {
        name: [(quote_count if name == "quix" else len(records)) / each.cpu_seconds / 1000 for each in found]
        for name, found in costs.items()
    }
    work = "Service, one event per record"
    table.compare(work, rate["single"], "`getmany`", rate["getmany"], _RATE, at_least=0.5)
    table.compare(work, rate["single"], "Quix Streams", rate["quix"], _RATE, at_least=3)
    table.compare(
        "Service, 100 per record", rate["packed"], "one per record", rate["single"], _RATE, at_least=2
    )


def takeover(broker: str, load: Load, rounds: int) -> None:
    """From being given the partition of a killed instance, to the first finding that can be read."""
    records, verdicts, seconds = list(records_of(load.log)), _replayed(load), []
    for _ in range(rounds):
        topics = Topics(broker)
        topics.send(records)
        with topics.service(load.rulebook, *_BACKFILL) as doomed:
            while _events_judged(doomed) < 0.9 * len(records):
                time.sleep(0.5)
        topics.send(_CLOSING)
        with topics.service(load.rulebook, *_BACKFILL) as heir:
            next(each for each in topics.committed(*OUTPUTS, writer=heir) if each and each["type"] == "day")
            seen = time.time()
            seconds.append(
                seen - datetime.fromisoformat(logged(heir, "partitions_assigned")["timestamp"]).timestamp()
            )
            require(
                logged(heir, "partition_restored")["products"] == loads.PRODUCTS, "a checkpoint is restored"
            )
            _require_the_same(topics, heir, verdicts)
    table.limit("Takeover with 100,000 standing quotes", seconds, " s", 5)


def _events_judged(service: Running) -> float:
    with _DIRECT.open(logged(service, "started")["metrics"]) as response:
        return sum(map(float, re.findall(rb"^quote_monitor_events_total\S* (\S+)", response.read(), re.M)))


def _verdicts(findings: Iterable[dict[str, Any]]) -> list[str]:
    kinds = ("violation", "request", "day")
    return sorted(json.dumps(each) for each in findings if each["type"] in kinds)


def _replayed(load: Load) -> list[str]:
    out = FOLDER / "findings.jsonl"
    run(load.replay(out))
    return _verdicts(map(json.loads, out.read_bytes().splitlines()))


def _require_the_same(topics: Topics, service: Running, verdicts: list[str]) -> None:
    findings, days_left = [], loads.PRODUCTS * loads.MEMBERS
    for each in topics.committed(*OUTPUTS, writer=service):
        if each is not None:
            findings.append(each)
            days_left -= each["type"] == "day"
        elif not days_left:
            break
    require(_verdicts(findings) == verdicts, "the service commits the findings of the replay")


def _changes_of_validity(load: Load) -> list[tuple[str, str, bool]]:
    limits = Limits(load_rulebook(load.rulebook).obligations[0], None, Case())
    changes, is_valid = [], dict[tuple[str, str], bool]()
    for event in codec.Decoder(codec.KeyRing()).block(load.log.read_bytes(), 0)[0]:
        if isinstance(event, Quote) and is_valid.get(key := (event.member, event.series)) != (
            valid := not limits.faults(event)
        ):
            is_valid[key] = valid
            changes.append((*key, valid))
    return changes
