"""How far time may move. All times are given, in seconds from an arbitrary start."""

from random import Random

import pytest

from monitor.codec import Batch
from monitor.compact import Cancel, Heartbeat, QuoteRequest, Status
from monitor.service.merge import Merger, Probe
from monitor.service.settings import Timing
from monitor.units import DAY_US, SECOND_US

START_US = 20_000 * DAY_US
MARKET, QUOTES, REQUESTS = range(3)


def us(seconds):
    return START_US + round(seconds * SECOND_US)


def event_on(index, ts_us, origin=0):
    kind, *fields = [(Status, "trading"), (Cancel, "MM", None), (QuoteRequest, "r", "F1", None)][index]
    return kind(ts_us, origin, "FUT", *fields)


class Rig(Merger):
    """max_delay is 2 s, and the recovery grace 30 s."""

    def __init__(self, **timing):
        super().__init__(Timing(**timing), [0, 0, 0])

    def add(self, index, events, position, stored_us):
        super().add(index, Batch(lines=events), position, stored_us)

    def read(self, index, *times, stored=None):
        events = [event_on(index, us(each)) for each in times]
        self.add(index, events, self.inputs[index].position + len(times), us(stored or max(times)))

    def ask(self, wall, *ends):
        self.probe(Probe(us(wall), ends))

    def released(self, hold=False):
        return [(each.ts_us - START_US) / SECOND_US for each in self.release(hold)]


def test_caught_up_inputs_hold_time_at_the_wall_clock_less_max_delay():
    rig = Rig()
    rig.read(QUOTES, 7, 8, 9)
    rig.ask(10, 0, 3, 0)
    assert (rig.released(), rig.clock_us) == ([7], us(8))


def test_a_backlog_holds_time_back_until_it_is_read():
    rig = Rig()
    rig.read(REQUESTS, 5)
    rig.ask(1000, 0, 2, 1)
    rig.read(QUOTES, 4)
    assert (rig.released(), rig.clock_us) == ([], 0)
    rig.read(QUOTES, 6)
    assert (rig.released(), rig.clock_us) == ([4, 5, 6], us(998))


def test_a_backlog_moves_time_only_as_far_as_a_recovering_producer_allows():
    rig = Rig()
    rig.ask(1000, 0, 99, 0)
    rig.read(QUOTES, 10, 50, stored=60)
    rig.read(QUOTES, 11, stored=89)
    assert rig.released() == []
    rig.read(QUOTES, 90)
    assert (rig.released(), rig.clock_us) == ([10, 11], us(48))


def test_without_an_answer_from_the_broker_no_time_passes():
    rig = Rig()
    rig.ask(10, 0, 0, 0)
    rig.release()
    rig.read(QUOTES, 9, 100)
    rig.read(QUOTES, 200)
    assert (rig.released(), rig.clock_us) == ([], us(8))


def test_a_hold_stops_the_clock_but_not_a_late_event():
    rig = Rig()
    rig.ask(10, 0, 0, 0)
    rig.release()
    rig.read(QUOTES, 1, 9)
    rig.ask(20, 0, 2, 0)
    assert (rig.released(hold=True), rig.clock_us) == ([1], us(8))
    assert rig.released() == [9]


def test_a_system_clock_that_steps_back_stops_time_until_it_has_caught_up():
    rig, clocks = Rig(), []
    for wall in (100, 40, 99, 101):
        rig.ask(wall, 0, 0, 0)
        rig.release()
        clocks.append(rig.clock_us)
    assert clocks == [us(98), us(98), us(98), us(99)]


def test_an_event_clock_waits_max_delay_for_idle_inputs_and_never_passes_the_last_event():
    rig = Rig(clock="event")
    rig.read(QUOTES, 1, 5, 9)
    for wall, expected in ((5000, []), (5001.9, []), (5002, [1, 5]), (9000, [])):
        rig.ask(wall, 0, 3, 0)
        assert rig.released() == expected
    assert rig.clock_us == us(9)
    rig.add(MARKET, [Heartbeat(us(9), 0, "")], 1, us(9000))
    for wall in (9001, 9003):
        rig.ask(wall, 1, 3, 0)
    assert (rig.released(), rig.clock_us) == ([9, 9], us(9) + 1)


def test_an_event_clock_is_held_by_a_backlog():
    rig = Rig(clock="event")
    rig.read(MARKET, 1, 500)
    rig.read(QUOTES, 2, 10)
    for wall in (5000, 6000):
        rig.ask(wall, 2, 3, 0)
    assert (rig.released(), rig.clock_us) == ([1, 2], us(8))


@pytest.mark.parametrize("times", [range(8), [3] * 8], ids=["spread", "at one instant"])
def test_a_full_buffer_makes_room(times):
    rig = Rig(max_buffered=8)
    rig.ask(1000, 0, 99, 0)
    rig.read(QUOTES, *times)
    assert rig.is_full(QUOTES)
    assert rig.released()
    assert not rig.is_full(QUOTES)


