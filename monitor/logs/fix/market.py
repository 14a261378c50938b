"""QuoteRequest (R) and SecurityStatus (f)."""

from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.actions import Announcement
from monitor.logs.fix.context import Notes, Recent, event_time_us
from monitor.logs.fix.instruments import NAMING, Instrument, Instruments, names_instrument
from monitor.logs.fix.members import Candidates, asked_in
from monitor.logs.fix.message import Message, group, once_each
from monitor.logs.reading import Reading
from monitor.units import DAY_US

_MAX_REMEMBERED_REQUESTS: Final = 50_000
# Opening delay, halt, no open or no resume; resume, ready to trade; fast market.
_STATES: Final = {"1": "halted", "2": "halted", "4": "halted", "3": "trading", "17": "trading", "23": "fast"}
_NOT_AVAILABLE: Final = "18"


class Market:
    def __init__(self, reading: Reading, instruments: Instruments, notes: Notes) -> None:
        self._instruments, self._notes = instruments, notes
        self._member_names = reading.member_names
        self._obliged = reading.rulebook and {each.member for each in reading.rulebook.obligations}
        self._first_asked: Recent[tuple[str, int], str | None] = Recent(_MAX_REMEMBERED_REQUESTS)

    def requests(self, message: Message, sent_us: int | None) -> list[Announcement]:
        if not (shared_id := message.values.get(tags.QUOTE_REQ_ID)):
            raise EventError("the request has no QuoteReqID (131)")
        head, entries = group(message.fields, tags.NO_RELATED_SYM, NAMING)
        shared = {tag: value for tag, value in head if tag == tags.TRANSACT_TIME}
        requests = []
        for position, entry in enumerate(entries or [head], 1):
            values = shared | once_each(entry, NAMING)
            ts_us = event_time_us(values, sent_us, message.line, self._notes)
            asked = asked_in(message, entry + head)
            request_id = f"{shared_id}/{position}" if len(entries) > 1 else shared_id
            fields = self._instruments.series(values, message.line).as_fields()
            fields["request_id"] = self._own_id(request_id, asked, ts_us)
            requests.append(Announcement(message.line, ts_us, message.raw, asked, "quote_request", fields))
        return requests

    def _own_id(self, request_id: str, asked: Candidates, ts_us: int) -> str:
        """A venue sends one request to each member in turn, but a repeated id would be ignored."""
        names = (self._member_names.get(name, name) for name in asked)
        member = next((name for name in names if not self._obliged or name in self._obliged), None)
        key = request_id, ts_us // DAY_US
        first = self._first_asked.get(key, member)
        self._first_asked.put(key, first)
        return f"{request_id}@{member}" if first and member and member != first else request_id

    def status(self, message: Message, sent_us: int | None) -> list[Announcement]:
        values, line, notes = once_each(message.fields, NAMING), message.line, self._notes
        code = values.get(tags.SECURITY_TRADING_STATUS, "")
        if (state := _STATES.get(code)) is None:
            if code == _NOT_AVAILABLE:
                notes.remark(line, "Not available for trading (326=18) was taken for the close, not a halt")
            notes.skip("other SecurityStatus (f) message")
            return []
        product = self._instruments.whole_product(values, may_guess=True)
        if product is None and names_instrument(values):
            if state != "trading":
                notes.remark(
                    line,
                    "A halt or fast market in a single series was not applied, so that series was still "
                    "owed as usual: if it was the whole product's, add a status event",
                )
            notes.skip("single-series SecurityStatus (f) message")
            return []
        fields = Instrument(product=product).as_fields() | {"state": state}
        return [
            Announcement(line, event_time_us(values, sent_us, line, notes), message.raw, (), "status", fields)
        ]
