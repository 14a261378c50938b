"""A time that compiled code can set without making an object."""


class Stamp:
    __slots__ = ("ts_us",)

    def __init__(self, ts_us: int) -> None:
        self.ts_us = ts_us
