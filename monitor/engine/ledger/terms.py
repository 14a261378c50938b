"""The terms of an obligation that are read at nearly every instant, as plain values."""

from monitor.rulebook.obligation import Obligation


class DutyTerms:
    def __init__(self, obligation: Obligation) -> None:
        self.product, self.member = obligation.product, obligation.member
        self.name, self.title = obligation.name, obligation.title
        self.reference = obligation.reference
        self.follows_every_price = obligation.follows_every_price
        self.grace_us = obligation.grace_us
        self.respond_within_us = obligation.respond_within_us
        self.warn_after_us, self.hold_us = obligation.warn_after_us, obligation.hold_us
        self.max_requests = obligation.max_requests_per_day
        self.filters_requests = bool(obligation.requests_only or obligation.requests_except)
