"""Shares out products among engines that all see the same events."""


class Share:
    """Products are dealt out in turn as they appear, so the engines agree without a word."""

    def __init__(self, index: int = 0, count: int = 1) -> None:
        self.index = index
        self._count = count
        self._is_own: dict[str, bool] = {}
        self.heard: set[str] = set()  # the rulebook's products that have had an event
        self.foreign: set[str] = set()  # those of them that another engine judges

    def owns(self, product: str) -> bool:
        if product not in self._is_own:
            self._is_own[product] = len(self._is_own) % self._count == self.index
        return self._is_own[product]

    def takes_event_of(self, product: str) -> bool:
        if product not in self.heard:
            self.heard.add(product)
            if not self.owns(product):
                self.foreign.add(product)
        return product not in self.foreign
