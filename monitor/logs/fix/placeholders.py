"""Values that stand in a required tag where there is nothing to name."""

from collections.abc import Iterable
from typing import Final

from monitor.logs.fix import tags
from monitor.logs.fix.instruments import NAMES, TERMS
from monitor.logs.fix.message import Field, Message

# NA without a slash is a share's symbol.
_WORDS: Final = ("[N/A]", "N/A", "(N/A)", "[NA]", "[None]", "None", "null", "-")
_PLACEHOLDERS: Final = frozenset(each for word in _WORDS for each in (word, word.upper(), word.lower()))
_NAMING: Final = frozenset(
    {
        *(*NAMES, *tags.OWN_BY_UNDERLYING, tags.SECURITY_GROUP, tags.ASSET, tags.CANCELLED_SYMBOL),
        *(tags.PARTY_ID, tags.TARGET_PARTY_ID, tags.ON_BEHALF_OF_COMP_ID, tags.DELIVER_TO_COMP_ID),
        tags.MD_ENTRY_ORIGINATOR,
    }
)
_DESCRIBING: Final = TERMS | {tags.CFI_CODE, tags.SECURITY_EXCHANGE, tags.OPT_ATTRIBUTE}


def without_placeholders(fields: Iterable[Field]) -> list[Field]:
    """A name is left empty, since its tag may open an entry of a group."""
    return [
        (tag, "" if value in _PLACEHOLDERS and tag in _NAMING else value)
        for tag, value in fields
        if value not in _PLACEHOLDERS or tag not in _DESCRIBING
    ]


def as_meant(message: Message) -> Message:
    if _PLACEHOLDERS.isdisjoint([value for _, value in message.fields]):
        return message
    fields = without_placeholders(message.fields)
    return message._replace(fields=fields, values=dict(fields))
