"""The quotes that stand, so that ids, expiry times and late rejections can be turned into events."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from heapq import heapify, heappop, heappush
from itertools import count
from typing import Final

from monitor.logs.fix.actions import (
    BOTH_SIDES,
    Action,
    Correction,
    Disconnection,
    Echo,
    Execution,
    FailedAmendment,
    Missing,
    Packed,
    Quoting,
    Remainder,
    Report,
    Side,
    SideRejection,
    Withdrawal,
    unpacked,
)
from monitor.logs.fix.amendments import Amendments
from monitor.logs.fix.cancels import levels_fitting
from monitor.logs.fix.context import Notes, Recent
from monitor.logs.fix.echoes import agrees
from monitor.logs.fix.instruments import MAX_INSTRUMENTS, Instrument, Instruments
from monitor.logs.fix.members import MAX_SESSIONS, Candidates
from monitor.logs.fix.message import Session
from monitor.logs.fix.standing import best_side, left_of, restated, take
from monitor.logs.reading import MARK, Draft, Wreck
from monitor.units import NEVER_US

KEPT_QUOTES: Final = 3  # in each series, to fall back on
_KEPT_FILLS: Final = 16  # of each side, which an answer may have crossed
_SPARE_EXPIRIES: Final = 10_000  # of replaced quotes, before they are cleared out
_Key = tuple[tuple[str, ...], Instrument]  # with the best candidate for the member
_Kept = list[Quoting | Packed]


def _last_turn(kept: _Kept) -> int:
    return kept[-1].turn


def _repeats(report: Report, quoting: Quoting, name: str) -> bool:
    sides = [side for level in quoting.all_levels if (side := left_of(level, name, report.ts_us))]
    priced = [each for each in sides if Decimal(each.price) == Decimal(report.price or each.price)]
    if report.left == 0:
        return not (sides if report.ids else priced)
    return any(Decimal(each.size) == report.left for each in priced)


class Book:
    def __init__(self, instruments: Instruments, amendments: Amendments, notes: Notes) -> None:
        self._instruments, self._amendments, self._notes = instruments, amendments, notes
        self.quotes: Recent[_Key, _Kept] = Recent(MAX_INSTRUMENTS)  # the last of each list stands
        # How many quotes with an id each list has. It is large, and so is made only once it is asked.
        self.by_id: dict[tuple[Session, str | None], dict[_Key, int]] | None = None
        self._by_session: Recent[Session, set[_Key]] = Recent(MAX_SESSIONS)  # what each has ever quoted
        self.expiries: list[tuple[int, int, Quoting]] = []
        self.turns = count(1)
        # Until then the short way leaves the lists out of order, since moving one costs more than its quote.
        self.is_full = False
        self._order = count()
        self._tidy_above = _SPARE_EXPIRIES

    def quote(self, quoting: Quoting) -> Iterator[Draft | Wreck]:
        quoting.is_released = True
        if quoting.is_rejected:
            return
        key = quoting.member[:1], quoting.instrument
        kept = self.quotes.get(key, [])
        # One that was resent may be older than the one that stands.
        is_latest = not kept or kept[-1].ts_us <= quoting.ts_us
        if quoting.amends_at and not is_latest:
            yield from self._resent_amendment(quoting, unpacked(kept[-1]))
            return
        if quoting.amends_at:
            self._amendments.carry_over(quoting, unpacked(kept[-1]) if kept else None)
        if is_latest:
            if not kept and len(self.quotes) == MAX_INSTRUMENTS and not self.is_full:
                self.is_full = True
                for each, _ in sorted(self.quotes.items(), key=lambda item: _last_turn(item[1])):
                    self.quotes.move_to_end(each)
            quoting.turn = next(self.turns)
            self.keep(key, kept, quoting)
            self._note_session(quoting.session, key)
            oldest = next(iter(self.quotes), key)
            if forgotten := self.quotes.put(key, kept):
                while forgotten:
                    self._by_session.get(forgotten[-1].session, set()).discard(oldest)
                    self._count(oldest, forgotten.pop(), -1)
                self._notes.remark(
                    quoting.line,
                    f"With over {MAX_INSTRUMENTS:,} quotes standing, the oldest no longer expire "
                    "and cannot be cancelled by id",
                )
            self._watch(quoting, quoting.ts_us)
        if quoting.carries_doubt:
            reason = "the quote leaves a side as it was, and that side is in doubt"
            yield quoting.doubting(reason, [quoting.fields])
        yield from restated(quoting, quoting)

    def keep(self, key: _Key, kept: _Kept, quote: Quoting | Packed) -> None:
        kept.append(quote)
        self._count(key, quote, 1)
        if len(kept) > KEPT_QUOTES:
            self._count(key, kept.pop(0), -1)

    def room_for(self, key: _Key, session: Session) -> _Kept | None:
        """The list for a quote that is about to be kept, unless another list would have to go."""
        if key not in self.quotes and len(self.quotes) >= MAX_INSTRUMENTS:
            return None
        self._note_session(session, key)
        return self.quotes.setdefault(key, [])

    def _note_session(self, session: Session, key: _Key) -> None:
        if session not in self._by_session:
            self._by_session.put(session, set())
        self._by_session[session].add(key)

    def _quoted_on(self, sessions: Iterable[Session]) -> list[list[Quoting]]:
        keys = (key for session in sessions for key in self._by_session.get(session, ()))
        lists = sorted(filter(None, map(self.quotes.get, keys)), key=_last_turn)
        return [[*map(unpacked, kept)] for kept in lists]

    def disconnect(self, end: Disconnection) -> list[Draft]:
        """Another session may have replaced a quote since a line dropped, and that one is not concerned."""
        since = replace(end, ts_us=end.since_us)
        drafts = [since.mark("disconnected", {"member": member}) for member in end.unseen]
        for kept in self._quoted_on(end.sessions):
            before = [each for each in kept if each.line < end.line and each.ts_us <= end.ts_us]
            own = [each for each in before if each.session in end.sessions]
            later = [each for each in kept if each.ts_us > end.since_us and each not in own]
            if len(later) == KEPT_QUOTES:  # what stood then has been forgotten
                drafts.append(replace(since, member=later[0].member).mark("disconnected", later[0].fields))
            elif (earlier := [each for each in kept if each not in later]) and earlier[-1] in own:
                drafts += self._pulled(earlier[-1], end, later[0].ts_us if later else NEVER_US)
            for quoting in own:
                quoting.is_in_doubt = True
                for level in quoting.all_levels if end.cancelled_us else ():
                    level.is_withdrawn = True
        is_doubted = any(each.fields["type"] == MARK for each in drafts) and not end.cancelled_us
        if is_doubted and not self._amendments.is_after_the_close(end.since_us):
            self._notes.remark(
                end.line,
                "Quotes are in doubt after a Logout or a dropped line. "
                "If you know what the venue does with them, add --on-disconnect cancel or keep",
            )
        return sorted(drafts, key=lambda each: each.ts_us)

    def _pulled(self, quoting: Quoting, end: Disconnection, replaced_us: int) -> Iterator[Draft]:
        at = Action(end.line, max(end.since_us, quoting.ts_us), end.raw, quoting.member)
        stands = any(best_side(quoting, name, at.ts_us) for name in BOTH_SIDES) or quoting.carries_doubt
        if not stands or self._amendments.has_lapsed(quoting.ts_us, at.ts_us):
            return
        if (end.cancelled_us or NEVER_US) > at.ts_us and not quoting.is_in_doubt:
            yield at.mark("disconnected", quoting.fields)
        if end.cancelled_us and end.cancelled_us < replaced_us:
            yield replace(at, ts_us=max(at.ts_us, end.cancelled_us)).draft("cancel", quoting.fields)

    def lose(self, missing: Missing) -> None:
        """After a gap, an event made of what is left of an earlier quote would end the doubt."""
        sessions = missing.session, missing.session[::-1]
        for session in sessions:
            self._amendments.note_gap(session, missing.line, missing.ts_us)
        for kept in self._quoted_on(sessions):
            for quoting in kept:
                quoting.is_in_doubt |= quoting.ts_us < missing.hole.until_us

    def _kept(self, member: Candidates, instrument: Instrument) -> list[Quoting]:
        return [*map(unpacked, self.quotes.get((member[:1], instrument), ()))]

    def _resent_amendment(self, quoting: Quoting, latest: Quoting) -> Iterator[Wreck]:
        reason = "the quote was resent after later ones, which may have left a side of it as it was"
        yield quoting.doubting(reason, [quoting.fields])
        if latest.carried or len(latest.levels[0].sides) < len(BOTH_SIDES):
            latest.is_in_doubt = True
            yield replace(quoting, ts_us=latest.ts_us).doubting(reason, [quoting.fields])

    def fail_amendment(self, failure: FailedAmendment) -> Iterator[Wreck]:
        kept = self._kept(failure.member, failure.instrument)
        if kept and any(best_side(kept[-1], name, failure.ts_us) for name in BOTH_SIDES):
            kept[-1].is_in_doubt = True
            reason = "the venue rejected an entry, and may have cancelled the quote that it was to amend"
            yield failure.doubting(reason, [failure.instrument.as_fields()])

    def withdraw(self, cancel: Withdrawal) -> Iterator[Draft | Wreck]:
        cancel.is_released = True
        if cancel.is_rejected:
            return
        is_selective = any(
            (
                cancel.quote_id,
                cancel.set_id,
                cancel.entry_id,
                cancel.side,
                cancel.security_type,
                cancel.quote_type,
            )
        )
        fitting = [
            (each, levels)
            for each in self._searched(cancel)
            if each.ts_us <= cancel.ts_us and (levels := levels_fitting(each, cancel))
        ]
        if not (is_selective or self._instruments.is_product(cancel.product or "")):
            # Events know products only, so a cancel by another name is told series by series.
            is_selective = bool(cancel.product) and any(cancel.product in each.groups for each, _ in fitting)
        whole = (cancel.instrument or Instrument(product=cancel.product)).as_fields()
        if cancel.doubt:
            standing = [each for each, _ in fitting if self._stands(each)]
            for quoting in standing:
                quoting.is_in_doubt = True
            touched = [each.fields for each in standing] if is_selective else [whole]
            if not cancel.is_sound:
                yield cancel.doubting(cancel.doubt, touched)
            elif touched:
                yield from self._not_understood(cancel, cancel.doubt, touched)
            return
        if cancel.is_by_id and not fitting and not self._instruments.is_product(cancel.product or ""):
            yield from self._doubt_unidentified(cancel)
        for quoting, levels in fitting:
            was_standing = self._stands(quoting) and not all(level.is_withdrawn for level in levels)
            if was_standing and cancel.is_own:
                quoting.cancelled_us = cancel.ts_us
            for level in levels:
                if cancel.side:
                    level.drop(cancel.side)
                else:
                    level.is_withdrawn = True
            if was_standing and is_selective:
                yield from restated(quoting, cancel)
        if not is_selective:
            yield cancel.draft("cancel", whole)
        elif not fitting:
            self._notes.skip("unmatched cancel")
        elif cancel.security_type and any(each.security_type is None for each, _ in fitting):
            self._notes.remark(cancel.line, "A cancel by SecurityType (167) took quotes that give none")

    def _doubt_unidentified(self, cancel: Withdrawal) -> list[Draft]:
        live = [each for each in self._searched(cancel) if each.ts_us <= cancel.ts_us and self._is_live(each)]
        if not (touched := [each for each in live if each.groups[1] is None]):
            return []
        for quoting in touched:
            quoting.is_in_doubt = True
        doubt = "A cancel has an UnderlyingSecurityID (309) that no quote gives"
        return self._not_understood(cancel, doubt, [each.fields for each in touched])

    def reject_side(self, rejection: SideRejection) -> Iterator[Draft | Wreck]:
        quoting = rejection.quoting
        was_there = rejection.level.side(rejection.side) is not None
        rejection.level.drop(rejection.side)
        if not self._is_live(quoting) or quoting.is_rejected:
            return
        if was_there:
            yield from restated(quoting, rejection)
        earlier = self._kept(quoting.member, quoting.instrument)[-2:-1]
        if earlier and best_side(earlier[0], rejection.side, rejection.ts_us):
            quoting.is_in_doubt = True
            reason = f"the venue rejected the {rejection.side} alone, and the earlier one may have stayed"
            yield rejection.doubting(reason, [quoting.fields])

    def compare(self, report: Report) -> Iterator[Draft]:
        """A report is harmless if it is of another quote or an order, or repeats a side as it was quoted."""
        kept = self._kept(report.member, report.instrument)
        is_meant = not (kept or report.may_be_an_order)  # the quote may be older than the log
        for name in report.sides if kept else ():
            named = [each for each in kept if not report.ids or each.is_known_as(report.ids, name)]
            if kept[-1] in named:
                # An id may have been used again while the report was on its way.
                sources = named if report.left else kept[-1:]
                is_meant |= not any(_repeats(report, each, name) for each in sources)
        if is_meant:
            for quoting in kept[-1:]:
                quoting.is_in_doubt = True
            yield from self._not_understood(report, report.doubt, [report.instrument.as_fields()])

    def check(self, echo: Echo) -> list[Draft]:
        kept = self._kept(echo.member, echo.instrument)
        is_todays = kept and not self._amendments.is_of_an_earlier_day(kept[-1].ts_us, echo.ts_us)
        if is_todays and agrees(echo, kept):
            return []
        if not kept and echo.is_acknowledgement:
            return []  # its quote is in another file
        for quoting in kept[-1:]:
            quoting.is_in_doubt = True
        doubt = "The venue reports other prices or sizes (132 to 135) than the log's quotes and fills leave"
        return self._not_understood(echo, doubt, [echo.instrument.as_fields()])

    def _not_understood(self, action: Action, doubt: str, touched: list[dict[str, object]]) -> list[Draft]:
        self._notes.remark_on_doubt(action.line, doubt)
        return [action.mark("not_understood", fields) for fields in touched]

    def reduce(self, report: Remainder) -> Iterator[Draft | Wreck]:
        if not (kept := self._kept(report.member, report.instrument)):
            return
        quoting = kept[-1]
        larger = [
            (level, side)
            for level in quoting.all_levels
            if (side := left_of(level, report.side, report.ts_us)) and Decimal(side.size) > report.size
            if report.quote_id in (None, level.quote_id or quoting.quote_id)
            if report.price is None or Decimal(report.price) == Decimal(side.price)
        ]
        is_id_reused = sum(each.quote_id == report.quote_id for each in kept) > 1
        if len(larger) == 1 and report.quote_id and not is_id_reused:
            level, side = larger[0]
            level.put(report.side, Side(side.price, f"{report.size:f}"))
            yield from restated(quoting, report)
        elif larger:
            quoting.is_in_doubt = True
            reason = f"an order was filled or cancelled that may be the {report.side} of this quote"
            yield report.doubting(reason, [report.instrument.as_fields()])

    def correct(self, correction: Correction) -> Iterator[Draft | Wreck]:
        quoting = correction.quoting
        if not self._stands(quoting):
            return
        key = quoting.member[:1], quoting.instrument
        kept = self._kept(*key)
        while len(kept) > 1 and kept[-1].is_rejected:
            rejected = kept.pop()
            self._count(key, self.quotes[key].pop(), -1)
            for side, size in rejected.filled.items():  # what traded meanwhile was the earlier quote
                take(kept[-1], side, size, correction.ts_us)
        self._watch(kept[-1], correction.ts_us)
        if kept[-1] is not quoting and kept[-1].is_in_doubt:
            reason = "the venue rejected a quote, and the one before it is in doubt"
            yield correction.doubting(reason, [quoting.fields])
        yield from restated(kept[-1], correction)

    def execute(self, fill: Execution) -> Iterator[Draft]:
        kept = self._kept(fill.member, fill.instrument)
        quoting = kept[-1] if kept else None
        if quoting and not quoting.is_known_as(fill.ids, fill.side):
            if any(earlier.is_known_as(fill.ids, fill.side) for earlier in kept):
                self._notes.skip("replaced quote's fill")
                return
            if fill.may_be_an_order and fill.price:
                side = best_side(quoting, fill.side, fill.ts_us)
                if side is None or Decimal(side.price) != Decimal(fill.price):
                    self._notes.remark(
                        fill.line, "A fill away from the quote's price was taken for an order's"
                    )
                    self._notes.skip("order fill")
                    return
        if fill.may_be_an_order and not (quoting and quoting.is_known_as(fill.ids, fill.side)):
            self._notes.remark(fill.line, "A fill with an unknown ClOrdID (11) was taken for the quote's")
        fields = fill.instrument.as_fields() | {"side": fill.side, "size": fill.size}
        if fill.price:
            fields["price"] = fill.price
        yield fill.draft("fill", fields, quoting.member if quoting else ())
        if quoting:
            before = best_side(quoting, fill.side, fill.ts_us)
            fills = quoting.before_fills.get(fill.side, [])
            quoting.before_fills[fill.side] = [*fills, (fill.line, before)][-_KEPT_FILLS:]
            take(quoting, fill.side, Decimal(fill.size), fill.ts_us)
            after = best_side(quoting, fill.side, fill.ts_us)
            if before and after and Decimal(after.price) != Decimal(before.price):
                yield from restated(quoting, fill)  # the next level is now the best

    def expire(self, before_us: int) -> Iterator[Draft]:
        while self.expiries and self.expiries[0][0] < before_us:
            ts_us, _, quoting = heappop(self.expiries)
            if self._is_live(quoting):
                yield from restated(quoting, Action(quoting.line, ts_us, quoting.raw, quoting.member))

    def first_unexpired_line(self) -> int | None:
        return min((each.line for _, _, each in self.expiries if self._is_live(each)), default=None)

    def _watch(self, quoting: Quoting, now_us: int) -> None:
        for until_us in {level.valid_until_us for level in quoting.all_levels}:
            if until_us and until_us > now_us:
                heappush(self.expiries, (until_us, next(self._order), quoting))
        if len(self.expiries) > self._tidy_above:
            self.expiries[:] = [each for each in self.expiries if self._stands(each[2])]
            heapify(self.expiries)
            self._tidy_above = 2 * len(self.expiries) + _SPARE_EXPIRIES

    def _stands(self, quoting: Quoting) -> bool:
        kept = self.quotes.get((quoting.member[:1], quoting.instrument))
        return kept is not None and unpacked(kept[-1]) is quoting

    def _is_live(self, quoting: Quoting) -> bool:
        return self._stands(quoting) and not all(level.is_withdrawn for level in quoting.all_levels)

    def _count(self, key: _Key, quote: Quoting | Packed, change: int) -> None:
        if self.by_id is None:
            return
        for quote_id in quote.quote_ids:
            counts = self.by_id.setdefault((quote.session, quote_id), {})
            counts[key] = counts.get(key, 0) + change
            if not counts[key]:
                del counts[key]
            if not counts:
                del self.by_id[quote.session, quote_id]

    def _searched(self, cancel: Withdrawal) -> list[Quoting]:
        if cancel.instrument:
            return self._kept(cancel.member, cancel.instrument)
        if cancel.quote_id:
            return self._with_id(cancel.session, cancel.quote_id)
        member = cancel.member[:1]
        lists = sorted((kept for key, kept in self.quotes.items() if key[0] == member), key=_last_turn)
        return [unpacked(each) for kept in lists for each in kept]

    def _with_id(self, session: Session, quote_id: str) -> list[Quoting]:
        if self.by_id is None:
            self.by_id = {}
            for key, kept in self.quotes.items():
                for quote in kept:
                    self._count(key, quote, 1)
        kept = [each for key in self.by_id.get((session, quote_id), ()) for each in self.quotes[key]]
        found = (unpacked(each) for each in kept if each.session == session and quote_id in each.quote_ids)
        return sorted(found, key=lambda each: each.turn)
