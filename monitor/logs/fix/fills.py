"""The trades among the ExecutionReports (8)."""

from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.actions import Execution
from monitor.logs.fix.context import Notes, Recent, event_time_us
from monitor.logs.fix.instruments import NAMING, Instruments
from monitor.logs.fix.members import Members
from monitor.logs.fix.message import Message, once_each
from monitor.logs.fix.quotes import number_in
from monitor.units import DAY_US

_MAX_REMEMBERED: Final = 200_000
_TRADES: Final = ("1", "2", "F")  # partial fill and fill up to FIX 4.2, trade since
_SIDES: Final = {"1": "bid", "3": "bid", "2": "ask", "4": "ask", "5": "ask", "6": "ask"}
_QUOTE_IDS: Final = (tags.QUOTE_ID, tags.QUOTE_MSG_ID, tags.QUOTE_ENTRY_ID)
_READ: Final = NAMING | {tags.SIDE, tags.LAST_QTY, tags.LAST_PX}


class Fills:
    def __init__(self, instruments: Instruments, members: Members, notes: Notes) -> None:
        self._instruments, self._members, self._notes = instruments, members, notes
        self._orders: Recent[int, None] = Recent(_MAX_REMEMBERED)
        self._executions: Recent[int, None] = Recent(_MAX_REMEMBERED)

    def order(self, message: Message) -> None:
        for tag, value in message.fields:
            if tag == tags.CL_ORD_ID:
                self._orders.put(hash((message.session, value)), None)

    def read(self, message: Message, sent_us: int | None) -> list[Execution]:
        values, line, notes = message.values, message.line, self._notes
        kind = values.get(tags.EXEC_TYPE) or values.get(tags.ORD_STATUS)
        transaction = values.get(tags.EXEC_TRANS_TYPE, "0")
        order_id = values.get(tags.CL_ORD_ID)
        if kind in ("G", "H") or transaction in ("1", "2"):
            notes.remark(line, "A trade's bust or correction gave no size back to the quote")
            notes.skip("trade bust or correction")
            return []
        if kind not in _TRADES or transaction != "0":
            notes.skip("non-trade ExecutionReport (8) message")
            return []
        if hash((message.answered_session, order_id)) in self._orders:
            notes.skip("order fill")
            return []
        once_each(message.fields, _READ)
        if (side := _SIDES.get(values.get(tags.SIDE, ""))) is None:
            raise EventError("the fill's Side (54) is neither buy nor sell")
        if (size := number_in(values, tags.LAST_QTY)) is None or float(size) <= 0:
            raise EventError("the fill has no LastQty (32) above 0")
        member, *others = self._members.concerned(message, is_from_venue=True)
        if any(other[:1] != member[:1] for other in others):
            raise EventError("the fill names no party (448), and several members quote on its session")
        ts_us = event_time_us(values, sent_us, line, notes)
        instrument, price = self._instruments.series(values, line), number_in(values, tags.LAST_PX)
        if execution_id := values.get(tags.EXEC_ID):
            # Ids need only be unique for a day, and both sides of a trade may share one.
            key = hash((execution_id, member[:1], instrument, side, ts_us // DAY_US))
            if key in self._executions:
                notes.skip("repeated fill")
                return []
            self._executions.put(key, None)
        ids = {values[tag] for tag in _QUOTE_IDS if values.get(tag)}
        may_be_an_order = bool(order_id) and not ids
        if tags.QUOTE_MSG_ID in values:  # a QuoteID may then outlive many quotes
            ids = {values[tags.QUOTE_MSG_ID]}
        ids = ids or {order_id or ""}
        return [
            Execution(line, ts_us, message.raw, member, instrument, side, size, price, ids, may_be_an_order)
        ]
