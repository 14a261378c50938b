"""Drives an engine as the live worker does, with a list in place of the state topic."""

import asyncio
from types import SimpleNamespace

from aiokafka import TopicPartition

from monitor import checkpoint, codec
from monitor.engine import Engine
from monitor.stream import store
from monitor.units import parse_time, to_us
from tests.support import as_log, at

POSITIONS = [store.Position(3, 5), store.Position(7, 7), store.Position(0, 1)]


def us(clock):
    return to_us(parse_time(at(clock)))


def decoded(events):
    found, unreadable = codec.decode_lines(enumerate(as_log(events).splitlines()))
    assert not unreadable
    return found


def insides(engine):
    return {name: scheduler.product for name, scheduler in engine._router.schedulers.items()}


def step(engine, events, clock_us):
    engine.feed(events)
    engine.advance(clock_us)
    return engine.drain(everything=True)


class Live:
    def __init__(self, rulebook):
        self.engine, self.findings, self.steps = Engine(rulebook, locate=str), [], []
        self._saver = checkpoint.Saver(self.engine)

    def step(self, events, clock_us):
        self.findings += step(self.engine, events, clock_us)
        self.steps.append(self._saver.step())

    def run(self, events, until):
        self.step(decoded(events), us(until))
        return self

    def restart(self, rulebook=None):
        self.engine = checkpoint.restore(self.steps, rulebook or self.engine.rulebook)
        self._saver, self.steps = checkpoint.Saver(self.engine), []
        self.step([], 0)


class Topic:
    """Takes what a journal sends."""

    def __init__(self, engine):
        self.records = []
        self._journal = store.Journal(engine, TopicPartition("state", 0))

    def commit(self, too_early=()):
        """Returns the new records."""
        count = len(self.records)
        asyncio.run(self._journal.write(self, POSITIONS, list(too_early)))
        return self.records[count:]

    def since_base(self):
        return self.records[store.parse_head(self.records[-1][1]).base_offset :]

    async def send(self, topic, value, key, partition):
        sent = asyncio.Future()
        sent.set_result(SimpleNamespace(offset=len(self.records)))
        self.records.append((key, value))
        return sent
