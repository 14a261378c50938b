"""Several files, folders and patterns under `run --follow`, and what can befall them."""

import gzip
import os
import threading
from pathlib import Path

import pytest

from monitor.errors import InputError
from monitor.logs.order import MAX_OPEN_LOGS
from monitor.units import SECOND_US, format_time
from tests.service.desk import CSV_HEADER, Desk, csv_row, fix_quote, spans, two_members, under_way, us
from tests.support import as_log, at, cancel, event, listing, of_type, quote

WIDE = {"ask": 5}
EXEMPTION = event("exemption", "10:30", member="MM", active=True)


@pytest.mark.parametrize("clock", ["wall", "event"])
def test_a_fix_log_and_a_price_file_are_merged_by_time(tmp_path, clock):
    desk = Desk(tmp_path, "fix.log", "market.csv", clock=clock, series_list="series.csv")
    desk.add("series.csv", b"product,series,expiry\nFUT,F1,2030-12-20\n")
    desk.add("fix.log", fix_quote("08:30"), fix_quote("10:00", 5), fix_quote("12:00"), fix_quote("17:31"))
    desk.add("market.csv", b"ts,type,product,state,price\n")
    for clock_time, rest in ("08:00", "underlying,FUT,,9"), ("11:00", "status,FUT,halted,"):
        desk.add("market.csv", f"{at(clock_time)},{rest}\n".encode())
    desk.add("market.csv", f"{at('11:30')},status,FUT,trading,\n".encode())
    desk.skip_to("17:32")
    day = desk.start().day()
    assert (day.verdict, day.late_events) == ("breach", 0)
    assert spans(desk.findings()) == [("max_spread", "10:00", "11:00"), ("max_spread", "11:30", "12:00")]


@pytest.mark.parametrize("clock", ["wall", "event"])
def test_an_empty_or_idle_file_holds_nothing_back_beyond_the_delay(tmp_path, clock):
    desk = Desk(tmp_path, "log", "empty", "idle", "folder", clock=clock)
    desk.add("empty")
    desk.add("idle", event("underlying", "07:00", price=9))
    desk.add("folder/header.csv", CSV_HEADER)
    under_way(desk).skip_to("11:00")
    desk.add("log", quote("11:00", **WIDE), event("heartbeat", "11:00"))
    desk.run(seconds=[0, 1.9])
    assert not of_type(desk.findings(), "violation")
    desk.run(seconds=[0.2])
    assert of_type(desk.findings(), "violation")


@pytest.mark.parametrize("name", ["logs", "logs/*.jsonl", "logs/**/1?.jsonl"])
def test_new_files_are_picked_up(tmp_path, name):
    desk = under_way(Desk(tmp_path, name), "logs/10.jsonl")
    desk.add("logs/notes.md", b"# Not a log\n")
    desk.play("logs/11.jsonl", quote("11:00", **WIDE))
    desk.play("logs/12.jsonl", quote("12:00"))
    assert (desk.day().late_events, spans(desk.findings())) == (0, [("max_spread", "11:00", "12:00")])


def copy_to(desk, name, pack=bytes):
    """A little at a time, and the follower looks on."""
    content = pack((desk / "logs/log").read_bytes())
    for start in range(0, len(content), 60):
        desk.add(name, content[start : start + 60])
        desk.run(seconds=[0.1])


@pytest.mark.parametrize("followed", ["logs", "logs/log*"])
@pytest.mark.parametrize("way", ["renamed", "dated", "copied", "compressed"])
def test_a_rotated_file_is_not_read_again_under_its_new_name(tmp_path, followed, way):
    desk = under_way(Desk(tmp_path, followed), "logs/log")
    if way == "copied":
        copy_to(desk, "logs/log.1")
        os.truncate(desk / "logs/log", 0)
    elif way == "compressed":
        copy_to(desk, "logs/log.1.gz", gzip.compress)
        (desk / "logs/log").unlink()
    else:
        (desk / "logs/log").rename(desk / "logs" / ("log.1" if way == "renamed" else "log of Monday"))
    desk.run()
    desk.play("logs/log", quote("11:00"))
    assert desk.event_count == 4
    desk.stop()
    day = desk.start().day()
    assert (desk.event_count, day.verdict, day.late_events) == (0, "compliant", 0)


