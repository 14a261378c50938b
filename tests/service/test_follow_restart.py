"""`run --follow` is stopped or killed, and started again."""

import os

import msgspec
import pytest

from monitor.errors import CheckpointError
from tests.service.desk import (
    CSV_HEADER,
    Desk,
    Killed,
    csv_row,
    fix_line,
    fix_quote,
    spans,
    two_members,
    under_way,
    us,
)
from tests.support import as_log, at, cancel, event, listing, of_type, quote, withdrawn

TUESDAY = "2005-04-19"
SERIES = b"product,series,expiry\nFUT,F1,2030-12-20\n"


def rotated_away(desk, name, *lines):
    """The follower sees the next file begin, and is killed. Then the old one is removed."""
    desk.rotate(name)
    desk.play(name, *lines)
    desk.kill()
    (desk / f"{name}.1").unlink()
    return desk.start()


def test_an_exemption_of_an_earlier_day_is_not_forgotten(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.play("log", event("exemption", "10:30", member="MM", active=True))
    rotated_away(desk, "log", cancel(at("08:30", TUESDAY))).play("log", cancel(at("10:00", TUESDAY)))
    desk.run(at("17:31", TUESDAY))
    assert ([each.verdict for each in desk.days()], spans(desk.findings())) == (["compliant", "excused"], [])


def test_a_violation_keeps_its_id_and_a_day_is_written_once(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.play("log", quote("11:00", ask=5))
    rotated_away(desk, "log", quote("11:30", ask=6)).play("log", quote("12:00"))
    day = desk.day()
    assert (day.verdict, day.unheard_seconds, day.violated_seconds) == ("breach", 0, 3600)
    assert spans(desk.findings()) == [("max_spread", "11:00", "12:00")]
    before = desk.findings()
    rotated_away(desk, "log", event("heartbeat", "18:00")).run("19:00")
    assert desk.findings() == before


@pytest.mark.parametrize("is_input_gone", [False, True])
@pytest.mark.parametrize("size", [0, 30, 10_000], ids=["before", "within", "after"])
def test_a_kill_between_a_finding_and_its_checkpoint(tmp_path, size, is_input_gone):
    desk = under_way(Desk(tmp_path, "log"))
    desk.dies_after = size
    with pytest.raises(Killed):
        desk.play("log", quote("11:00", ask=5))
    desk.kill()
    if is_input_gone:
        os.truncate(desk / "log", 0)
    desk.start().play("log", quote("12:00"))
    assert desk.day().verdict == ("unknown" if is_input_gone else "breach")
    assert spans(desk.findings()) == ([] if is_input_gone else [("max_spread", "11:00", "12:00")])


def test_without_a_checkpoint_a_whole_log_is_judged_again_and_adds_nothing(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.play("log", quote("11:00", ask=5))
    desk.kill()
    desk.checkpoint.unlink()
    desk.start().play("log", quote("12:00"))
    assert (desk.day().verdict, spans(desk.findings())) == ("breach", [("max_spread", "11:00", "12:00")])


def test_without_a_checkpoint_or_the_old_file_the_day_is_unheard(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.play("log", quote("11:00", ask=5))
    desk.rotate("log")
    desk.play("log", listing("11:10"), quote("11:30", ask=6))
    desk.kill()
    desk.checkpoint.unlink()
    desk.start().play("log", quote("12:00"))
    assert desk.day().verdict == "unknown" and "input_lost" in desk.codes()
    assert spans(desk.findings()) == [] and len(withdrawn(desk.findings())) == 1


def test_without_a_checkpoint_a_day_that_was_reported_stands(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.play("log", quote("11:00", ask=5), quote("12:00"))
    desk.rotate("log")
    desk.play("log", listing("13:00"), quote("13:00"))
    day = desk.day()
    desk.kill()
    desk.checkpoint.unlink()
    desk.start().run("18:00")
    assert (desk.days(), spans(desk.findings())) == ([day], [("max_spread", "11:00", "12:00")])


@pytest.mark.parametrize("is_gone", [False, True])
def test_a_table_keeps_its_header_and_a_side_that_is_gone_is_in_doubt(tmp_path, is_gone):
    desk = Desk(tmp_path, "log", series_list="series.csv", empty_side="unchanged")
    desk.add("series.csv", SERIES)
    desk.add("log", CSV_HEADER)
    desk.start().play("log", ("08:30", csv_row("08:30")))
    desk.rotate("log")
    desk.play("log", ("10:00", csv_row("10:00", bid=None)))
    desk.kill()
    if is_gone:
        (desk / "log.1").unlink()
    desk.start().play("log", ("11:00", csv_row("11:00", bid=None)))
    assert (desk.day().verdict, spans(desk.findings())) == ("unknown" if is_gone else "compliant", [])


@pytest.mark.parametrize("is_gone", [False, True])
def test_a_fix_quote_still_expires_or_is_in_doubt(tmp_path, is_gone):
    desk = Desk(tmp_path, "log", series_list="series.csv")
    desk.add("series.csv", SERIES)
    desk.add("log")
    desk.start().play("log", ("08:30", fix_quote("08:30", more="|62=20050418-14:00:00")))
    desk.rotate("log")
    desk.play("log", ("10:00", fix_line("10:00", "0", "112=a")))
    desk.stop()
    if is_gone:
        (desk / "log.1").unlink()
    desk.start().run()
    desk.run("16:01")
    assert desk.day().verdict == ("unknown" if is_gone else "breach")
    assert spans(desk.findings()) == ([] if is_gone else [("missing_quote", "16:00", "17:30")])


def test_one_members_file_does_not_come_to_vouch_for_another_whose_file_is_gone(tmp_path):
    desk = Desk(tmp_path, "log", "b", rules=two_members())
    desk.timing = type(desk.timing)(stale_after_us=us("12:00") - us("09:00"))
    desk.add("b")
    desk.add("log", listing())
    desk.start().play("b", quote("08:20", member="B"))
    desk.play("log", quote("08:30"))
    rotated_away(desk, "b", event("underlying", "08:40", price=9))
    desk.play("log", *(quote(f"{hour}:00") for hour in range(10, 19)))
    assert {each.member: each.verdict for each in desk.days()} == {"MM": "compliant", "B": "unknown"}


def test_series_that_a_lost_file_listed_still_name_the_quotes(tmp_path):
    rules = two_members()
    rules["products"]["OTHER"] = rules["products"]["FUT"]
    rules["obligations"][1]["product"] = "OTHER"
    desk = Desk(tmp_path, "market", "log", rules=rules)
    desk.add("market", listing())
    desk.add("log", CSV_HEADER.replace(b"product,", b""))
    desk.start().play("log", ("08:30", csv_row("08:30").replace(b"FUT,", b"")))
    rotated_away(desk, "market", event("underlying", "08:40", price=9))
    desk.play("log", ("11:00", csv_row("11:00", 5).replace(b"FUT,", b"")))
    assert (desk.day().verdict, spans(desk.findings())) == ("breach", [("max_spread", "11:00", "17:30")])


def test_logs_that_have_moved_go_on_with_what_was_read_and_not_yet_judged(tmp_path):
    desk = under_way(Desk(tmp_path, "old/log"), "old/log")
    desk.skip_to("11:00")
    desk.add("old/log", quote("11:00", ask=5))
    desk.run(seconds=[0])
    desk.stop()
    (desk / "old").rename(desk / "new")
    desk.names = ["new/log"]
    assert desk.start().day().unheard_seconds == 0
    assert spans(desk.findings()) == [("max_spread", "11:00", "17:30")]


def test_a_restart_takes_a_changed_series_list(tmp_path):
    desk = Desk(tmp_path, "log", series_list="series.csv")
    desk.add("series.csv", SERIES)
    desk.add("log")
    desk.start().play("log", quote("08:20"), quote("08:21", series="F2"))
    desk.stop()
    desk.replace("series.csv", SERIES.replace(b"F1,2030", b"F2,2031"))
    desk.start().play("log", cancel("08:30"), quote("08:40", series="F2"))
    assert desk.day().verdict == "compliant"


@pytest.mark.parametrize("is_whole", [True, False])
def test_findings_that_were_moved_away_are_made_anew_only_from_whole_logs(tmp_path, is_whole):
    desk = under_way(Desk(tmp_path, "log"))
    desk.play("log", quote("10:10", ask=5), event("exemption", "10:30", member="MM", active=True))
    if not is_whole:
        desk.rotate("log")
    desk.play("log", listing("10:40"), cancel("11:00"))
    desk.stop()
    desk.out.unlink()
    assert desk.start().day().violated_seconds == 20 * 60
    assert len(spans(desk.findings())) == is_whole


@pytest.mark.parametrize("starts_over", [True, False])
def test_a_pipe_goes_on_or_starts_over(tmp_path, starts_over):
    first = as_log([listing(), quote("08:30"), event("exemption", "10:00", member="MM", active=True)])
    desk = Desk(tmp_path)
    for clock, lines in ("10:00", first), ("11:00", first * starts_over + as_log([cancel("11:00")])):
        desk.kill()
        desk.skip_to(clock)
        near, far = (os.fdopen(each, mode, 0) for each, mode in zip(os.pipe(), ("rb", "wb"), strict=True))
        with near, far:
            far.write(lines)
            desk.start([(near, "a pipe")]).run()
            desk.run("17:31" if clock == "11:00" else 0)
    (day,) = of_type(desk.findings(), "day")
    assert (day.verdict, spans(desk.findings())) == ("compliant" if starts_over else "unknown", [])


def test_a_checkpoint_that_cannot_be_used_is_refused(tmp_path):
    desk = under_way(Desk(tmp_path, "log"))
    desk.stop()
    whole = desk.checkpoint.read_bytes()
    for content, complaint in [
        (whole[:-1], "is damaged"),
        (whole.replace(b"F1", b"F2"), "its checksum is wrong. Remove it"),
        (msgspec.msgpack.encode([2, "more"]), "has format version 2"),
    ]:
        desk.checkpoint.write_bytes(content)
        with pytest.raises(CheckpointError, match=complaint):
            desk.start()


def test_judging_goes_on_if_no_checkpoint_can_be_written(tmp_path):
    (tmp_path / ".findings.jsonl.checkpoint.part").mkdir()
    desk = under_way(Desk(tmp_path, "log"))
    assert desk.day().verdict == "compliant" and not desk.checkpoint.exists()
