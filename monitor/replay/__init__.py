"""Judges recorded logs."""

from monitor.replay.replay import Replay, replay
from monitor.replay.summary import Summary
from monitor.replay.task import Window
from monitor.replay.trace import Trace
from monitor.replay.watcher import Watcher

__all__ = ["Replay", "Summary", "Trace", "Watcher", "Window", "replay"]
