"""Small FIX logs, and what the reader makes of them."""

from datetime import UTC, datetime, timedelta

from monitor.logs.fix import read_fix
from monitor.logs.reading import MARK, Reading, Remarks, Wreck
from monitor.units import to_us

START = datetime(2024, 3, 4, 9, tzinfo=UTC)


def stamp(seconds):
    return f"{START + timedelta(seconds=seconds):%Y%m%d-%H:%M:%S.%f}"


def at_us(seconds):
    return to_us(START + timedelta(seconds=seconds))


def sealed(body, version="FIX.4.4"):
    text = f"8={version}|9={len(body) + 1}|{body}|".replace("|", "\x01")
    return f"{text}10={sum(text.encode()) % 256:03d}\x01"


def sent(kind, seconds, body, sender="MM", target="VENUE"):
    return sealed(f"35={kind}|49={sender}|56={target}|52={stamp(seconds)}|{body}")


def received(kind, seconds, body, target="MM"):
    return sent(kind, seconds, body, "VENUE", target)


def quote(seconds, quote_id, bid=1, series="X1", more=""):
    return sent("S", seconds, f"{more}117={quote_id}|55={series}|132={bid}|133=9|134=10|135=20")


def quoted(seconds, bid=1, series="X1", bid_size=10):
    return seconds, "quote", series, f"{bid_size}@{bid}", "20@9"


class Log:
    """A log of one line a block. A number in place of a line is a live clock that has reached that time."""

    label = "test.fix"
    needed_before_us = 0

    def __init__(self, *lines, **reading):
        self._lines = lines
        remarks = Remarks()
        self.batches = list(read_fix(self, Reading(**reading), remarks))
        found = [each for batch in self.batches for each in batch]
        drafts = [each for each in found if not isinstance(each, Wreck)]
        self.drafts = [each for each in drafts if each.fields["type"] != MARK]
        self.errors = [each.line[:2] for each in found if isinstance(each, Wreck)]
        self.marks = [
            (
                _seconds(each.ts_us),
                each.fields["cause"],
                each.fields.get("series") or each.fields.get("product"),
            )
            for each in drafts
            if each.fields["type"] == MARK
        ]
        # By a rejected line or by a mark.
        self.doubts = [
            (_seconds(each.ts_us), each.fields.get("series"))
            for one in found
            for each in (one.drafts if isinstance(one, Wreck) else [one] * (one.fields["type"] == MARK))
            if "member" in each.fields and each.fields.get("cause") != "filtered_log"
        ]
        self.is_split_by_member = remarks.is_split_by_member
        self.fields = [each.fields for each in self.drafts]
        self.remarks, self.skipped = " ".join(remarks.assumed), remarks.skipped

    def again(self):
        return self

    def blocks(self, max_line_bytes):
        for line in self._lines:
            if isinstance(line, int):
                self.needed_before_us = at_us(line)
                yield b""
            else:
                yield (line if isinstance(line, bytes) else line.encode()) + b"\n"

    @property
    def events(self):
        return [_in_short(each) for each in self.drafts]


def _seconds(ts_us):
    return (ts_us - at_us(0)) / 1e6


def _in_short(draft):
    fields = draft.fields
    short = _seconds(draft.ts_us), fields["type"], fields.get("series") or fields.get("product")
    if fields["type"] == "gap":
        return *short[:2], _seconds(to_us(fields["until"]))
    if fields["type"] == "quote":
        return *short, *(
            side in fields and f"{fields[side + '_size']}@{fields[side]}" for side in ("bid", "ask")
        )
    return *short, *(fields[name] for name in ("side", "size", "state", "request_id") if name in fields)
