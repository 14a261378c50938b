"""`run --follow`, as a real process."""

import json
import os
import subprocess
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

from monitor.findings import from_json
from tests.cli.logs import BREACH
from tests.kafka.rig import Process, always_open_rules, eventually, now, replayed, verdicts
from tests.logs.files import HEADER, lines
from tests.support import (
    as_log,
    cancel,
    event,
    future_rules,
    heartbeat,
    listing,
    of_type,
    quote,
    request,
    to_toml,
)


class Desk:
    def __init__(self, folder):
        self.log, self.out, self.rules = (folder / name for name in ("log", "findings", "rules.toml"))
        self.series = folder / "series.csv"
        self.series.write_text(lines("product,series,expiry", "FUT,F1,2090-12-15"))
        self.rules.write_text(to_toml(always_open_rules(respond_within="1s")))
        self.log.touch()
        self.process = None

    def start(self, *options, log=None, **settings):
        usual = ["--rulebook", self.rules, "--out", self.out, "--metrics-port", 0, "--max-delay", "500ms"]
        arguments = ["run", "--follow", log or self.log, *usual, *options]
        self.process = Process(arguments, self.log.with_name("stderr"), **settings)
        return self.process

    def append(self, content):
        with self.log.open("ab") as file:
            file.write(content if isinstance(content, bytes) else content.encode())

    def findings(self):
        return (
            [from_json(line) for line in self.out.read_bytes().split(b"\n")[:-1]] if self.out.exists() else []
        )

    def wait_for_events(self, count):
        eventually(lambda: self.process.metric("events_total") == count, f"{count} events")

    def wait_for(self, kind, count=1):
        eventually(lambda: len(of_type(self.findings(), kind)) >= count, f"{count} of {kind}")
        return of_type(self.findings(), kind)


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path)
    yield desk
    if desk.process is not None:
        desk.process.kill()


def row(size=10):
    return f"{now()},FUT,MM,F1,1,10,2,{size}\n"


def test_a_deadline_fires_in_silence_and_a_restart_repeats_nothing(desk):
    desk.append(b"oops\n")
    process = desk.start("--format", "jsonl").wait_until_ready()
    desk.wait_for("rejected")
    # The cancel shows that no quote from before the log's start still stands.
    desk.append(as_log([listing(now()) | {"expiry": "2090-12-15"}, cancel(now()), request(now())]))
    assert [each.outcome for each in desk.wait_for("request")] == ["missed"]
    eventually(lambda: len(of_type(desk.findings(), "violation")) == 2, "the missed deadline's violation")
    assert process.metric("requests_total", outcome="missed") == 1
    assert process.stop() == 0
    before = desk.findings()
    desk.append(as_log([quote(now())]))
    process = desk.start("--format", "jsonl")
    desk.wait_for("violation", 4)
    assert process.stop() == 0
    assert [(each.type, each.state) for each in desk.findings()[len(before) :]] == [
        ("violation", "closed")
    ] * 2


def test_csv_is_followed_through_half_lines_and_rotation(desk):
    process = desk.start("--series", desk.series).wait_until_ready()
    desk.append(lines(HEADER) + row() + row(100)[:-3])  # what is there of its last size is too small
    desk.wait_for_events(2)
    desk.append("00\n")
    desk.wait_for_events(3)

    with desk.log.open("a") as old:
        desk.log.rename(desk.log.with_name("log.1"))
        old.write(row())
    desk.append(lines(HEADER) + row())
    desk.wait_for_events(5)

    os.truncate(desk.log, 0)
    desk.append(row() + row() + "oops\n" + row())
    desk.wait_for_events(8)

    with desk.log.open("r+") as keeps_its_place:
        keeps_its_place.seek(0, os.SEEK_END)
        os.truncate(desk.log, 0)
        keeps_its_place.write(row())
    desk.wait_for_events(9)

    assert process.stop() == 0
    assert [each.where for each in of_type(desk.findings(), "rejected")] == [f"{desk.log}:3"]
    assert {each.code for each in desk.findings() if each.type != "rejected"} <= {"gap"}


