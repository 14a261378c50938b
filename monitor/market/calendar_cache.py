"""Keeps what exchange_calendars has worked out on disk, because importing it takes most of a second.

Entries belong to one installed copy of that package. One that is missing, damaged or cannot be written only
costs that time again.
"""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar, cast

JsonT = TypeVar("JsonT")


def remembered(question: str, work_out: Callable[[], JsonT]) -> JsonT:
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "quote-monitor")
        path = folder / _digest(f"{_installed_copy()} {question}")
    except (OSError, RuntimeError):  # there is no home
        return work_out()
    with suppress(OSError, ValueError):
        check, text = path.read_text().split(" ", 1)
        if check == _digest(path.name + text):
            return cast(JsonT, json.loads(text))
    answer = work_out()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        text = json.dumps(answer)
        path.write_text(f"{_digest(path.name + text)} {text}")
    return answer


@cache
def _installed_copy() -> str:
    spec = find_spec("exchange_calendars")
    folder = Path(spec.origin if spec and spec.origin else "").parent
    files = sorted((each.name, each.stat().st_size, each.stat().st_mtime_ns) for each in folder.glob("*.py"))
    return _digest(f"{folder} {files}")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]
