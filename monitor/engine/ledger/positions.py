"""Members' positions in a product, from their opening positions and their fills."""

from datetime import date

from msgspec import Struct, field

from monitor.compact import Fill, Position
from monitor.market.symbology import Contract
from monitor.units import Size


class Holding(Struct):
    expiry: date
    gains_on_a_rise: bool  # if it is long: a call, a future or a share
    contracts: Size


class Holdings(Struct):
    """These are what one member holds."""

    stated_us: int  # negative once a fill may have been missed
    day: date
    by_series: dict[str, Holding] = field(default_factory=dict)

    def larger_side(self) -> Size:
        """Long calls and short puts are on one side of the market, and their opposites on the other."""
        signed = [
            each.contracts if each.gains_on_a_rise else -each.contracts for each in self.by_series.values()
        ]
        return max(sum(each for each in signed if each > 0), -sum(each for each in signed if each < 0))


class Positions(Struct):
    by_member: dict[str, Holdings] = field(default_factory=dict)

    def of(self, member: str, heard_since_us: int) -> Size | None:
        """Returns None unless an opening position, and every fill since, has been seen."""
        holdings = self.by_member.get(member)
        return holdings.larger_side() if holdings and holdings.stated_us >= heard_since_us else None

    def state(self, event: Position, contract: Contract | None, today: date, heard_since_us: int) -> None:
        holdings = self.by_member.get(event.member)
        if (
            holdings is None
            or holdings.day != today
            or holdings.stated_us < heard_since_us
            or contract is None
        ):
            holdings = self.by_member[event.member] = Holdings(event.ts_us, today)
        if event.series is not None and contract is not None:
            holdings.by_series[event.series] = Holding(
                contract.expiry, contract.right != "put", event.contracts
            )

    def trade(self, fill: Fill, contract: Contract | None) -> bool:
        """Returns False if the fill should count and cannot, since its series is not known."""
        holdings = self.by_member.get(fill.member)
        if holdings is None or fill.ts_us < holdings.stated_us:
            return True
        if contract is None:
            return False
        held = holdings.by_series.setdefault(
            fill.series, Holding(contract.expiry, contract.right != "put", 0)
        )
        held.contracts += fill.size if fill.side == "bid" else -fill.size
        return True

    def drop_expired(self, today: date) -> None:
        for holdings in self.by_member.values():
            holdings.by_series = {
                name: each for name, each in holdings.by_series.items() if each.expiry >= today
            }
