"""The engine's state as bytes: one full base, then only what changed.

The state is a table of small entries, and the standing quotes. A *step* sets and removes entries, and
replaces quotes. A base is a step from nothing.
"""

from monitor.checkpoint.format import VERSION, check_version
from monitor.checkpoint.restore import restore
from monitor.checkpoint.save import Saver

__all__ = ["VERSION", "Saver", "check_version", "restore"]
