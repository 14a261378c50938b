"""Judges recorded logs."""

from monitor.replay.replay import Replay, Window, replay
from monitor.replay.summary import Summary

__all__ = ["Replay", "Summary", "Window", "replay"]
