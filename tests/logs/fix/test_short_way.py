"""The compiled short way gives what the reference gives."""

from random import Random

import pytest

from benchmarks.fix import as_fix
from benchmarks.loads import Load
from monitor.codec import KeyRing
from monitor.errors import InputError
from monitor.logs.fix import fingerprints, read_fix, read_fix_events, reader
from monitor.logs.reading import Reading, Remarks
from monitor.rulebook import load_rulebook
from tests.logs.fix.messages import Log, at_us, quote, quoted, received, sent
from tests.logs.fix.traffic import Traffic
from tests.support import command

pytestmark = pytest.mark.skipif(reader._plain is None, reason="only the compiled reader has one")

SMALL_LIMITS = {
    "hold.MAX_HELD": 5,
    "sent._MAX_REMEMBERED_ACTIONS": 14,
    "sent._MAX_MESSAGES_AN_ID": 3,
    "resends.MAX_REMEMBERED": 12,
    "book.MAX_INSTRUMENTS": 4,
    "instruments.MAX_INSTRUMENTS": 1,
    "overlaps.MAX_INSTRUMENTS": 2,
    "sequence.MAX_SHELVED": 2,
    "sessions.MAX_SESSIONS": 2,
    "seals.MAX_SESSIONS": 2,
    "members._MAX_MEMBERS_A_SESSION": 2,
}


class Blocks:
    label = "test.fix"

    def __init__(self, lines, size, is_followed):
        self._arguments, self.needed_before_us = (lines, size, is_followed), 0

    def again(self):
        return Blocks(*self._arguments)

    def blocks(self, max_line_bytes):
        lines, size, is_followed = self._arguments
        for start in range(0, len(lines), size):
            self.needed_before_us = at_us(4 * start) if is_followed else 0
            yield "".join(lines[start : start + size]).encode()


def all_that_is_read(text, reading, as_events):
    remarks, batches = Remarks(), []
    arguments = text.again(), reading, remarks, False
    try:
        batches.extend(
            map(list, read_fix_events(*arguments, 1 << 40, KeyRing())) if as_events else read_fix(*arguments)
        )
    except InputError as error:
        batches.append([str(error)])
    return batches, list(remarks.assumed), remarks.skipped, remarks.is_split_by_member


@pytest.fixture
def declined(monkeypatch):
    lines, read_line = [], reader._Reader._read_line

    def noting(self, line, number, *more):
        lines.append(number)
        return read_line(self, line, number, *more)

    monkeypatch.setattr(reader._Reader, "_read_line", noting)
    return lines


@pytest.mark.parametrize("seed", range(120))
def test_it_reads_any_log_as_the_reference_does(seed, monkeypatch):
    random = Random(seed)
    for name in random.sample(sorted(SMALL_LIMITS), random.choice([0, 1, 3])):
        monkeypatch.setattr(f"monitor.logs.fix.{name}", SMALL_LIMITS[name])
    text = Blocks(list(Traffic(seed).lines(200)), random.choice([1, 7, 200]), random.random() < 0.3)
    reading = random.choice(
        [
            Reading(),
            Reading(on_disconnect="cancel"),
            Reading(product="ES", member_names={"mm2": "MM"}),
            Reading(columns={"series": "48"}, member="MM3"),
            Reading(load_rulebook("wiener-boerse") if seed % 8 == 0 else None),
        ]
    )
    short = [all_that_is_read(text, reading, as_events) for as_events in (False, True)]
    monkeypatch.setattr(reader, "_plain", None)
    assert short == [all_that_is_read(text, reading, as_events) for as_events in (False, True)]


