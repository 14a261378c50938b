"""The real follower on real files, in this process and under a clock that the test moves."""

import os
import weakref
from collections import Counter
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

from monitor.cli.output import appending
from monitor.findings import from_json
from monitor.logs import Reading
from monitor.service.clock import WallClock
from monitor.service.follow import Follower, Named, Output
from monitor.service.settings import Timing
from monitor.service.state import Service
from monitor.units import NEVER_US, SECOND_US, to_us
from tests.support import as_log, at, closed, future_rules, listing, of_type, quote, to_toml, withdrawn

CSV_HEADER = b"ts,product,member,series,bid,bid_size,ask,ask_size\n"


def us(clock):
    return to_us(datetime.fromisoformat(at(clock)))


def csv_row(clock, ask=2, member="MM", bid=1):
    sides = ",".join(f"{price},10" if price else "," for price in (bid, ask))
    return f"{at(clock)},FUT,{member},F1,{sides}\n".encode()


def fix_line(clock, kind, fields, member="MM"):
    stamp = f"{datetime.fromisoformat(at(clock)).astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"
    body = f"35={kind}|49={member}|56=VENUE|52={stamp}|{fields}|".replace("|", "\x01")
    message = f"8=FIX.4.4\x019={len(body)}\x01{body}"
    return f"{message}10={sum(message.encode()) % 256:03}\x01\n".encode()


def fix_quote(clock, ask=2, member="MM", more=""):
    return fix_line(clock, "S", f"117=q{us(clock)}|55=F1|132=1|133={ask}|134=10|135=10{more}", member)


class Killed(Exception):
    pass


class Desk:
    def __init__(self, folder, *names, rules=None, clock="wall", series_list=None, **reading):
        self.folder, self.names, self.series_list = folder, names, series_list
        self.rules, self.out = folder / "rules.toml", folder / "findings.jsonl"
        self.checkpoint = folder / "findings.jsonl.checkpoint"
        self.rules.write_text(to_toml(rules or future_rules()))
        self.timing, self.reading = Timing(clock, stale_after_us=NEVER_US), reading
        self.now_us = us("08:00")
        self.follower = None
        self.dies_after = None  # so many more bytes of findings
        self._files = ExitStack()
        weakref.finalize(self, self._files.close)

    def __truediv__(self, name):
        return self.folder / name

    def add(self, name, *lines):
        """Lines are bytes or events."""
        path = self / name
        path.parent.mkdir(exist_ok=True)
        with path.open("ab") as file:
            file.writelines(each if isinstance(each, bytes) else as_log([each]) for each in lines)
        os.utime(path, ns=(self.now_us * 1000,) * 2)
        self.now_us += 1

    def rotate(self, name):
        """As logrotate does."""
        for number in reversed(range(1, 1 + len(list(self.folder.glob(f"{name}.*"))) + 3)):
            if (old := self / f"{name}.{number}").exists():
                old.rename(self / f"{name}.{number + 1}")
        (self / name).rename(self / f"{name}.1")

    def replace(self, name, content):
        """As sed -i does."""
        self.add(".draft", content)
        (self / ".draft").replace(self / name)

    def start(self, pipes=()):
        self.service = service = Service(str(self.rules), self.timing)
        service.clock = WallClock(lambda: self.now_us, lambda: self.now_us)
        is_new = not self.out.exists()
        write = self._files.enter_context(appending(str(self.out), []))

        def write_or_die(findings):
            size = self.out.stat().st_size
            write(findings)
            if self.dies_after is not None:
                os.truncate(self.out, min(size + self.dies_after, self.out.stat().st_size))
                self.dies_after = None
                raise Killed

        names = [str(self / each) for each in self.names]
        named = Named(names, pipes, self.series_list and str(self / self.series_list))
        reading = Reading(service.rulebook, **self.reading)
        self.follower = Follower(service, named, reading, Output(write_or_die, self.out, is_new))
        self._files.callback(self.follower.close)
        return self

    def kill(self):
        self._files.close()
        self.follower = None

    def stop(self):
        self.follower.save()
        self.kill()

    def skip_to(self, clock):
        """The follower gets no turn meanwhile."""
        self.now_us = max(self.now_us, us(clock) if isinstance(clock, str) else clock)

    def run(self, clock=0, seconds=(0, 0.1, 1, 3)):
        """Let it read what is there, and then let its clock pass that."""
        self.skip_to(clock)
        for pause in seconds:
            self.now_us += round(pause * SECOND_US)
            while self.follower and not self.follower.has_ended and self.follower.step():
                pass

    def play(self, name, *events):
        """Write each at its time."""
        for each in events:
            clock, line = each if isinstance(each, tuple) else (each["ts"], each)
            self.skip_to(clock)
            self.add(name, line)
            self.run()

    @property
    def event_count(self):
        return self.service.partitions[0].events

    def findings(self):
        return [from_json(line) for line in Path(self.out).read_bytes().splitlines()]

    def codes(self):
        return [each.code for each in of_type(self.findings(), "notice")]

    def days(self):
        """The last that was written of each."""
        return list({each.id: each for each in of_type(self.findings(), "day")}.values())

    def day(self):
        self.run("17:31")
        (day,) = self.days()
        return day


def under_way(desk, name="log"):
    """A valid quote stands from the open, and is renewed at 10:00."""
    desk.add(name, listing())
    desk.start().play(name, quote("08:30"), quote("10:00"))
    return desk


def two_members():
    rules = future_rules()
    return rules | {"obligations": [rules["obligations"][0] | {"member": each} for each in ("MM", "B")]}


def standing(findings):
    """The violations that stand. Each must have been opened once, and closed once."""
    states = Counter((each.id, each.state) for each in of_type(findings, "violation"))
    assert all(states[name, "open"] == states[name, "closed"] == 1 for name, _ in states), states
    return [each for each in closed(findings) if each.id not in withdrawn(findings)]


def spans(findings):
    """In Vienna's summer time."""
    return [
        (each.rule, *(f"{time.hour + 2:02}:{time:%M}" for time in (each.start, each.end)))
        for each in standing(findings)
    ]
