"""From the names on a command line to sources."""

import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from typing import IO, Final

from monitor.errors import InputError
from monitor.logs.archive import members_of
from monitor.logs.live import LiveSource, Pipe
from monitor.logs.source import Source

STANDARD_INPUT: Final = "standard input"
# Any other file in a folder is read, or refused by name: passing over a log would accuse someone.
_NOT_LOGS: Final = frozenset({".md", ".toml", ".html", ".pdf", ".png", ".sha256", ".md5", ".ini", ".db"})
# Hidden files, and what Spark, Dask and Hadoop keep beside a dataset's parts.
_OF_A_DATASET: Final = re.compile(r"_(?:(?:common_)?metadata|SUCCESS|temporary|(?:started|committed)_\w+)")
_HIDDEN: Final = (".", "~$", "__MACOSX")
_TABLE_LOGS: Final = frozenset({"_delta_log", "_spark_metadata"})


def open_sources(names: Sequence[str], passed_over: Sequence[str] = ()) -> list[Source]:
    """Folders are searched, and a file that is named twice is read once."""
    sources: dict[Path, Source] = {}
    for name in [each for each in names if not _OF_A_DATASET.fullmatch(Path(each).name)] or names:
        for path, label in _files_in(name, passed_over) if Path(name).is_dir() else [(Path(name), name)]:
            if path.resolve() not in sources:
                sources[path.resolve()] = Pipe(*open_pipe(name)) if is_pipe(name) else Source(path, label)
    return list(sources.values())


def unpacked(sources: Sequence[Source]) -> list[Source]:
    """Each can be read more than once, and an archive stands for the logs in it, as a folder does."""
    found: list[Source] = []
    for each in sources:
        source = each.spooled() if isinstance(each, LiveSource) else each
        if (members := members_of(source)) is None:
            found.append(source)
        elif logs := [member for member in members if may_be_a_log(member.entry.filename, source.label)]:
            found += logs
        else:
            raise InputError(f"{source.label}: the archive holds no log")
    return found


def may_be_a_log(name: str, archive: str) -> bool:
    path = PurePath(name)
    is_hidden = any(_is_passed_over(part, archive) for part in path.parts if part != "..")
    return not is_hidden and path.suffix.lower() not in _NOT_LOGS


def _is_passed_over(name: str, folder: object) -> bool:
    if name in _TABLE_LOGS:
        raise InputError(
            f"{folder}: has a {name}, and so may keep files that no longer count. Export the table."
        )
    return name.startswith(_HIDDEN) or bool(_OF_A_DATASET.fullmatch(name))


def open_pipe(name: str) -> tuple[IO[bytes], str]:
    """Returns it with its label."""
    try:
        return (sys.stdin.buffer, STANDARD_INPUT) if name == "-" else (Path(name).open("rb", 0), name)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None


def is_pipe(name: str) -> bool:
    return name == "-" or Path(name).is_fifo()


def _files_in(folder: str, passed_over: Sequence[str]) -> Iterator[tuple[Path, str]]:
    others = {Path(name).resolve() for name in passed_over}
    found = [path for path in logs_in(Path(folder), set()) if path.resolve() not in others]
    if not found:
        raise InputError(f"{folder}: the folder holds no log")
    return ((path, str(path)) for path in found)


def logs_in(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Unlike a glob, it follows links and does not pass over a folder that it may not read."""
    seen.add(folder.resolve())
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    for path in paths:
        if _is_passed_over(path.name, folder):
            continue
        if path.is_dir():
            yield from () if path.resolve() in seen else logs_in(path, seen)
        elif path.is_symlink() and not path.exists():
            raise InputError(f"{path}: is a link that leads nowhere")
        elif path.is_file() and path.suffix.lower() not in _NOT_LOGS:
            yield path