def test_a_replay_finds_the_same_in_any_number_of_jobs_and_in_json_lines(tmp_path, monkeypatch):
    log, rules = tmp_path / "day.jsonl", "--rulebook=wiener-boerse"
    command("simulate", rules, "--date=2005-04-18", "--max-events=6000", f"--out={log}")
    quotes, others = as_fix(Load(log, tmp_path))

    def findings(*arguments):
        out = tmp_path / "findings.jsonl"
        assert command("replay", *map(str, arguments), rules, "--until=close", f"--out={out}").exit_code == 0
        return out.read_bytes()

    of_json, short = findings(log), [findings(others, quotes, f"--jobs={count}") for count in (1, 2)]
    monkeypatch.setattr(reader, "_plain", None)
    assert short == [findings(others, quotes, "--jobs=1")] * 2 == [of_json] * 2
    assert quotes.read_bytes().count(b"35=S") > 1000


def test_those_logs_go_both_ways(declined):
    line_count = 0
    for seed in range(10):
        lines = [line.replace("\n\n", "\n") for line in Traffic(seed).lines(200)]
        all_that_is_read(Blocks(lines, 200, False), Reading(), as_events=True)
        line_count += len(lines)
    assert 0.2 < len(declined) / line_count < 0.6


def test_only_a_members_first_plain_message_goes_to_the_reference(declined):
    entry = "299=1|55=X2|132=1|133=9|134=10|135=20"
    log = Log(
        quote(1, "a"), quote(2, "b", 2).replace("\x01", "|"), sent("i", 3, f"296=1|302=1|295=1|{entry}")
    )
    assert log.events == [quoted(1), quoted(2, 2), quoted(3, series="X2")]
    assert declined == [1]


def test_a_filtered_log_soon_goes_the_short_way(declined):
    Log(*(quote(n, "a", more=f"34={7 * n}|") for n in range(1, 200)))
    assert len(declined) < 20


def test_the_short_way_counts_its_numbers(declined):
    quotes = (quote(n, "a", more=f"34={n}|") for n in (2, 3, 4, 7, 8))
    log = Log(sent("A", 1, "34=1"), *quotes, sent("0", 9, "34=9"))
    assert [each for each in log.events if each[1] != "quote"] == [(4, "gap", 7), (9, "heartbeat", None)]
    assert declined == [1, 2, 5, 7]


def test_a_late_rejection_brings_back_what_a_fill_left_of_a_packed_quote(declined):
    log = Log(
        *(quote(seconds, f"q{seconds}", seconds) for seconds in (1, 2, 3)),
        4,
        received("8", 5, "150=F|55=X1|54=1|32=4"),
        6,
        received("AI", 7, "117=q3|297=5"),
    )
    assert log.events[2:] == [quoted(3, 3), (5, "fill", "X1", "bid", "4"), quoted(7, 2, bid_size=6)]
    assert declined == [1, 4, 5]


def test_a_known_sender_still_ends_market_data_that_was_taken_for_its_quotes(monkeypatch):
    monkeypatch.setattr(Log, "again", lambda _: Blocks([], 1, False))  # as in a log that is followed
    book = received("W", 3, "55=X2|268=1|269=0|270=1|271=5|282=MM")
    log = Log(quote(1, "a"), quote(2, "b"), book, quote(4, "c"))
    assert log.errors == [(4, "the member sends quotes, so the market data was not its own")]


def test_an_exchange_that_was_forgotten_is_noted_again(monkeypatch):
    monkeypatch.setattr("monitor.logs.fix.overlaps.MAX_INSTRUMENTS", 2)
    lines = [quote(1, "a", series=name, more="207=A|") for name in ("X1", "X1", "X2", "X3", "X1")]
    with pytest.raises(InputError, match="207=A and 207=B"):
        Log(*lines, quote(2, "b", more="207=B|"))


def test_the_compiled_sightings_forget_in_the_same_order():
    random, ours, reference = Random(1), reader._fingerprints.Sightings(7), fingerprints.Sightings(7)
    for step in range(2000):
        key = random.randrange(6) * 16 + random.randrange(2)  # many share a bucket
        assert ours.get(key) == reference.get(key)
        assert ours.put(key, (step, key)) == reference.put(key, (step, key))