def test_fix_is_followed(desk):
    process = desk.start("--series", desk.series).wait_until_ready()
    stamp = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"
    body = f"35=S|49=MM|56=VENUE|34=1|52={stamp}|117=q1|55=F1|132=1|133=3|134=10|135=10|".replace("|", "\x01")
    message = f"8=FIX.4.4\x019={len(body)}\x01{body}"
    desk.append(f"{message}10={sum(message.encode()) % 256:03}\x01\n")
    assert [(each.member, each.rule) for each in desk.wait_for("violation")] == [("MM", "max_spread")]
    assert process.stop() == 0


@pytest.mark.parametrize("clock", ["wall", "event"])
def test_standard_input_ends_like_a_replay(desk, clock):
    desk.rules.write_text(to_toml(future_rules()))
    desk.append(as_log([*BREACH[:3], request("10:00:30"), *BREACH[3:-1], event("heartbeat", "12:00")]))
    process = desk.start("--clock", clock, "--stale-after", "never", log="-", stdin=subprocess.PIPE)
    process.popen.communicate(desk.log.read_bytes())
    assert process.wait() == 0
    assert len(verdicts(desk.findings())) == 4
    assert verdicts(desk.findings()) == verdicts(replayed(desk.log, desk.rules))


def test_what_cannot_be_followed_is_refused(desk):
    desk.append(b"PAR1\n")
    process = desk.start()
    assert process.wait() == 2
    assert "only uncompressed JSON lines, CSV and FIX" in process.logged("cannot_run")[0]["error"]


def test_a_kill_and_a_rotation_forget_nothing_and_repeat_nothing(desk, tmp_path):
    reliefs = tmp_path / "more logs" / "reliefs.jsonl"
    reliefs.parent.mkdir()
    rules = always_open_rules()
    rules["obligations"].append(rules["obligations"][0] | {"member": "B"})
    desk.rules.write_text(to_toml(rules))
    options = "--follow", reliefs.parent, "--series", desk.series
    process = desk.start(*options).wait_until_ready()
    reliefs.write_bytes(as_log([event("exemption", now(), member="B", active=True)]))
    desk.append(lines(HEADER) + row(size=1))
    (opened,) = desk.wait_for("violation")
    for path, content in (
        (desk.log, lines(HEADER) + row(size=1)),
        (reliefs, json.dumps(heartbeat(now())) + "\n"),
    ):
        path.rename(path.with_name(f"{path.name}.1"))
        path.write_text(content)
    desk.wait_for_events(5)
    saved = desk.out.with_name("findings.checkpoint")
    since = time.time_ns()
    eventually(lambda: desk.append(row(size=1)) or saved.stat().st_mtime_ns > since, "a checkpoint")
    process.kill()

    reliefs.with_name("reliefs.jsonl.1").unlink()
    desk.log.rename(desk.log.with_name("log.2"))
    desk.append(lines(HEADER) + f"{now()},FUT,B,F1,1,1,2,1\n" + row())
    process = desk.start(*options)
    desk.wait_for("violation", 2)
    assert process.stop() == 0
    assert [(each.id, each.ended_by) for each in of_type(desk.findings(), "violation")] == [
        (opened.id, None),
        (opened.id, "cured"),
    ]


def test_the_variable_is_one_path_even_with_spaces(desk, tmp_path):
    (log := tmp_path / "the desk's log").write_bytes(as_log([listing(now()) | {"expiry": "2090-12-15"}]))
    arguments = ["run", "--rulebook", desk.rules, "--metrics-port=0", "--max-delay=100ms"]
    desk.process = Process(arguments, tmp_path / "stderr", environment={"QUOTE_MONITOR_FOLLOW": str(log)})
    desk.wait_for_events(1)


def test_a_followed_folder_may_hold_the_findings_and_the_series_list(desk, tmp_path):
    (folder := tmp_path / "desk").mkdir()
    desk.out, desk.series = folder / "findings.jsonl", desk.series.rename(folder / "series.csv")
    (folder / "quotes.csv").write_text(lines(HEADER) + row(size=1))
    process = desk.start("--series", desk.series, log=folder)
    eventually((folder / "findings.jsonl.checkpoint").exists, "a checkpoint")
    desk.wait_for("violation")
    (folder / "later.csv").write_text(lines(HEADER) + row())
    desk.wait_for("violation", 2)
    assert process.stop() == 0
    assert [Path(each["file"]).name for each in process.logged("following")] == ["quotes.csv", "later.csv"]