def test_a_full_buffer_does_not_overrule_another_input_s_backlog():
    rig = Rig(max_buffered=8)
    rig.ask(1000, 1, 99, 0)
    rig.read(QUOTES, *range(8))
    assert (rig.released(), rig.is_full(QUOTES)) == ([], True)


def test_a_long_silence_is_crossed_a_day_at_a_time():
    rig = Rig()
    rig.read(QUOTES, 0)
    rig.ask(2.5 * 86_400 + 2, 0, 1, 0)
    for days, has_more in ((1, True), (2, True), (2.5, False)):
        rig.release()
        assert (rig.clock_us, rig.has_more_to_release) == (us(days * 86_400), has_more)


@pytest.mark.parametrize("clock", ["wall", "event"])
@pytest.mark.parametrize("seed", range(100))
def test_any_arrival_within_max_delay_gives_the_order_of_a_replay(clock, seed):
    random, rig, logs = Random(seed), Rig(clock=clock), []
    for index in range(3):
        times = [random.randrange(400) / 4 for _ in range(random.choice([0, 3, 150]))]
        arrivals = sorted((us(each + random.choice([0, 0.25, 1, 2])), us(each)) for each in times)
        logs.append([(at_us, event_on(index, ts_us, n)) for n, (at_us, ts_us) in enumerate(arrivals)])
    logs[MARKET].append((us(103), Heartbeat(us(103), len(logs[MARKET]), "")))
    released, wall_us, answers = [], us(random.choice([0, 0, 500])), []
    while rig.clock_us <= us(103):
        assert wall_us < us(10_000), "time has stopped"
        wall_us += random.choice([0, 1, 1, 2, 40]) * SECOND_US // 4
        ends = tuple(sum(at_us < wall_us for at_us, _ in log) for log in logs)
        answers.append(Probe(wall_us, ends))
        while answers and random.random() < 0.6:
            rig.probe(answers.pop(0))
        for index, (source, log) in enumerate(zip(rig.inputs, logs, strict=True)):
            if batch := log[source.position : min(ends[index], source.position + random.choice([0, 1, 9]))]:
                rig.add(index, [each for _, each in batch], source.position + len(batch), batch[-1][0])
        before_us, events = rig.clock_us, rig.release(hold=random.random() < 0.1)
        assert before_us <= rig.clock_us
        assert all(before_us <= each.ts_us < rig.clock_us for each in events)
        assert all(each.origin >= source.resume_position for source in rig.inputs for each in source.buffer)
        released += events
    assert released == sorted(
        (each for log in logs for _, each in log), key=lambda each: (each.ts_us, each.stream)
    )


def test_an_end_that_a_new_leader_takes_back_is_not_waited_for():
    rig = Rig()
    rig.ask(10, 0, 5, 0)
    rig.ask(20, 0, 0, 0)
    rig.release()
    assert rig.clock_us == us(18)


@pytest.mark.parametrize("clock", ["wall", "event"])
def test_empty_inputs_are_not_silence_beyond_what_ingest_has_written(clock):
    rig = Rig(clock=clock)
    rig.read(QUOTES, 4, 6)
    for wall in (10, 500):
        rig.probe(Probe(us(wall), (0, 2, 0), us(5)))
        rig.release()
    assert rig.clock_us == us(5)
    # It has caught up, but what it wrote has not been read yet.
    rig.probe(Probe(us(600), (1, 2, 0), us(598)))
    assert rig.released() == [] and rig.clock_us == us(5)


def test_other_producers_do_not_carry_the_clock_past_ingest():
    rig = Rig()
    rig.probe(Probe(us(10), (0, 0, 0), us(5)))
    for index in (MARKET, QUOTES, REQUESTS):
        for second in (20, 90):
            rig.read(index, second)
    assert (rig.released(), rig.clock_us) == ([], us(5))


def test_an_event_clock_is_behind_only_while_events_that_have_come_are_not_judged():
    rig = Rig(clock="event")

    def judged_at(wall, *ends, hold=False):
        rig.ask(wall, *ends)
        rig.release(hold)
        return (rig.judged_through_us(us(wall)) - START_US) / SECOND_US

    assert judged_at(1000, 0, 0, 0, hold=True) == 1000
    rig.read(QUOTES, 5, stored=1001)
    assert [judged_at(wall, 0, 1, 0, hold=True) for wall in (1001, 1050, 1100)] == [1000] * 3
    assert [judged_at(wall, 0, 1, 0) for wall in (1101, 9000)] == [1101, 9000]
    for second in range(1, 60):
        rig.read(QUOTES, 5 + second, stored=9000 + second)
        assert judged_at(9000 + second, 0, 1 + second, 0) >= 9000 + second - 2
