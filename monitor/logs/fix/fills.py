"""The ExecutionReports (8) that change a quote."""

from decimal import Decimal
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.actions import BOTH_SIDES, Action, Execution, Remainder, Report, Withdrawal
from monitor.logs.fix.context import Notes, Recent, event_time_us
from monitor.logs.fix.dialects import dialect_of
from monitor.logs.fix.instruments import NAMING, Instruments, names_instrument
from monitor.logs.fix.members import Members
from monitor.logs.fix.message import Message, Values, once_each
from monitor.logs.fix.numbers import number_in
from monitor.logs.fix.statuses import EXEC_TYPE, SIDES, Change
from monitor.units import DAY_US

_MAX_REMEMBERED: Final = 200_000
_ENDINGS: Final = ("4", "8", "C")  # cancelled, rejected, expired
_ORDER_STATUS: Final = "I"  # ExecType
_BY_TRANSACTION: Final = {"1": "H", "2": "G", "3": _ORDER_STATUS}  # FIX 4.2 has these in ExecTransType
_NEW, _FILLED = "0", "2"  # OrdStatus
_READ: Final = NAMING | {tags.SIDE, tags.LAST_QTY, tags.LAST_PX}


def _quote_ids(values: Values) -> set[str]:
    if message_id := values.get(tags.QUOTE_MSG_ID):  # a QuoteID may then outlive many quotes
        return {message_id}
    return {values[tag] for tag in (tags.QUOTE_ID, tags.QUOTE_ENTRY_ID) if values.get(tag)}


class Fills:
    def __init__(self, instruments: Instruments, members: Members, notes: Notes) -> None:
        self._instruments, self._members, self._notes = instruments, members, notes
        self._orders: Recent[int, None] = Recent(_MAX_REMEMBERED)
        self._executions: Recent[int, None] = Recent(_MAX_REMEMBERED)

    def order(self, message: Message) -> None:
        for tag, value in message.fields:
            if tag == tags.CL_ORD_ID:
                self._orders.put(hash((message.session, value)), None)

    def read(self, message: Message, sent_us: int | None) -> list[Action]:
        values, line, notes = message.values, message.line, self._notes
        kind = values.get(tags.EXEC_TYPE) or values.get(tags.ORD_STATUS, "")
        order_id, code = values.get(tags.CL_ORD_ID), f"ExecType 150={kind[:20]}"
        if kind == _ORDER_STATUS and dialect_of(message, is_from_venue=True).reports_by_status:
            return self._remainders(message, sent_us)
        if (transaction := values.get(tags.EXEC_TRANS_TYPE, "0")) != "0":
            kind, code = _BY_TRANSACTION.get(transaction, ""), f"ExecTransType 20={transaction[:20]}"
        change = EXEC_TYPE.get(kind, Change.DOUBTED)
        if change is not Change.TRADE:
            is_bust = kind in ("G", "H")
            if is_bust:
                notes.remark(line, "A trade's bust or correction gave no size back to the quote")
            notes.skip("trade bust or correction" if is_bust else "non-trade ExecutionReport (8) message")
            is_harmless = change is Change.HARMLESS or self._is_of_an_order(message)
            return [] if is_harmless else self._reports(message, sent_us, change, code)
        if hash((message.answered_session, order_id)) in self._orders:
            notes.skip("order fill")
            return []
        once_each(message.fields, _READ)
        if (side := SIDES.get(values.get(tags.SIDE, ""))) is None:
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
            self._executions.put(hash((execution_id, ts_us // DAY_US)), None)
        ids = _quote_ids(values)
        may_be_an_order = bool(order_id) and not ids
        ids = ids or {order_id or ""}
        return [
            Execution(line, ts_us, message.raw, member, instrument, side, size, price, ids, may_be_an_order)
        ]

    def _remainders(self, message: Message, sent_us: int | None) -> list[Action]:
        values, line = once_each(message.fields, NAMING | {tags.SIDE}), message.line
        status = values.get(tags.ORD_STATUS)
        if status == _NEW or self._is_of_an_order(message):
            self._notes.skip("non-trade ExecutionReport (8) message")
            return []
        side = SIDES.get(values.get(tags.SIDE, ""))
        left = "0" if status in (_FILLED, *_ENDINGS) else number_in(values, tags.LEAVES_QTY)
        if side is None or left is None or Decimal(left) < 0:
            raise EventError("the order status lacks Side (54) or LeavesQty (151)")
        ts_us = event_time_us(values, sent_us, line, self._notes)
        order = self._instruments.peek(values, line, None), side, Decimal(left), number_in(values, tags.PRICE)
        members = self._members.concerned(message, is_from_venue=True)
        return [
            Remainder(line, ts_us, message.raw, each, *order, values.get(tags.QUOTE_ID)) for each in members
        ]

    def _is_of_an_order(self, message: Message) -> bool:
        names = (message.values.get(tag) for tag in (tags.CL_ORD_ID, tags.ORIG_CL_ORD_ID))
        return any(hash((message.answered_session, name)) in self._orders for name in names)

    def has_had(self, trade: Message, ts_us: int) -> bool:
        """Whether a trade report is of an order, or repeats a fill."""
        key = hash((trade.values.get(tags.EXEC_ID), ts_us // DAY_US))
        return key in self._executions or self._is_of_an_order(trade)

    def _reports(self, message: Message, sent_us: int | None, change: Change, code: str) -> list[Action]:
        values, line = message.values, message.line
        doubt = f"{code} is not known to be harmless"
        ids, order_id = _quote_ids(values), values.get(tags.CL_ORD_ID)
        if not (ids or names_instrument(values)):
            return []
        head = line, event_time_us(values, sent_us, line, self._notes), message.raw
        members = self._members.concerned(message, is_from_venue=True)
        if not names_instrument(values):
            quote_id, entry_id = values.get(tags.QUOTE_ID), values.get(tags.QUOTE_ENTRY_ID)
            session = message.answered_session
            return [
                Withdrawal(
                    *head, each, session, quote_id=quote_id, entry_id=entry_id, doubt=doubt, is_sound=True
                )
                for each in members
            ]
        left = number_in(values, tags.LEAVES_QTY) if change is Change.RESTATED else None
        if change is Change.ENDED or EXEC_TYPE.get(values.get(tags.ORD_STATUS, "")) is Change.ENDED:
            left = None if change is Change.DOUBTED else "0"
        side = SIDES.get(values.get(tags.SIDE, ""))
        named = self._instruments.peek(values, line, None), (side,) if side else BOTH_SIDES
        known_as = ids or set(filter(None, [order_id])), not ids
        stated = None if left is None else Decimal(left), number_in(values, tags.PRICE)
        return [Report(*head, each, *named, *known_as, *stated, doubt) for each in members]
