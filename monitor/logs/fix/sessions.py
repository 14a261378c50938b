"""What a session's own messages say: that it is alive, that messages are lost, and that it has ended."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import message_types, tags
from monitor.logs.fix.actions import Action, Announcement, Disconnection, Execution, Missing, Quoting
from monitor.logs.fix.context import Notes, Recent
from monitor.logs.fix.dialects import Ending, cancels_asked_in
from monitor.logs.fix.market_data import MarketData
from monitor.logs.fix.members import MAX_SESSIONS, Candidates
from monitor.logs.fix.message import Message, Session, time_us
from monitor.logs.fix.owners import Owners
from monitor.logs.fix.resends import Resends
from monitor.logs.fix.seams import Opening, Piece
from monitor.logs.fix.sequence import Hole, Sequence
from monitor.logs.reading import MARK, Reading, Remarks
from monitor.units import NEVER_US, SECOND_US, to_datetime

_HEARTBEAT, _RESEND_REQUEST, _SEQUENCE_RESET, _LOGOUT, _LOGON = "0", "2", "4", "5", "A"
_SILENT_INTERVALS: Final = 3  # after which a FIX engine has given the line up
_MAX_MEMBERS: Final = 1_000


@dataclass(eq=False)
class Link:
    """Both directions of a session."""

    sequences: dict[Session, Sequence]
    members: dict[str, object] = field(default_factory=dict)  # who quote on it, each as drafts name it
    quoting: Session | None = None  # the direction of its Quotes and MassQuotes
    has_quote_business: bool = False
    has_other_business: bool = False
    has_events: bool = False  # such as fills, in a session without quotes
    is_incremental: bool = False  # its quotes build on earlier messages
    is_seen_from_start: bool = False
    beating: set[Session] = field(default_factory=set)
    openings: dict[Session, Opening] = field(default_factory=dict)
    logout_us: int = 0
    # Of the last Logon.
    initiator: Session | None = None
    before_logon_us: int = 0
    logons: dict[Session, tuple[int, int]] = field(default_factory=dict)  # line and time, by direction
    interval_us: int = 0
    cancels_at: frozenset[Ending] = frozenset()

    @property
    def may_carry_quotes(self) -> bool:
        return bool(self.members) or self.has_quote_business or not self.has_other_business

    @property
    def may_touch_quotes(self) -> bool:
        """Also if it has had only Heartbeats here, since an earlier file may have its quotes."""
        is_continued = bool(self.beating) and not self.is_seen_from_start and self.may_carry_quotes
        return bool(self.quoting) or self.has_quote_business or self.has_events or is_continued

    @property
    def last_us(self) -> int:
        return max(each.last_us for each in self.sequences.values())


class Sessions:
    def __init__(
        self,
        reading: Reading,
        remarks: Remarks,
        notes: Notes,
        owners: Owners,
        resends: Resends,
        market_data: MarketData,
    ) -> None:
        self._remarks, self._notes, self._coverage = remarks, notes, reading.coverage
        self._owners, self._resends, self._market_data = owners, resends, market_data
        self._on_disconnect = reading.on_disconnect
        self._links: Recent[frozenset[str], Link] = Recent(MAX_SESSIONS)
        self._quoted_on: Recent[str, Link] = Recent(MAX_SESSIONS)  # by member, its latest
        self._first_quoting: Link | None = None
        self._is_whole = False  # it has had a Logon or a Heartbeat, and so was not filtered

    def link(self, session: Session) -> Link | None:
        return self._links.get(frozenset(session))

    def having(self, session: Session, member: Candidates) -> Link | None:
        """The link, if it has nothing to learn from another plain quote of that member."""
        link = self.link(session)
        is_known = link and link.quoting == session and self._owners.name_of(member) in link.members
        return link if is_known else None

    def take(self, message: Message, logged_us: int, is_damaged: bool = False) -> list[Action]:
        """Any message, before it is read. A damaged one has used up a number, if it has the next."""
        values, session, kind = message.values, message.session, message.values.get(tags.MSG_TYPE)
        if (link := self.link(session)) is None:
            link = Link({each: Sequence() for each in (session, message.answered_session)})
            self._links.put(frozenset(session), link)
        sequence, number = link.sequences[session], _whole_number(message, tags.MSG_SEQ_NUM)
        own_us = 0 if is_damaged else self._time_us(message)
        now = Action(message.line, own_us or max(logged_us, sequence.last_us), message.raw, ())
        if is_damaged:
            if number == sequence.expected and kind != _LOGON:
                sequence.goes_on(number, sequence.last_us)
            return list(self._end(link, now, now.ts_us, None)) if kind == _LOGOUT else []
        if not now.ts_us:
            return []
        link.is_seen_from_start |= number == 1 and not link.last_us and kind in ("S", "i")
        is_resent = values.get(tags.POSS_DUP_FLAG) == "Y"
        if session not in link.openings and not is_resent:
            is_reset = kind == _SEQUENCE_RESET or (kind == _LOGON and _resets(message, number))
            is_first_logon = kind == _LOGON and not link.openings
            link.openings[session] = Opening(now.line, now.ts_us, 0 if is_reset else number, is_first_logon)
        # Only a Heartbeat shows by itself that the log is not filtered.
        is_in_sequence = number > 0 and (sequence.expected or number * (kind == _HEARTBEAT)) == number
        actions: list[Action] = []
        if kind == _LOGON and not is_resent:
            actions += self._log_on(link, message, now, number)
        if kind == _SEQUENCE_RESET:
            holes = self._skip(link, message, now, number)
        elif is_resent and number < sequence.expected:
            holes = []
            for each in sequence.holes:
                # What a member resends after a break has not stood since it was first sent.
                if not (session == link.quoting and each.line == link.logons.get(session, (0, 0))[0]):
                    each.fill(range(number, number + 1))
        else:
            holes = [*filter(None, [sequence.take(number, now.ts_us, now.line)])]
        if kind in (_HEARTBEAT, _LOGON) and not self._is_whole:
            self._is_whole = True
            actions += [each for one in self._links.values() for each in self._unshelved(one, now, holes)]
        for hole in holes:
            if not (self._is_whole and self._matters(link)):
                sequence.shelve(hole)
            actions += self._missing(link, session, hole, now)
        if kind in message_types.OF_THE_SESSION and is_in_sequence and own_us and not (is_resent or holes):
            actions += self._heartbeat(link, session, now, kind == _HEARTBEAT)
        if kind == _RESEND_REQUEST:
            link.sequences[message.answered_session].asked_from = _whole_number(message, tags.BEGIN_SEQ_NO)
        elif kind == _LOGOUT and not is_resent:
            if values.get(tags.DONT_CANCEL_ON_DISCONNECT) == "Y":
                link.cancels_at = frozenset()
            link.logout_us = now.ts_us
            actions += self._end(link, now, now.ts_us, Ending.LOGOUT)
        return actions

    def note(self, message: Message, found: Iterable[object], logged_us: int) -> list[Action]:
        """What the session carries shows only once a message has been read."""
        kind = message.values.get(tags.MSG_TYPE)
        if kind in message_types.OF_THE_SESSION or (link := self.link(message.session)) is None:
            return []
        had_mattered = self._matters(link)
        if kind in message_types.QUOTE_BUSINESS:
            link.has_quote_business = True
        else:
            link.has_other_business = True
        for each in found:
            if isinstance(each, Quoting):
                link.quoting = each.session
                link.is_incremental |= bool(each.amends_at)
                self._note_member(link, self._owners.name_of(each.member), list(each.member))
                break
            if isinstance(each, Announcement) and isinstance(owner := each.fields.get("member"), str):
                link.is_incremental = True
                self._note_member(link, self._owners.ours(owner), owner)
            elif isinstance(each, Execution | Announcement) and kind not in message_types.DEFINING:
                link.has_events = True
        return [] if had_mattered else self._unshelved(link, Action(message.line, logged_us, "", ()), [])

    def pieces(self) -> Iterator[Piece]:
        for link in self._links.values():
            is_open = link.logout_us < link.last_us and self._on_disconnect != "keep"
            quoting = self._members_of(link) if is_open and link.may_carry_quotes else []
            whose = self._whose(link) if link.members or link.has_events else None
            for session, opening in link.openings.items():
                sequence = link.sequences[session]
                holes_us = [(each.from_us, each.until_us) for each in sequence.holes if each.missing]
                end = sequence.expected, sequence.last_us
                yield Piece(session, opening, *end, whose, self._is_whole, holes_us, link.last_us, quoting)

    def _note_member(self, link: Link, name: str, in_drafts: object) -> None:
        if name in link.members or len(link.members) == _MAX_MEMBERS:
            return
        link.members[name] = in_drafts
        self._quoted_on.put(name, link)
        self._first_quoting = first = self._first_quoting or link
        if link is not first and 1 in (len(first.members), len(link.members)):
            self._remarks.is_split_by_member = True

    def _members_of(self, link: Link) -> list[object]:
        """Who quote on it. Until somebody has, a member whose CompID it has."""
        if link.members:
            return list(link.members.values())
        name = self._owners.among(next(iter(link.sequences)))
        return [[name]] if name else []

    def _whose(self, link: Link) -> dict[str, object]:
        members = self._members_of(link)
        return {"member": members[0]} if len(members) == 1 else {}

    def _time_us(self, message: Message) -> int:
        with suppress(EventError):
            if (sent_us := time_us(message.values, tags.SENDING_TIME)) and not self._coverage.fault_at(
                sent_us
            ):
                return sent_us
        return 0

    # Heartbeats

    def _heartbeat(self, link: Link, session: Session, now: Action, is_beat: bool) -> Iterator[Action]:
        if is_beat:
            link.beating.add(session)
        watched = link.beating if is_beat or not link.quoting else {*link.beating, link.quoting}
        # A direction that has fallen silent is no longer in the log, and no number will show that.
        silent_us = _SILENT_INTERVALS * link.interval_us or NEVER_US
        if any(now.ts_us - link.sequences[each].last_us > silent_us for each in watched):
            return
        if not link.members:
            name = self._owners.among(session) if link.may_carry_quotes else None
            if name is None or self._owners.ours(name) in self._quoted_on:
                return
        yield Announcement(now.line, now.ts_us, now.raw, (), "heartbeat", self._whose(link))

    # Missing numbers

    def _skip(self, link: Link, message: Message, now: Action, number: int) -> list[Hole]:
        """A SequenceReset resends nothing. But what a venue has asked for in vain never reached it."""
        session, sequence = message.session, link.sequences[message.session]
        following = _whole_number(message, tags.NEW_SEQ_NO)
        is_gap_fill = message.values.get(tags.GAP_FILL_FLAG) == "Y"
        seen_before, holes = min(following, sequence.expected), []
        if following > sequence.expected > 0 and (is_gap_fill or number != sequence.expected):
            holes.append(
                sequence.open(now.line, sequence.last_us, now.ts_us, range(sequence.expected, following))
            )
        if not is_gap_fill and 0 < following < sequence.expected:
            sequence.restart()
        if following > sequence.expected:
            sequence.expected, sequence.last_us = following, now.ts_us
        if is_gap_fill and session == link.quoting:
            for hole in sequence.holes:
                if sequence.asked_from in hole.numbers:
                    hole.fill(range(max(number, sequence.asked_from), following))
            if first_us := self._resends.first_sent_among(session, range(number, seen_before)):
                holes.append(sequence.open(now.line, first_us, now.ts_us))  # the log has what the venue lacks
        return holes

    def _matters(self, link: Link) -> bool:
        return link.may_carry_quotes or link.has_events

    def _missing(self, link: Link, session: Session, hole: Hole, now: Action) -> Iterator[Action]:
        yield Missing(now.line, now.ts_us, now.raw, (), session, hole)
        if self._is_whole and link.is_incremental:
            # Increments are applied as they come, so not even a resend would mend a book.
            yield from self._interrupted([session], now, now.ts_us, "not_understood")

    def _interrupted(
        self, sessions: Iterable[Session], now: Action, ts_us: int, cause: str
    ) -> Iterator[Action]:
        for fields in self._market_data.interrupt(sessions):
            yield Announcement(now.line, ts_us, now.raw, (), MARK, fields | {"cause": cause})

    def _unshelved(self, link: Link, now: Action, new: list[Hole]) -> list[Action]:
        actions: list[Action] = []
        if self._is_whole and self._matters(link):
            for session, sequence in link.sequences.items():
                sequence.stop_stretching()
                for hole in sequence.holes:
                    if hole.missing and hole not in new:
                        # The quotes since then were built as if nothing had been lost.
                        hole.until_us = max(hole.until_us, now.ts_us * link.is_incremental)
                        actions += self._missing(link, session, hole, now)
        return actions

    def settle(self, missing: Missing) -> Announcement | None:
        """Once a resend has had its time: the gap, or the assumption that takes its place."""
        link, hole = self.link(missing.session), missing.hole
        if link is None or hole not in (sequence := link.sequences[missing.session]).holes:
            return None
        if not hole.missing:
            sequence.forget(hole)
            return None
        if self._is_whole and self._matters(link):
            sequence.forget(hole)
            self._notes.remark(hole.line, "Messages are missing by MsgSeqNum (34), so their time is unheard")
            fields = self._whose(link) | {"until": to_datetime(max(hole.until_us, hole.from_us + 1))}
            return Announcement(hole.line, hole.from_us, missing.raw, (), "gap", fields)
        if not self._matters(link):
            return None
        self._notes.remark(
            hole.line,
            "With no Logon or Heartbeat the log was taken to be filtered, "
            "and the numbers (34) that it lacks for those of other messages",
        )
        fields = self._whose(link) | {"cause": "filtered_log"}
        return Announcement(missing.line, missing.ts_us, missing.raw, (), MARK, fields)

    # Logon and Logout

    def _log_on(self, link: Link, message: Message, now: Action, number: int) -> Iterator[Action]:
        session, sequence = message.session, link.sequences[message.session]
        # The other side answers with a Logon of its own, and a log may have either twice.
        is_answer = link.initiator not in (None, session) and sequence.last_us <= link.before_logon_us
        is_copy = link.logons.get(session, (0, 0))[1] == now.ts_us or now.ts_us < sequence.last_us
        if not (is_answer or is_copy):
            last_us = link.last_us
            yield from self._end(link, now, min(last_us, now.ts_us), Ending.DROP)
            link.initiator, link.before_logon_us = session, last_us
        link.is_seen_from_start, link.logons[session] = True, (now.line, now.ts_us)
        link.interval_us = _whole_number(message, tags.HEART_BT_INT) * SECOND_US or link.interval_us
        if (asked := cancels_asked_in(message)) is not None:
            link.cancels_at = asked
        if _resets(message, number):
            sequence.restart()

    def _end(self, link: Link, now: Action, since_us: int, ending: Ending | None) -> Iterator[Action]:
        """`ending` is None if the message is damaged, and so proves nothing."""
        policy = self._on_disconnect or ("cancel" if ending in link.cancels_at else None)
        link.cancels_at = frozenset()
        yield from self._interrupted(link.sequences, now, since_us, "disconnected")
        if policy == "keep" or not link.may_carry_quotes or not since_us:
            return
        # The venue noticed a dropped line at some time between its last message and this.
        noticed_us = min(now.ts_us, since_us + (_SILENT_INTERVALS * link.interval_us or NEVER_US))
        cancelled_us = noticed_us if policy == "cancel" and ending else None
        is_only_market_data = link.members and link.quoting is None
        unseen = [] if link.is_seen_from_start or is_only_market_data else self._members_of(link)
        link.is_seen_from_start = True
        yield Disconnection(
            now.line, now.ts_us, now.raw, (), tuple(link.sequences), since_us, cancelled_us, unseen
        )


def _resets(logon: Message, number: int) -> bool:
    return number == 1 or logon.values.get(tags.RESET_SEQ_NUM_FLAG) == "Y"


def _whole_number(message: Message, tag: str) -> int:
    """Or 0."""
    text = message.values.get(tag, "")
    return int(text) if re.fullmatch("[0-9]{1,18}", text) else 0
