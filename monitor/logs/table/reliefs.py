"""Stops the reading where an exemption or a halt would reach further than its row may mean.

Without an end it lasts for ever, and without a product it covers every product, or the only one.
"""

import re
from collections.abc import Callable, Sequence
from typing import Final

from monitor.logs.reading import Draft, Reading
from monitor.logs.table.columns import squeezed, words_in
from monitor.logs.table.doubt import Doubt, advice
from monitor.logs.table.extras import holds
from monitor.logs.table.layout import Layout
from monitor.logs.table.owners import Owners
from monitor.logs.table.rows import label
from monitor.logs.table.words import NOTHING, TRUTH
from monitor.logs.vendors import STATUSES

_AN_END: Final = re.compile(
    r"\b(?:to|till?|thru|through|bis|ends?|ende|stop|for|length|min|mins|sec|secs|hrs)\b|end(?:time|date)|"
    r"validto|period|minuten|stunden|until|expir|resum|reopen|duration|dauer|seconds|minutes|hours|days"
)
_A_LENGTH: Final = re.compile(
    r"(?:[\d.,]+ ?(?:[smhd]|(?:sec|second|min|minute|hr|hour|day)s?|minuten|std|stunden?|tage?) ?)+|"
    r"PT?\d+[DHMS]\w*",
    re.IGNORECASE,
)
_AN_APPROVAL: Final = re.compile(r"approv|grant|accept|confirm|authori[sz]|genehmig|bewillig|\bvalid$")
_NOT_GRANTED: Final = STATUSES.withdrawn | STATUSES.refused | {"requested", "proposed", "draft", "beantragt"}
_A_PRODUCT: Final = re.compile(
    r"product|underl|instrum|symbol|ticker|secur|stock|share|class|contract|isin|scope"
)
_A_SYMBOL: Final = re.compile(r"[A-Z][A-Z0-9./]{1,11}")
# These tell how it came to be recorded.
_OF_THE_RECORD: Final = re.compile(
    r"\b(?:by|user|author|approv|grant|creat|enter|updat|modif|record|recv|receiv|local|event|sending|load|"
    r"export|ticket|ref|reason|note|comment|remark|text|source|status|state|type|kind|exchange|mic|market|id)"
)


def check_relief(
    draft: Draft,
    cells: Sequence[object],
    layout: Layout,
    reading: Reading,
    read_us: Callable[[object], int | None],
) -> None:
    """`read_us` gives the time in a cell, if it has one. Raises Doubt."""
    fields, kind = draft.fields, str(draft.fields["type"])
    if fields.get("active") is False if kind == "exemption" else fields.get("state") == "trading":
        return
    lacks_product = reading.product is None and fields.keys().isdisjoint(("product", "series"))
    for at in layout.beside(kind):
        heading, text = layout.headings[at], label(cells[at])
        if at in layout.ignored or text in NOTHING:
            continue
        name, ignore = " ".join(words_in(heading.rpartition(".")[2])), advice("ignore-column", heading)
        says, is_of_the_record = f"the {kind} has {heading[:60]} {text[:40]!r}", _OF_THE_RECORD.search(name)
        if _denies(name, text):
            raise Doubt(
                f"{says}, and so may not hold. Choose the rows that do with "
                f"{advice('where', heading, 'VALUE')}, or add {ignore} if all of them hold."
            )
        if "until" not in fields:
            is_later = (read_us(cells[at]) or 0) > draft.ts_us
            is_named_so = _AN_END.search(name) and any(map(str.isdigit, text))
            if is_named_so or _A_LENGTH.fullmatch(text[:40]) or (is_later and not is_of_the_record):
                cure = (
                    f"Add {advice('map', 'until', heading)} if that is the time at which it ends"
                    if is_later
                    else "A length is not read: give the time at which it ends in a column named until"
                )
                raise Doubt(
                    f"{says}, which may be its end. {cure}. Only if it holds until a later row, add {ignore}."
                )
        if lacks_product and (
            _A_PRODUCT.search(name)
            or Owners(reading).names_a_product(text)
            or (not is_of_the_record and _A_SYMBOL.fullmatch(text))
        ):
            raise Doubt(
                f"{says}, which may be its product. Add {advice('map', 'product', heading)}, or {ignore} "
                "if it covers every product."
            )


def _denies(name: str, text: str) -> bool:
    truth, is_an_approval = TRUTH.get(text.lower()), bool(_AN_APPROVAL.search(name))
    if truth is not None:
        return name.removeprefix("is ") in _NOT_GRANTED if truth else is_an_approval
    if is_an_approval and words_in(text)[:1] in (["not"], ["nicht"], ["nein"]):
        return True
    if re.search("status|state|action|decision|result|outcome|approval", name):
        return holds(_NOT_GRANTED, text)
    return squeezed(text) in _NOT_GRANTED
