"""The one writer of doubt: in quotes, in answers to requests, in positions and in a day's totals.

What is in doubt counts as neither met nor failed. It widens the bounds of the day, and so can keep a
verdict from being firm. A test holds that nothing outside this module sets the fields that record it.

A new cause goes into `findings.Cause`, and into `verdict._MAY_HIDE_THE_MARKET` if it can hide a halt, an
exemption or a listing.
"""

from collections.abc import Iterable, Sequence

from monitor.engine.ledger.book import UNKNOWN_US, Book
from monitor.engine.ledger.pending import Pending
from monitor.engine.ledger.positions import Positions
from monitor.engine.ledger.tally import Rates, Tally, TimeKind, Totals
from monitor.findings import Cause
from monitor.market.schedule import ProductDay
from monitor.units import NEVER_US

# Quotes


def quote(book: Book, series: str | None, cause: Cause) -> None:
    """One quote, or any, may not be as we have it."""
    book.touched.everything |= cause not in book.doubted_for
    book.doubted_for = tuple(sorted({*book.doubted_for, cause}))
    book.cancel(series, UNKNOWN_US, None)


def quotes_before(book: Book, ts_us: int, causes: Iterable[Cause]) -> None:
    """Each quote is in doubt until the member has stated it again, at `ts_us` or later."""
    start_book(book, book.blank_us, max(ts_us, book.doubt_before_us), causes)


def start_book(book: Book, blank_us: int, before_us: int, causes: Iterable[Cause]) -> None:
    """Give a book the doubt of the one before it: yesterday's, a checkpoint's, or one that we never saw."""
    book.blank_us, book.doubt_before_us, book.touched.everything = blank_us, before_us, True
    book.doubted_for = tuple(sorted({*book.doubted_for, *causes}))
    book.check_stamps()


def limits(book: Book, lacking: tuple[Cause, ...]) -> None:
    """Without a price on which limits depend, a quote that it would decide is in doubt."""
    book.touched.everything |= book.limits_lack != lacking
    book.limits_lack = lacking


# Requests and positions


def hide_answer(pending: Pending, causes: Iterable[Cause]) -> None:
    """An answer may have gone unseen, so the request can no longer be missed."""
    pending.hidden_by = pending.hidden_by.union(causes)


def add_undecided(tally: Tally, count: int, causes: Iterable[Cause]) -> None:
    """So many more requests could have gone either way."""
    tally.requests_undecided += count
    tally.causes = tally.causes.union(causes)


def withdraw_misses(tally: Tally, count: int, causes: Iterable[Cause]) -> None:
    tally.requests_missed -= count
    add_undecided(tally, count, causes)


def requests(tally: Tally, cause: Cause) -> None:
    """The day may have had other requests, or other answers, than were counted."""
    tally.are_requests_in_doubt = True
    tally.causes |= {cause}


def positions(held: Positions, member: str | None, stated_before_us: int = NEVER_US) -> None:
    """One member, or any, may have had a fill that we lack."""
    for name, holdings in held.by_member.items():
        if member in (None, name) and holdings.stated_us < stated_before_us:
            holdings.stated_us = -1


# Time


def cut_session(tally: Tally, length_us: int, cause: Cause) -> None:
    """So much of the session, at its start or its close, lies outside a window that nobody chose."""
    if length_us:
        tally.cut_us += length_us
        tally.causes |= {cause}


def counted_time(tally: Tally, from_us: int, quoted_us: int, lost_us: int, cause: Cause) -> None:
    """Up to so much of the quoted time since `from_us`, and of the lost, may have been the other."""
    for totals in (tally.totals, *(each for us, each in tally.snapshots.items() if us > from_us)):
        quoted, lost = min(quoted_us, totals.quoted_us), min(lost_us, totals.obliged_us - totals.quoted_us)
        totals.obliged_us -= quoted + lost
        totals.quoted_us -= quoted
        totals.violated_us = max(totals.violated_us - lost, 0)
        totals.doubtful_us += quoted + lost
        if quoted or lost:
            totals.causes |= {cause}


def resolve_relief(tally: Tally, stands: bool) -> None:
    """Time under a relief that nobody had confirmed is excused if the relief `stands`, and else unheard."""
    for totals in (tally.totals, *tally.snapshots.values()):
        if stands:
            totals.clock_us.pop("unconfirmed", None)
        else:
            _recast(totals, "unconfirmed", "relief_unconfirmed")


def obliged_time(tally: Tally, cause: Cause) -> bool:
    """Count all of it as unheard. Returns whether there was any."""
    totals, tally.snapshots = tally.totals, {}
    had_any = totals.time_us("judged", "lacking") > 0
    totals.obliged_us = totals.quoted_us = totals.violated_us = totals.doubtful_us = 0
    for clock in ("judged", "lacking", "left_out"):
        _recast(totals, clock, cause)
    return had_any


def time_since(
    tally: Tally, from_us: int, now_us: int, unheard: Rates, day: ProductDay, signs_us: Sequence[int]
) -> None:
    """Wind the totals back to `from_us`, and count the session since then anew, as `unheard`."""
    from_us = max(from_us, tally.start_us)
    if not day.session_time_us(from_us, now_us):
        return
    tally.accrue(now_us, [from_us, *signs_us])
    tally.steady_since_us, tally.is_revised = now_us, True
    if from_us <= max(tally.start_us, day.open_us):
        tally.totals = Totals()
    else:
        tally.totals = tally.snapshots.get(from_us) or _at_least(tally, from_us, day)
    tally.snapshots = {us: totals for us, totals in tally.snapshots.items() if us < from_us}
    standing, tally.through_us = tally.rates, from_us
    for start_us, end_us in (*day.periods, (now_us, now_us)):
        for rates, until_us in ((Rates(), start_us), (unheard, end_us)):
            tally.rates = rates
            tally.accrue(min(max(until_us, tally.through_us), now_us), signs_us)
    tally.rates = standing


def _recast(totals: Totals, clock: TimeKind, cause: Cause) -> None:
    totals.add(Rates(clock="unheard", causes=(cause,)), totals.clock_us.pop(clock, 0))


def _at_least(tally: Tally, at_us: int, day: ProductDay) -> Totals:
    """Returns the totals of a time that has no snapshot. What may lie on either side of it is in doubt."""
    old, before_us = tally.totals, day.session_time_us(tally.start_us, at_us)
    most_us = tally.max_series * day.session_time_us(at_us, tally.through_us)
    quoted_us, lost_us = old.quoted_us, old.obliged_us - old.quoted_us
    doubtful_us = old.doubtful_us + min(max(quoted_us, lost_us), most_us)
    quoted_us, lost_us = max(quoted_us - most_us, 0), max(lost_us - most_us, 0)
    unheard_us = min(old.time_us("unheard", "unconfirmed", "left_out"), before_us)
    return Totals(
        quoted_us + lost_us,
        quoted_us,
        max(old.violated_us - most_us, 0),
        min(doubtful_us, max(tally.max_series * before_us - quoted_us - lost_us, 0)),
        {
            "unheard": unheard_us,
            "lacking": min(old.time_us("lacking"), before_us - unheard_us),
            "judged": min(old.time_us("judged"), before_us - unheard_us),
        },
        old.causes,
    )
