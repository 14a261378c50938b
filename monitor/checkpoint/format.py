"""What a checkpoint holds, as MessagePack: the entries of `monitor.engine.saved.state`, and the rulebook."""

from collections.abc import Callable
from functools import cache
from typing import Any, Final

import msgspec
from msgspec import Struct

from monitor.compact import Quote
from monitor.compact_findings import Violation, violation_in
from monitor.engine import state
from monitor.errors import CheckpointError
from monitor.rulebook import Rulebook
from monitor.rulebook.writing import from_toml

VERSION: Final = 3
RULEBOOK: Final = "rulebook"  # a kind of entry


def check_version(version: object) -> None:
    if version not in range(1, VERSION + 1):
        raise CheckpointError(
            f"the checkpoint has format version {version!r}, and this release reads versions up to "
            f"{VERSION}. Run the release that wrote it, or a later one."
        )


class Step(Struct):
    entries: list[tuple[state.Key, bytes | None]]  # None removes an entry
    cleared: list[tuple[str, str]]  # products and members whose earlier quotes are gone
    quotes: list[Quote]


class SavedRulebook(Struct):
    hash: str
    toml: str


@cache
def decoder_of(of: Any) -> Callable[[bytes], Any]:
    if of is Violation:
        return violation_in
    if of is Rulebook:
        return lambda data: from_toml(data.decode())
    return msgspec.msgpack.Decoder(of).decode
