"""Reads recorded logs, and puts their events in order."""

from monitor.logs.inputs import Inputs
from monitor.logs.order import OutOfOrder
from monitor.logs.reading import Reading
from monitor.logs.vouching import Misjudged
from monitor.logs.windows import OpenEnds

__all__ = ["Inputs", "Misjudged", "OpenEnds", "OutOfOrder", "Reading"]
