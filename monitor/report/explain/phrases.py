"""Events and states in plain words, each with its time and its place in the logs."""

from collections.abc import Callable
from typing import Final
from zoneinfo import ZoneInfo

from monitor.compact import Cancel, Event, Exemption, Fill, Quote, Series, Status, Underlying
from monitor.engine import standing
from monitor.market.schedule import ProductDay
from monitor.replay.watcher import Exclusion
from monitor.report import words
from monitor.report.evidence import failure, quote_text
from monitor.report.explain.probe import CLOSE, DutyState, Moment
from monitor.report.verdicts import CAUSES
from monitor.rules.chain import SPOT
from monitor.units import format_price, to_datetime, to_decimal

_MONEYNESS: Final = {"ATM": "at the money", "ITM": "in the money", "OTM": "out of the money"}
_EXCLUSIONS: Final[dict[Exclusion | None, str]] = {
    "stopped": "It had stopped, on its expiry day.",
    "filtered": "The duty's filters leave it out.",
}


class Phrases:
    def __init__(self, zone: ZoneInfo, locate: Callable[[int], str], today_us: int) -> None:
        self._zone = zone
        self._locate = locate
        self._today = self.date_and_time(today_us)[:11]

    def date_and_time(self, at_us: int) -> str:
        return words.exact_time(to_datetime(at_us), self._zone)

    def time(self, at_us: int) -> str:
        return self.date_and_time(at_us).removeprefix(self._today)

    def source(self, event: Event | None) -> str:
        return "" if event is None else f" ({self.time(event.ts_us)}, {self._locate(event.origin)})"

    def quoting(self, event: Event | None) -> str:
        match event:
            case Quote():
                text = f"the quote {quote_text(standing(event))}"
            case Cancel():
                text = "a cancel" if event.series else "a cancel of all quotes"
                text += "" if event.trader is None else f" by trader {event.trader}"
            case Fill():
                text = f"a fill of {words.number(event.size)} on the {event.side}"
            case _:
                return "nothing"
        return text + self.source(event)

    def standing_quote(self, moment: Moment, duty: DutyState, name: str) -> str:
        state, quote = duty.series[name], duty.series[name].evidence.quote
        last = moment.last_quoting(duty.obligation.product, name, quote.trader if quote else None)
        if state.doubted_for:
            return f"{words.capitalized(failures(duty, name))}. The last seen was {self.quoting(last)}."
        if quote is not None and state.quote_origin is not None:
            entered = words.exact_time(quote.ts, self._zone).removeprefix(self._today)
            text = f"{quote_text(quote)}, entered at {entered} ({self._locate(state.quote_origin)})"
            return f"{text} and reduced by {self.quoting(last)}." if isinstance(last, Fill) else f"{text}."
        if last is None:
            return f"None. The logs hold no earlier quote of {duty.obligation.member} in this series."
        if isinstance(last, Quote) and (last.bid or last.ask):
            return f"None. The last was {self.quoting(last)}, which lapsed with its day."
        return f"None, after {self.quoting(last)}."

    def reference(self, moment: Moment, duty: DutyState) -> str:
        if duty.reference is None:
            return "no price of the underlying was known"
        is_live, price = duty.obligation.reference == "live", words.price(to_decimal(duty.reference))
        event = moment.last(duty.obligation.product, Underlying if is_live else CLOSE)
        is_its_source = isinstance(event, Underlying) and event.price == duty.reference
        what = "the underlying" if is_live else "the underlying's previous close"
        return f"{what} was {price}{self.source(event if is_its_source else None)}"

    def place_of(self, moment: Moment, duty: DutyState, name: str) -> str:
        """Where a series lies among the expiries and strikes."""
        contract, moneyness = duty.series[name].contract, duty.series[name].evidence.moneyness
        if contract is None:
            return f"{name} was not listed."
        if contract == SPOT:
            return f"{name} is the share or fund itself."
        rank = sum(expiry <= contract.expiry for expiry in duty.expiries)
        what = "future" if contract.strike is None else f"{format_price(contract.strike)} {contract.right}"
        text = f"{name} is the {what} of {contract.expiry}, "
        text += "the nearest expiry." if rank <= 1 else f"expiry number {rank} from the nearest."
        if contract.tags:
            text += f" Its tags: {', '.join(contract.tags)}."
        if moneyness is not None:
            text += f" It was {_MONEYNESS[moneyness]}, as {self.reference(moment, duty)}."
        return text

    def relief(self, moment: Moment, duty: DutyState) -> str | None:
        """Why the member was not being judged, if so."""
        product, periods = duty.obligation.product, duty.day.periods
        if cause := moment.hindsight.get(duty.key) or duty.unjudged_by:
            unless = " unless that end is seen later" if cause == "relief_unconfirmed" else ""
            return f"{CAUSES[cause].clause}, so the time is unjudged{unless}"
        match duty.suspended_by:
            case None:
                return None
            case "halt":
                return f"trading was halted{self.source(moment.last(product, Status))}"
            case "exemption":
                event = moment.last(product, Exemption)
                reason = f' for "{event.reason}"' if isinstance(event, Exemption) and event.reason else ""
                return f"{duty.obligation.member} was exempt{reason}{self.source(event)}"
        if not periods:
            return f"{duty.day.date} is no trading day"
        if not duty.day.in_session(moment.at_us):
            return f"the session, {self.hours(duty.day)}, was not open"
        if not duty.hours.in_session(moment.at_us):
            return f"it was outside the duty's hours ({self.hours(duty.hours) or 'none that day'})"
        return "the time is before --from, or on a day that the logs have no event of"

    def hours(self, day: ProductDay) -> str:
        return words.joined(
            [f"{self.time(start_us)} to {self.time(end_us)}" for start_us, end_us in day.periods]
        )

    def why_not_required(self, moment: Moment, duty: DutyState, name: str) -> str:
        listing = moment.last(duty.obligation.product, Series, name)
        if isinstance(listing, Series) and not listing.listed:
            return f"{name} was delisted{self.source(listing)}."
        if duty.unjudged_by:
            return f"{CAUSES[duty.unjudged_by].clause.capitalize()}."
        if name in duty.rolling_in:
            return f"{name} had only just been selected, and was within the roll grace."
        why = _EXCLUSIONS.get(duty.series[name].excluded, "The terms did not require it then.")
        return f"{self.place_of(moment, duty, name)} {why}"


def failures(duty: DutyState, name: str) -> str:
    state = duty.series[name]
    if state.doubted_for:
        return f"in doubt, since {words.joined([CAUSES[each].clause for each in state.doubted_for])}"
    return "; ".join(f"{rule}: {failure(rule, state.evidence)}" for rule in state.rules)
