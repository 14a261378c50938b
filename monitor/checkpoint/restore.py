"""Rebuilds an engine from a base and the steps after it."""

import gc
from collections.abc import Callable, Iterable

import msgspec

from monitor.checkpoint import format, version_1, version_2
from monitor.engine import NEVER_STALE, Engine, StaleAfter, state
from monitor.errors import CheckpointError, EventError
from monitor.rulebook import Rulebook
from monitor.rulebook.writing import from_toml


def restore(
    steps: Iterable[bytes],
    rulebook: Rulebook,
    locate: Callable[[int], str] = str,
    stale_after: StaleAfter = NEVER_STALE,
    version: int = format.VERSION,
) -> Engine:
    """The state is rebuilt under the rules that made it, and then changes over to `rulebook`."""
    # Nothing made here is garbage, and looking for some would take most of the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        saved = _replayed(steps)
        saved_rulebook = _saved_rulebook(saved, rulebook)
        if version == 1:
            version_1.migrate(saved, saved_rulebook)
        if version <= 2:
            version_2.migrate(saved)
        _decode_entries(saved)
        engine = Engine(saved_rulebook, stale_after=stale_after, locate=locate, state=saved)
    except (ValueError, KeyError, TypeError, OverflowError, msgspec.DecodeError, EventError) as error:
        raise CheckpointError(f"the checkpoint is damaged: {error!r}") from error
    finally:
        if was_collecting:
            gc.enable()
    engine.change_rulebook(rulebook)
    return engine


def _replayed(steps: Iterable[bytes]) -> state.State:
    """Its entries are still bytes."""
    saved = state.State()
    for step in map(format.decoder_of(format.Step), steps):
        for (product, kind, member, name), data in step.entries:
            if data is None:
                del saved.entries[product, kind, member][name]
            else:
                saved.entries[product, kind, member][name] = data
        for whose in step.cleared:
            saved.quotes.pop(whose, None)
        for quote in step.quotes:
            saved.quotes[quote.product, quote.member][quote.series] = quote
    return saved


def _decode_entries(saved: state.State) -> None:
    for (_, kind, _), entries in saved.entries.items():
        decode = format.decoder_of(state.TYPES[kind])
        entries.update({name: decode(data) for name, data in entries.items()})


def _saved_rulebook(saved: state.State, current: Rulebook) -> Rulebook:
    own = format.decoder_of(format.SavedRulebook)(saved.entries.pop(("", format.RULEBOOK, ""))[""])
    if own.hash == current.hash:
        return current
    return from_toml(own.toml)
