"""Names that differ from the rulebook's only in ways that people do not see, or do not mean."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import Final

from monitor.errors import InputError
from monitor.logs.reading import Remarks
from monitor.notation import folded_name

_MAX_REMEMBERED: Final = 10_000
_CODE_PAGES: Final = (
    "cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp850 iso8859-2 koi8-r mac-roman cp932 gbk cp949 big5"
)


def _garbled(name: str) -> Iterator[tuple[str, str]]:
    """What Windows-1252 makes of it in each other code page."""
    for encoding in _CODE_PAGES.split():
        with suppress(UnicodeEncodeError):
            yield name.encode(encoding).decode("cp1252", "replace"), encoding


class Spelling(dict[str, str]):
    """Gives the rulebook's spelling of a name. Taken for a stranger's, a member's quotes would be ignored."""

    def __init__(self, known: Collection[str], remarks: Remarks, bare: Callable[[str], str] = str) -> None:
        """`bare` takes a vendor's prefix off."""
        self._bare = bare
        self._remarks = remarks
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in known:
            self._alike[folded_name(name)].append(name)
        self._garbled = {
            text: (name, encoding)
            for name in sorted(known)
            if not name.isascii()
            for text, encoding in reversed([*_garbled(name)])
        }

    def __missing__(self, name: str) -> str:
        if len(self) > _MAX_REMEMBERED:
            self.clear()
        alike = self._alike.get(folded_name(name)) or self._alike.get(folded_name(self._bare(name)), [])
        if not alike and name in self._garbled:
            meant, encoding = self._garbled[name]
            raise InputError(f"{name!r} looks like {meant} in another code page. Add --encoding {encoding}.")
        self[name] = alike[0] if len(alike) == 1 else name
        if self[name] != name:
            self._remarks.assume(f"{name[:60]!r} is taken for the rulebook's {self[name]}.")
        return self[name]