def test_files_that_begin_alike_are_not_taken_for_copies(tmp_path):
    desk, preamble = Desk(tmp_path, "logs", rules=two_members()), [listing()] * 20
    desk.add("logs/a", *preamble)
    desk.start().play("logs/a", quote("08:30"))
    desk.add("logs/b", *preamble)
    desk.run()
    desk.play("logs/b", quote("08:40", member="B"))
    desk.run("17:31")
    assert [each.verdict for each in desk.days()] == ["compliant"] * 2


def open_files():
    return len(list(Path("/dev/fd").iterdir()))


def cut(desk):
    os.truncate(desk / "log", 0)


def renamed_twice(desk):
    desk.rotate("log")
    desk.add("log", quote("10:40", **WIDE))
    desk.rotate("log")


def removed_twice(desk):
    (desk / "log").unlink()
    desk.add("log", quote("10:40", **WIDE))
    (desk / "log").unlink()


@pytest.mark.parametrize("clock", ["wall", "event"])
@pytest.mark.parametrize("is_restarted", [False, True])
@pytest.mark.parametrize("mishap", [cut, renamed_twice, removed_twice])
def test_lines_that_may_be_lost_are_a_gap(tmp_path, mishap, is_restarted, clock):
    desk = under_way(Desk(tmp_path, "log", clock=clock))
    if is_restarted:
        desk.kill()
    desk.skip_to("10:40")
    desk.add("log", quote("10:20", **WIDE), quote("10:20"))
    mishap(desk)
    desk.skip_to("11:00")
    desk.add("log", quote("11:00"))
    (desk.start() if is_restarted else desk).play("log", event("heartbeat", "17:31"))
    assert (desk.day().verdict, desk.day().reasons) == ("unknown", ["gap"])


