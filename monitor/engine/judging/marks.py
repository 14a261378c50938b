"""What a mark does to a product, by its cause."""

from typing import Final, cast, get_args

from monitor import compact
from monitor.engine.judging.duty import Duty
from monitor.engine.judging.product import Product
from monitor.engine.unseen import doubt
from monitor.engine.unseen.feed_health import Hole
from monitor.findings import Assumption, Cause

OF_QUOTES: Final = frozenset({*get_args(compact.DoubtInQuotes), "old_side"})
OF_THE_SOURCES: Final = frozenset(get_args(compact.OfTheSources)) - OF_QUOTES


def mark_of(rejected: compact.Event) -> compact.Unread:
    if isinstance(rejected, compact.Quote | compact.Cancel | compact.Fill):
        return compact.Unread(rejected.ts_us, 0, rejected.product, rejected.member, rejected.series)
    return compact.Unread(rejected.ts_us, 0, rejected.product)


def of_a_stranger(product: Product, event: compact.Event, name: str) -> list[compact.Unread]:
    """An event under a name much like a member's is ignored, but may well have been that member's."""
    members = product.members_like(name)
    product.today.misnamed.update(members)
    if not members or not isinstance(event, compact.Quote | compact.Cancel | compact.Fill):
        return []
    return [compact.Unread(event.ts_us, 0, product.name, e, event.series, "not_understood") for e in members]


def doubt_quotes(product: Product, now_us: int, mark: compact.Unread) -> list[Duty]:
    """Take a mark that is `OF_QUOTES`. Returns the duties whose quotes it has put in doubt."""
    series = mark.series and product.chain.spelling_in_use(mark.series)
    duties = product.roster.of(mark.member or "")
    if mark.cause == "old_side":
        return [duty for duty in duties if _doubt_old_side(product, duty, now_us, series, mark.side_us)]
    doubt.positions(product.positions, mark.member)
    if duties and (series is None or series in duties[0].book.slots or _could_be_quoted(product, series)):
        _tell(product, now_us, mark)
        for duty in duties:
            doubt.quote(duty.book, series, cast(Cause, mark.cause))
        return duties
    if duties or mark.member is None:
        product.today.has_unplaced_rejections = True
    return []


def take(product: Product, now_us: int, mark: compact.Unread) -> None:
    """Take any other mark."""
    cause, member, today = mark.cause, mark.member, product.today
    match cause:
        case "empty_log" | "no_empty_log":
            product.hearing.has_empty_log = cause == "empty_log"
        case "late_start" | "early_end":
            for health in product.healths_of(member):
                health.leave_out(now_us, cause)
        case "spoken_for":
            _begin_window(product, now_us, member)
        case _ if mark.ts_us < today.start_us or not product.roster.of(member):
            pass
        case "suspect_input" | "sampled":
            _tell(product, now_us, mark)
            product.note_hole(now_us, Hole(today.start_us, now_us + 1, cause, True, member=member))
        case _:
            _tell(product, now_us, mark)
            for duty in product.roster.of(member):
                duty.tally.is_revised |= cause not in duty.tally.assumed
                duty.tally.assumed |= {cast(Assumption, cause)}


def _begin_window(product: Product, now_us: int, member: str | None) -> None:
    """Prices and reliefs from before it came from other sources, and so still hold."""
    for health in product.healths_of(member):
        if health.heard.left_out_by:
            health.leave_out(now_us, None)
            if _may_have_quoted_before(product, now_us):
                for duty in product.roster.of(member):
                    if duty.feed_health is health:
                        doubt.quotes_before(duty.book, now_us, ["late_start"])


def _may_have_quoted_before(product: Product, now_us: int) -> bool:
    return product.keeps_quotes or now_us > product.today.day.open_us


def _doubt_old_side(product: Product, duty: Duty, now_us: int, series: str | None, side_us: int) -> bool:
    book, health, today = duty.book, duty.feed_health, product.today
    stands_since_us = side_us if product.keeps_quotes else max(side_us, today.start_us)
    causes: list[Cause] = [*health.heard.doubted_for, *book.doubted_for]
    if health.heard.left_out_by and _may_have_quoted_before(product, now_us):  # its window is about to begin
        causes = [health.heard.left_out_by]
    elif book.doubt_before_us <= stands_since_us and not health.has_lost_since(side_us, now_us, today):
        return False
    doubt.quote(book, series, "silence" if health.silence.is_too_long else min(causes, default="gap"))
    return True


def _tell(product: Product, now_us: int, mark: compact.Unread) -> None:
    if mark.message:
        product.outbox.tell_once(now_us, mark.cause, mark.message, mark.member)


def _could_be_quoted(product: Product, series: str) -> bool:
    return product.chain.board.knows(series) or product.chain.could_accept(series)
