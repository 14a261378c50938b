"""Reads recorded logs, and puts their events in order."""

from monitor.logs.inputs import Inputs, until_it_works
from monitor.logs.order import OutOfOrder
from monitor.logs.reading import Reading
from monitor.logs.windows import OpenEnds

__all__ = ["Inputs", "OpenEnds", "OutOfOrder", "Reading", "until_it_works"]
