"""`explain`: why the monitor says what it says."""

from monitor.report.explain.inquiry import Inquiry

__all__ = ["Inquiry"]
