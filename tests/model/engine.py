"""Replays a scenario through the product, and puts its findings in the model's terms."""

import tempfile
from collections import Counter
from pathlib import Path

from monitor.findings import from_json
from monitor.logs import Inputs, Reading
from monitor.replay import Window, replay
from monitor.units import to_us
from tests.model.judge import Day, Request, Violation
from tests.model.scenario import TICK
from tests.support import as_log, closed, of_type, rulebook_of


def replayed(scenario):
    ends = (scenario.start, scenario.end)
    window = Window(*(to_us(scenario.time_of(end)) if isinstance(end, int) else end for end in ends))
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log.jsonl"
        log.write_bytes(as_log(scenario.log()))
        with replay(
            Inputs.open([str(log)], Reading()), rulebook_of(scenario.rulebook_file()), window
        ) as result:
            return [from_json(line) for line in result.lines()]


def in_model_terms(scenario, findings):
    found = Counter()
    for each in closed(findings):
        what = (each.product, each.member, each.series, each.rule, each.request_id)
        found[Violation(*what, scenario.tick_of(each.start), scenario.tick_of(each.end), each.ended_by)] += 1
    for each in of_type(findings, "request"):
        what = (each.product, each.member, each.series, each.request_id, scenario.tick_of(each.requested))
        found[Request(*what, each.outcome, _ticks(each.response_seconds))] += 1
    for each in of_type(findings, "day"):
        seconds = (each.obliged_seconds, each.quoted_seconds, each.violated_seconds, each.unjudged_seconds)
        presence = each.presence and round(each.presence, 5)
        figures = (*map(_ticks, seconds), presence, each.requests_answered, each.requests_missed)
        found[Day(each.product, each.member, each.date, *figures, each.partial, each.verdict)] += 1
    return found


def _ticks(seconds):
    return seconds and seconds / TICK.seconds
