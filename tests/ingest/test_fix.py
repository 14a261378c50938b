import json
import random

import pytest

from tests.ingest.bench import Bench
from tests.logs.fix.messages import START, at_us, quote, received, sent, stamp
from tests.support import command, future_rules, rulebook_of

PRICES = "132=1|133=2|134=10|135=10"


def bench_at(seconds, partitions=2, **reading):
    bench = Bench(partitions, now=START.isoformat(), **reading or {"product": "FUT"})
    bench.now_us = at_us(seconds)
    return bench


def session(chance):
    """Pairs of a time and a message, many of which mean nothing without an earlier one."""
    for number in range(120):
        seconds, name = 3 * number, f"q{number}"
        until = f"62={stamp(seconds + 7.25)}|" * (chance.random() < 0.2)
        yield seconds, quote(seconds, name, 1 + number % 5, f"X{chance.randrange(6)}", until)
        if chance.random() < 0.2:
            yield seconds + 0.1, received("AI", seconds + 0.1, f"117={name}|297=5")
        if chance.random() < 0.3:
            yield seconds + 2, sent("Z", seconds + 2, f"298=5|117=q{max(number - chance.randrange(4), 0)}")
    yield 400, quote(400, "last")


@pytest.mark.parametrize("seed", range(6))
def test_a_live_session_over_three_partitions_reads_like_its_log_through_crashes(seed, tmp_path):
    chance, bench = random.Random(seed), bench_at(0, 3)
    messages = list(session(chance))
    for seconds, message in messages:
        bench.step((at_us(seconds) - bench.now_us) / 1e6).send(chance.randrange(3), message)
        if chance.random() < 0.15:
            bench.restart()
    (log := tmp_path / "fix.log").write_text("\n".join(message for _, message in messages))
    expected = list(map(json.loads, command("convert", log, "--product", "FUT").stdout.splitlines()))
    assert bench.finish().events == expected and bench.late() == []
    assert "cancel" in bench.column("type")


def test_a_late_rejection_is_not_lost_in_a_restart():
    bench = bench_at(100).send(0, quote(1, "a"), quote(2, "b", 2), received("AI", 98.5, "117=b|297=5"))
    for seconds in (0, 0.1, 0.1, 0.1):
        bench.topic[bench.places[0]][-1].timestamp = at_us(98.5) // 1000
        bench.step(seconds).restart()
    assert bench.finish().column("bid") == [1, 2, 1]


@pytest.mark.parametrize("pause", [1.5, 3 * 86_400])
def test_a_definition_is_written_once_and_still_names_quotes_after_a_restart(pause):
    bench = bench_at(0, rulebook=rulebook_of(future_rules()))
    bench.send(0, received("d", 0, "34=2|55=FUT|107=FUTH4|48=7|541=20240308")).step(pause + 1).restart()
    bench.send(1, sent("S", pause + 1, f"48=7|{PRICES}")).finish()
    assert [(each["type"], each["series"]) for each in bench.events] == [
        ("series", "FUTH4"),
        ("quote", "FUTH4"),
    ]


def test_one_millisecond_s_messages_go_by_their_sequence_numbers():
    bench = bench_at(1).send(1, quote(1, "a", 1, more="34=7|")).send(0, quote(1, "b", 2, more="34=8|"))
    assert bench.finish().column("bid") == [1, 2]


def test_a_broken_message_is_rejected_where_it_stands_and_its_quote_is_in_doubt():
    bench = bench_at(2).send(0, quote(1, "a")).send(1, quote(2, "b")[:-20]).finish()
    assert [each.where for each in bench.rejections] == ["topic firm, partition 1, offset 0"]
    assert bench.doubts == [("09:00:02", "MM", "X1")]


def test_a_message_from_the_future_puts_its_quote_in_doubt():
    bench = bench_at(1).send(0, quote(1, "a"), quote(4000, "b", 2)).finish()
    assert bench.column("bid") == [1] and "--max-ahead" in bench.reasons[0]
    assert {each[1:] for each in bench.doubts} == {("MM", "X1")}


def numbered(count):
    yield 0, sent("A", 0, "34=1|108=30")
    yield 0.5, sent("d", 0.5, "34=2|55=FUT|107=FUTH4|48=7|541=20240308")
    for number in range(3, count):
        kind, body = ("S", f"55=X1|{PRICES}") if number % 4 else ("0", "112=t")
        yield number, sent(kind, number, f"34={number}|{body}")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("lost", [(), (21, 22)])
def test_only_real_losses_are_gaps_whatever_the_partitions_and_restarts(seed, lost):
    chance, bench = random.Random(seed), bench_at(0, 3)
    for seconds, message in numbered(40):
        bench.step((at_us(seconds) - bench.now_us) / 1e6)
        if seconds not in lost:
            bench.send(chance.randrange(3), message)
        if chance.random() < 0.15:
            bench.restart()
    found = [
        (e["ts"][11:19], e["until"][11:19], e["member"]) for e in bench.finish().events if e["type"] == "gap"
    ]
    assert found == [("09:00:20", "09:00:23", "MM")] * bool(lost)
    assert "heartbeat" in bench.column("type")


def test_a_definition_that_is_recalled_days_later_has_no_place_in_the_sequence():
    bench, later = bench_at(0), 3 * 86_400
    bench.send(0, sent("d", 0, "34=2|55=FUT|107=FUTH4|48=7|541=20240308")).step(later).restart()
    bench.send(0, sent("S", later, f"34=900|48=7|{PRICES}"), sent("0", later, "34=901")).finish()
    assert sorted(bench.column("type")) == ["heartbeat", "quote", "series"]
