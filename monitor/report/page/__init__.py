"""`replay --report`: one self-contained page."""

from monitor.report.page.page import write_page

__all__ = ["write_page"]
