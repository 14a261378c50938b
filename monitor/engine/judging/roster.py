"""A product's duties of the day, and whose they are."""

from collections import Counter

from monitor.engine.judging.duty import Duty


class Roster:
    def __init__(self) -> None:
        self.duties: dict[str, Duty] = {}  # by title, in the order of one instant's findings
        self._in_order: list[Duty] = []
        self.by_member: dict[str, list[Duty]] = {}
        self.earlier_invalid_quotes: Counter[tuple[str, str | None]] = Counter()

    def of(self, member: str | None) -> list[Duty]:
        """Returns a member's duties, or with None all. That list is replaced when a duty comes or goes."""
        return self._in_order if member is None else self.by_member.get(member, [])

    def add(self, duty: Duty) -> None:
        """It comes last, even if it was there before."""
        title, member = duty.obligation.title, duty.obligation.member
        self.duties.pop(title, None)
        self.duties[title] = duty
        self._note(member, [*(each for each in self.of(member) if each is not duty), duty])

    def remove(self, title: str) -> Duty:
        duty = self.duties.pop(title)
        member = duty.obligation.member
        self.earlier_invalid_quotes[member, duty.obligation.name] += duty.book.invalid_quotes
        self._note(member, [each for each in self.of(member) if each is not duty])
        return duty

    def clear(self) -> dict[str, Duty]:
        return {title: self.remove(title) for title in list(self.duties)}

    def _note(self, member: str, duties: list[Duty]) -> None:
        self._in_order = list(self.duties.values())
        self.by_member.pop(member, None)
        if duties:
            self.by_member[member] = duties
