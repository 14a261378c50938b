"""Judges market makers' quotes against their obligations.

The names in `__all__` are the library, with the models in `monitor.events` and `monitor.findings`.
Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from monitor import compiled
from monitor.errors import MonitorError, RulebookError

if TYPE_CHECKING:
    from monitor.library import Monitor
    from monitor.rulebook import load_rulebook

__all__ = ["Monitor", "MonitorError", "RulebookError", "load_rulebook"]
__version__ = "0.1.0"

compiled.choose()

# Imported on first use, so that the command line starts quickly.
_HOMES = {"Monitor": "monitor.library", "load_rulebook": "monitor.rulebook"}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'monitor' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
