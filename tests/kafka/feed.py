"""Sends a market in pieces, so that a test decides how much has arrived when something fails."""

from contextlib import contextmanager
from threading import Event, Thread

from tests.kafka.rig import PATIENCE_SECONDS


class Feed:
    def __init__(self, rig, market, partitions, **producer_settings):
        self._rig = rig
        self._events = market.events()
        self._partitions = partitions
        self._producer = rig.producer(**producer_settings)
        self._sent = 0

    def send_through(self, share):
        self._send_through(round(share * len(self._events)))

    @contextmanager
    def trickling(self, through, per_step=25):
        """Keep events coming in the background, up to a share of them."""
        stop, last = Event(), round(through * len(self._events))

        def trickle():
            while not stop.wait(0.05):
                self._send_through(min(self._sent + per_step, last))

        thread = Thread(target=trickle)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def _send_through(self, count):
        # An instant is never cut in two: a pause of max_delay says that all earlier events are in.
        events = self._events
        while 0 < count < len(events) and events[count]["ts"] == events[count - 1]["ts"]:
            count += 1
        for event in events[self._sent : count]:
            for partition in [-1] if "product" in event else range(self._partitions):
                self._rig.produce(self._producer, event, partition)
        self._sent = max(self._sent, count)
        assert self._producer.flush(PATIENCE_SECONDS) == 0
