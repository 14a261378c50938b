"""The checkpoint of `run --follow`: one file beside the findings, which is replaced whole."""

import os
from pathlib import Path
from typing import Final
from zlib import crc32

import msgspec
from msgspec import Struct

from monitor import checkpoint
from monitor.compact import Series
from monitor.errors import CheckpointError
from monitor.logs.sights import Extent
from monitor.service.tail import TailState
from monitor.service.written import Said

VERSION: Final = 1
_CURE: Final = "Remove it to go on without: the rest of the day is then unheard, unless the logs are whole."


class Bookmark(Struct):
    """Any struct in it may gain a field with a default. Any other change needs a new version."""

    clock_us: int  # all events that were read and lie before it are in the engine
    engine: bytes
    engine_version: int
    out_size: int  # the findings up to here were made by that engine
    said: dict[str, Said]
    tails: list[TailState]
    done: list[Extent]
    done_had_quotes: bool
    series: list[Series]  # of the logs
    series_list: list[Series]


def bookmark_path(out: Path) -> Path:
    return out.with_name(f"{out.name}.checkpoint")


def save(bookmark: Bookmark, out: Path) -> None:
    """The findings reach the disk first, so that a checkpoint is never ahead of them. Raises OSError."""
    path, data = bookmark_path(out), msgspec.msgpack.encode(bookmark)
    draft = path.with_name(f".{path.name}.part")
    with out.open("ab") as findings:
        os.fsync(findings.fileno())
    with draft.open("wb") as file:
        file.write(msgspec.msgpack.encode((VERSION, crc32(data), data)))
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def load(out: Path) -> Bookmark | None:
    path = bookmark_path(out)
    try:
        version, *rest = msgspec.msgpack.decode(path.read_bytes(), type=list)
        if version != VERSION:
            raise CheckpointError(
                f"{path}: has format version {version!r}, and this release reads version {VERSION}. "
                "Run the release that wrote it, or a later one."
            )
        crc, data = rest
        if crc != crc32(data):
            raise ValueError("its checksum is wrong")
        bookmark = msgspec.msgpack.decode(data, type=Bookmark)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise CheckpointError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, TypeError, msgspec.DecodeError) as error:
        raise CheckpointError(f"{path}: is damaged: {error}. {_CURE}") from None
    checkpoint.check_version(bookmark.engine_version)
    return bookmark
