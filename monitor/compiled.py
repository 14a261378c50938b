"""Chooses between the compiled modules and their Python sources, before any of them is imported."""

import os
import sys
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

_PACKAGE = Path(__file__).parent
_FOLDERS = [
    _PACKAGE / name
    for name in (
        *("codec", "logs", "logs/fix", "logs/table", "market", "replay", "rules"),
        *("engine/driving", "engine/judging", "engine/ledger", "engine/unseen"),
    )
]


def choose() -> None:
    if os.environ.get("QUOTE_MONITOR_PURE_PYTHON") or _is_out_of_date():
        for folder in map(str, _FOLDERS):
            sys.path_importer_cache[folder] = FileFinder(folder, (SourceFileLoader, [".py"]))


def is_in_use() -> bool:
    return not str(import_module("monitor.rules.limits").__file__).endswith(".py")


def _is_out_of_date() -> bool:
    """In a checkout, a module compiled earlier would hide an edit to its source."""
    if not (_PACKAGE.parent / "setup.py").exists():
        return False
    modules = [each for folder in _FOLDERS for each in folder.glob(f"*{EXTENSION_SUFFIXES[0]}")]
    for module in modules:
        sources = (module.with_name(module.name.partition(".")[0] + suffix) for suffix in (".py", ".pyx"))
        if any(each.exists() and each.stat().st_mtime > module.stat().st_mtime for each in sources):
            return True
    # Any module may include a .pxd or .pxi file.
    built = max((each.stat().st_mtime for each in modules), default=0)
    return any(each.stat().st_mtime > built for folder in _FOLDERS for each in folder.glob("*.px[di]"))
