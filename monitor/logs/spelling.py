"""Names that differ from the rulebook's only in ways that people do not see, or do not mean."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection
from typing import Final

from monitor.logs.reading import Remarks

_MAX_REMEMBERED: Final = 10_000


def _folded(name: str) -> str:
    visible = "".join(each for each in name if each.isprintable() or each.isspace())
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())


class Spelling(dict[str, str]):
    """Gives the rulebook's spelling of a name. Taken for a stranger's, a member's quotes would be ignored."""

    def __init__(self, known: Collection[str], remarks: Remarks) -> None:
        self._remarks = remarks
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in known:
            self._alike[_folded(name)].append(name)

    def __missing__(self, name: str) -> str:
        if len(self) > _MAX_REMEMBERED:
            self.clear()
        alike = self._alike.get(_folded(name), [])
        self[name] = alike[0] if len(alike) == 1 else name
        if self[name] != name:
            self._remarks.assume(f"{name[:60]!r} is taken for the rulebook's {self[name]}.")
        return self[name]
