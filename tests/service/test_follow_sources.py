"""For whom followed logs speak, through restarts, changes of rules and the ends of pipes and files."""

import os
from contextlib import ExitStack

import pytest

from tests.service.desk import Desk, fix_line, fix_quote, two_members
from tests.support import as_log, at, future_rules, listing, quote, to_toml

TUESDAY = "2005-04-19"


def verdicts(desk):
    return [(each.member, each.verdict, *each.reasons) for each in desk.days()]


def test_a_pipe_that_ends_ends_its_member_s_window(tmp_path):
    logs = [
        [listing(), quote("08:30"), quote("11:00", ask=5)],
        [quote(clock, member="B") for clock in ("08:30", "12:00", "17:31")],
    ]
    desk, pipes = Desk(tmp_path, rules=two_members(), clock="event"), []
    with ExitStack() as stack:
        for number, log in enumerate(logs):
            near, far = os.pipe()
            os.write(far, as_log(log))
            os.close(far)
            pipes.append((stack.enter_context(os.fdopen(near, "rb", 0)), f"pipe {number}"))
        desk.start(pipes).run("18:00")
    assert sorted(verdicts(desk)) == [("B", "compliant"), ("MM", "unknown", "early_end")]


@pytest.mark.parametrize("is_restarted", [False, True])
def test_a_member_whom_the_rulebook_gains_is_judged_from_the_next_day(tmp_path, is_restarted):
    desk = Desk(tmp_path, "a", "b", rules=future_rules())
    desk.add("a", listing())
    desk.add("b", quote("08:00", member="B"))
    desk.start().play("a", quote("08:30"))
    desk.run("18:00")
    desk.rules.write_text(to_toml(two_members()))
    if is_restarted:
        desk.stop()
        desk.start()
    else:
        desk.service.reload_rulebook()
    desk.run()
    desk.play("a", quote(at("08:30", TUESDAY)))
    desk.play("b", quote(at("08:31", TUESDAY), member="B"))
    desk.run(at("18:00", TUESDAY))
    assert [each[1] for each in verdicts(desk)[-2:]] == ["compliant"] * 2


@pytest.mark.parametrize("is_backlog", [False, True])
@pytest.mark.parametrize(
    ("kind", "number", "expected"),
    [("0", 4, ["compliant"]), ("0", 400, ["unknown", "gap"]), ("A", 1, ["unknown", "disconnected"])],
)
def test_what_a_fix_session_loses_between_two_files(tmp_path, kind, number, expected, is_backlog):
    desk = Desk(tmp_path, "logs")
    desk.add("logs/list.jsonl", listing())
    first = [
        ("08:29", fix_line("08:29", "A", "34=1|98=0|108=30")),
        ("08:30", fix_quote("08:30", more="|34=2")),
        ("10:00", fix_line("10:00", "0", "34=3")),
    ]
    second = [("10:01", fix_line("10:01", kind, f"34={number}|108=30"))]
    second.append(("17:31", fix_line("17:31", "0", f"34={number + 1}")))
    if not is_backlog:
        desk.start()
    desk.play("logs/1.log", *first)
    desk.play("logs/2.log", *second)
    if is_backlog:
        desk.start()
    desk.run("17:32")
    assert [each for each in verdicts(desk)[0] if each != "late_event"] == ["MM", *expected]
