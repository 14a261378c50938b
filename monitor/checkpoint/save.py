"""Writes what has changed in an engine since the last call."""

from typing import Any, Final

import msgspec

from monitor.checkpoint import format
from monitor.compact_findings import Violation, to_json
from monitor.engine import Engine, state
from monitor.rulebook import Rulebook
from monitor.rulebook.writing import to_toml

_encode: Final = msgspec.msgpack.Encoder().encode


class Saver:
    """Its first step is a base. The engine must be drained before each."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._reader = engine.state_reader()
        self._rulebook: Rulebook | None = None
        self._parts: dict[tuple[str, str, str], dict[state.Key, bytes]] = {}

    def step(self) -> bytes:
        rulebook, changes = self._engine.rulebook, self._reader.changes()
        step = format.Step([], changes.cleared, changes.quotes)
        if self._rulebook is not rulebook:
            self._rulebook = rulebook
            saved = format.SavedRulebook(rulebook.hash, to_toml(rulebook))
            step.entries.append((("", format.RULEBOOK, "", ""), _encode(saved)))
        for part, values in changes.parts.items():
            old = self._parts.pop(part, {})
            new = {
                key: old[key] if key[1] in state.UNCHANGING and key in old else _encoded(value)
                for key, value in values.items()
            }
            step.entries += [(key, None) for key in old if key not in new]
            step.entries += [(key, data) for key, data in new.items() if old.get(key) != data]
            if new:
                self._parts[part] = new
        return _encode(step)


def _encoded(value: Any) -> bytes:
    if isinstance(value, Violation):
        return to_json(value)
    if isinstance(value, Rulebook):
        return to_toml(value).encode()
    return _encode(value() if callable(value) else value)
