"""Rulebooks: their model, how files become one, and the built-in ones."""

from monitor.rulebook.loading import load_rulebook
from monitor.rulebook.model import Rulebook
from monitor.rulebook.obligation import Obligation
from monitor.rulebook.product import Product

__all__ = ["Obligation", "Product", "Rulebook", "load_rulebook"]
