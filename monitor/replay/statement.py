"""One member's part of a replay: all that may be shown to that member, and the only place that decides it.

Everyone is judged first, since others' quotes are signs of life, and under `infer_series` list series. A
statement is then built from what is known to be the member's own, or common to all. Whatever is added
elsewhere later stays hidden until it is listed here, though the member is told that something is.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import islice
from typing import Final

from monitor.engine import Entry
from monitor.findings import EARLY_WARNINGS, Notice, Rejected, from_json, notice, rejected
from monitor.replay.replay import Replay
from monitor.replay.spool import merged_with_places, spooling
from monitor.replay.summary import BATCH_SIZE, Digest, Summary
from monitor.replay.venues import marked
from monitor.replay.withdrawals import WITHDRAWN
from monitor.units import to_us

# Notices that speak only of their own member, or of the product's market.
_NOTICES: Final = frozenset(
    {*EARLY_WARNINGS, WITHDRAWN, "position_limit", "possible_mistrade"}
    | {"corporate_action", "day_skipped", "feed_stale", "gap", "no_calendar", "no_reference", "no_series"}
    | {
        "not_covered",
        "absent_member",
        "misnamed_exemption",
        "suspect_input",
        "trusted_input",
        "sampled",
        "trusted_samples",
    }
)
# What is said in place of the others.
_IN_OUTLINE: Final = {
    "unlisted_series": "A series is in use but not listed. The list may be out of date.",
    "unknown_member": "Events were ignored under a name that the rulebook does not oblige in this product.",
    "unknown_product": "Events were ignored in a product that the rulebook lacks.",
}
_NOT_SHOWN: Final = "not shown, since it may be about another member"
# Remarks that say how a log was read, and repeat nothing that it holds.
_REMARKS: Final = re.compile(
    r"Times without an offset are read as [\w/+-]+, (as --timezone says|as the column's name says"
    r"|like all of this vendor's|the venue's zone\. If they are not, add --timezone"
    r"( \(they look like FIX stamps, which are usually UTC\))?)\."
    r"|Dates are read (day|month) first\."
    r"|The times have no seconds\. A spreadsheet may have cut them off\."
    r"|The rows are read as [a-z_]+ events\."
    r"|An empty side is taken to be unchanged\. If it is not, add --empty-side absent\."
    r"|An empty side is taken to be absent \(first in row \d+\)\. If it means unchanged, add --empty-side "
    r"unchanged\."
    r"|Each row is read as one side of a quote\. A side is absent until its first row\."
    r"|Events that an earlier log also holds count once\."
    r"|The file is empty\."
)
_PLACE: Final = re.compile(r"(.*)(?::| (item|row|record) )(\d+)", re.DOTALL)


@contextmanager
def statement(whole: Replay, member: str) -> Iterator[Replay]:
    """One replay serves any number of members."""
    obligations = [each for each in whole.obligations if each.member == member]
    products = {each.product for each in obligations}
    names = {each.name: f"input {number}" for number, each in enumerate(whole.files, 1)}

    def numbered(where: str) -> str:
        place = _PLACE.fullmatch(where)
        return (
            f"{names[place[1]]} {place[2] or 'line'} {place[3]}" if place and place[1] in names else "input"
        )

    with spooling(products) as spool:
        digest, entries = Digest(), _entries(whole, member, products, numbered)
        while batch := list(islice(entries, BATCH_SIZE)):
            digest.add(batch)
            spool.add(batch)
        spool.flush()
        summary = Summary([digest])
        summary.pools = [each for each in whole.summary.pools if each.member == member]
        summary.months = [each for each in whole.summary.months if each.member == member]
        own = Replay(
            member=member,
            rulebook=whole.rulebook,
            rulebook_name=None,
            obligations=obligations,
            window=whole.window,
            summary=summary,
            spools=[spool],
            withdrawn=whole.withdrawn,
            watcher=whole.watcher,
            files=[each._replace(name=names[each.name], size=None) for each in whole.files],
            locate=lambda origin: numbered(whole.locate(origin)),
            remarks=_remarks(whole.remarks, names),
            counts=None,  # less the member's own, they would be the others'
            has_other_venues=whole.has_other_venues,
            was_sorted=whole.was_sorted,
            heard=whole.heard & products,
            dates=whole.dates,
            first_event_us=whole.first_event_us,
            last_event_us=whole.last_event_us,
            end_us=whole.end_us,
        )
        own.leave_out_withdrawn()
        yield own


def _entries(
    whole: Replay, member: str, products: set[str], numbered: Callable[[str], str]
) -> Iterator[Entry]:
    """What is reworded gets a new id too, since an id is a hash of words that could be guessed."""
    among, zone = whole.window.among, whole.rulebook.venue.zone
    told: set[tuple[str, str, date]] = set()
    for ts_us, product, line in merged_with_places(whole.spools):
        if product and product not in products:
            continue
        finding = from_json(line)
        if isinstance(finding, Rejected):
            # Even a line with the member's name may have run into another's.
            finding = rejected(to_us(finding.ts), numbered(finding.where), _NOT_SHOWN, "")
        elif finding.member not in (None, member):
            continue
        elif not isinstance(finding, Notice) or finding.code in _NOTICES:
            yield ts_us, product, finding
            continue
        elif (key := (finding.code, product, finding.ts.astimezone(zone).date())) in told:
            continue
        else:
            told.add(key)
            message = _IN_OUTLINE.get(
                finding.code, f"The text of this {finding.code} notice is {_NOT_SHOWN}."
            )
            finding = notice(to_us(finding.ts), finding.code, message, product or None, finding.member)
        yield ts_us, product, marked(finding, among.venue) if among else finding


def _remarks(remarks: Mapping[str, Sequence[str]], names: Mapping[str, str]) -> dict[str, list[str]]:
    shown = {
        text: [names[each] for each in files] for text, files in remarks.items() if _REMARKS.fullmatch(text)
    }
    if hidden := remarks.keys() - shown.keys():
        files = {each for text in hidden for each in remarks[text]}
        text = f"More was assumed or skipped in reading. It is {_NOT_SHOWN}."
        shown[text] = [number for name, number in names.items() if name in files]
    return shown
