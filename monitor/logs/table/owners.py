"""Whose a row is by the rulebook's names, as far as the row itself tells."""

import re
from functools import cache

from monitor.logs.reading import Reading, Remarks
from monitor.logs.spelling import Spelling
from monitor.logs.vendors import bare_product


class Owners:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        rulebook = reading.rulebook
        self.products = frozenset(rulebook.products if rulebook else ())
        members = {each.member for each in rulebook.obligations} if rulebook else set()
        # The spelling is remarked on where the rows become events.
        self._products = Spelling(self.products, Remarks(), bare_product)
        self._members = Spelling(members, Remarks())
        self._is_by_member = cache(self._find_by_member)

    def product_of(self, fields: dict[str, object]) -> str | None:
        name = fields.get("product") or self._reading.product
        return None if name is None else self._products[str(name)]

    def names_a_product(self, text: str) -> bool:
        return any(self._products[each] in self.products for each in re.split(r"[\s,;|]+", text) if each)

    def may_merge_traders(self, fields: dict[str, object]) -> bool:
        """Whether one trader's quote may replace another's."""
        name = fields.get("member") or self._reading.member
        member = None if name is None else self._members[self._reading.member_names.get(str(name), str(name))]
        return self._is_by_member(member, self.product_of(fields))

    def _find_by_member(self, member: str | None, product: str | None) -> bool:
        return any(member in (None, m) and product in (None, p) for m, p in self._reading.by_member)
