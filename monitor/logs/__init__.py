"""Reads recorded logs, and puts their events in order."""

from monitor.logs.inputs import Inputs
from monitor.logs.order import OutOfOrder
from monitor.logs.reading import Reading

__all__ = ["Inputs", "OutOfOrder", "Reading"]