def test_a_successor_that_is_still_empty_does_not_hide_the_one_before_it(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.skip_to("10:40")
    removed_twice(desk)
    desk.add("log")
    desk.run(seconds=[0, 0.5])
    desk.add("log", quote("10:40:01"))
    assert desk.day().reasons == ["gap"]


def test_a_file_that_is_rotated_twice_loses_nothing_if_its_old_names_are_followed(tmp_path):
    desk = under_way(Desk(tmp_path, "log*"))
    desk.skip_to("11:00")
    renamed_twice(desk)
    desk.add("log", quote("11:00"))
    assert (desk.day().unheard_seconds, spans(desk.findings())) == (0, [("max_spread", "10:40", "11:00")])


def test_what_was_cut_unread_is_taken_from_the_copy(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.skip_to("11:00")
    desk.add("log", quote("10:40", **WIDE))
    desk.add("log.1", (desk / "log").read_bytes())
    cut(desk)
    desk.add("log", quote("11:00"))
    assert (desk.day().unheard_seconds, spans(desk.findings())) == (0, [("max_spread", "10:40", "11:00")])


def test_a_writer_that_is_slow_to_leave_the_old_file_leaves_a_gap(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.rotate("log")
    desk.play("log", quote("11:00"))
    desk.add("log.1", quote("11:00:04", **WIDE))
    desk.run()
    assert desk.day().reasons == ["gap"]


def test_a_lost_exemption_accuses_nobody(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.skip_to("10:30")
    desk.add("log", EXEMPTION)
    cut(desk)
    desk.play("log", cancel("11:00"))
    assert (desk.day().verdict, spans(desk.findings())) == ("unknown", [])


def test_a_log_that_begins_anew_before_the_open_costs_nothing(tmp_path):
    desk = Desk(tmp_path, "log")
    desk.add("log", listing())
    desk.start().run()
    cut(desk)
    desk.run("08:10")
    desk.play("log", quote("08:30"))
    assert desk.day().verdict == "compliant"


def test_the_loss_of_one_members_file_leaves_the_others_verdict(tmp_path):
    desk = Desk(tmp_path, "log", "b.csv", rules=two_members())
    desk.add("b.csv", CSV_HEADER)
    under_way(desk, "log").play("b.csv", ("10:01", csv_row("10:01", member="B")))
    os.truncate(desk / "b.csv", 0)
    desk.play("b.csv", ("11:00", csv_row("11:00", member="B")))
    desk.run("17:31")
    assert {each.member: "gap" in each.reasons or each.verdict for each in desk.days()} == {
        "MM": "compliant",
        "B": True,
    }


@pytest.mark.parametrize("followed", ["logs/log", "logs"])
@pytest.mark.parametrize("way", ["moved over", "in place", "beside a backup", "by way of a draft"])
def test_a_longer_copy_goes_on_from_where_it_was(tmp_path, followed, way):
    desk, path = under_way(Desk(tmp_path, followed), "logs/log"), "logs/log"
    desk.skip_to("11:00")
    content = (desk / path).read_bytes() + as_log([quote("11:00", **WIDE)])
    if way == "moved over":
        desk.replace(path, content)
    elif way == "by way of a draft":
        desk.add("logs/sedX4a", content)
        desk.run(seconds=[0, 0.1])
        (desk / "logs/sedX4a").replace(desk / path)
    else:
        os.truncate(desk / path, 0) if way == "in place" else (desk / path).rename(desk / "logs/log~")
        for part in b"", content[:200], content[200:]:
            desk.add(path, part)
            desk.run(seconds=[0.1])
    desk.run()
    desk.play(path, quote("12:00"))
    day = desk.day()
    assert (day.unheard_seconds, day.late_events, desk.event_count) == (0, 0, 5)
    assert spans(desk.findings()) == [("max_spread", "11:00", "12:00")]


def test_a_copy_that_was_edited_is_a_gap_and_is_not_read_as_late(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.play("log", quote("10:10", **WIDE), quote("10:20"))
    desk.replace("log", (desk / "log").read_bytes().replace(b", ", b","))
    desk.run(seconds=[0.1])
    desk.play("log", quote("11:00"))
    assert desk.day().verdict == "breach" and "gap" in desk.codes()
    assert desk.day().late_events == 0


def test_an_exemption_that_is_edited_out_no_longer_clears(tmp_path):
    desk, other = Desk(tmp_path, "log", "reliefs"), event("status", "08:00", state="trading")
    desk.add("reliefs", other)
    under_way(desk).play("reliefs", EXEMPTION)
    desk.replace("reliefs", as_log([other, other]))
    desk.run(seconds=[0.1])
    assert desk.day().verdict == "unknown"


@pytest.mark.parametrize("clock", ["wall", "event"])
@pytest.mark.parametrize("is_a_backlog", [False, True])
def test_days_of_hourly_files_keep_few_open(tmp_path, clock, is_a_backlog):
    desk, hour_us = Desk(tmp_path, "logs", clock=clock), 3600 * SECOND_US
    desk.add("logs/000", listing())
    files, threads, most = open_files(), threading.active_count(), 0
    for hour in range(1, 24 * 6):
        desk.skip_to(us("07:30") + hour * hour_us)
        desk.add(f"logs/{hour:03}", quote(format_time(desk.now_us)))
        if not is_a_backlog:
            (desk.start() if hour == 1 else desk).run(seconds=[0, 3])
            (desk / f"logs/{hour - 40:03}").unlink(missing_ok=True)
            most = max(most, open_files())
    if is_a_backlog:
        desk.start()
        for _ in range(600):
            desk.now_us += SECOND_US // 10
            desk.follower.step()
            most = max(most, open_files())
    assert most - files <= MAX_OPEN_LOGS + 6 and threading.active_count() == threads
    assert [(each.verdict, each.late_events) for each in desk.days()] == [("compliant", 0)] * 5
    desk.stop()
    assert is_a_backlog or desk.checkpoint.stat().st_size < 30_000


def test_a_file_that_was_closed_as_quiet_is_taken_up_again(tmp_path):
    desk = under_way(Desk(tmp_path, "logs"), "logs/log")
    for number in range(MAX_OPEN_LOGS + 1):
        desk.add(f"logs/prices-{number}.jsonl", event("underlying", "10:00:05", price=1 + number))
    desk.run()
    desk.run("12:00")
    desk.play("logs/log", quote("13:00", **WIDE), quote("14:00"))
    assert (desk.day().late_events, spans(desk.findings())) == (0, [("max_spread", "13:00", "14:00")])


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("log", gzip.compress(b"{}\n"), "log: only uncompressed"),
        ("logs/a.parquet", b"PAR1\n", "a.parquet: only uncompressed"),
        ("logs/a.gz", gzip.compress(b"{}\n")[:-4], "a.gz: the compressed file is damaged, or cut short"),
    ],
    ids=["compressed", "binary", "cut short"],
)
def test_what_cannot_be_read_is_not_passed_over(tmp_path, name, content, complaint):
    desk = Desk(tmp_path, name.partition("/")[0])
    desk.add(name, content)
    with pytest.raises(InputError, match=complaint):
        desk.start().run(seconds=[0, 61])


def test_a_file_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match="typo: cannot be read"):
        Desk(tmp_path, "typo").start().run()
