"""Lets a driver look on."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from monitor.engine.product import Product


class Observer:
    """The default does nothing."""

    def day_begins(self, product: "Product", now_us: int) -> None:
        """Called before anything of the day is judged."""

    def settled(self, product: "Product", now_us: int) -> None:
        """Called after each instant that was looked at. What is judged changes at no other time."""
