"""No option for tables is ignored in silence."""

from dataclasses import fields

import pytest

from monitor.logs.fix import options
from monitor.logs.reading import Reading
from tests.logs.files import HEADER, ROW, convert, lines, refusal, write
from tests.logs.fix.messages import Log, quote

REFUSED = ["--where=product=FUT", "--set=series=F1", "--ignore-column=product", "--empty-side=unchanged"]
REFUSED += ["--side-rows=quotes"]


@pytest.mark.parametrize("option", REFUSED)
def test_one_that_would_change_the_quotes_is_refused_without_a_table(option):
    write("events.jsonl", '{"type":"heartbeat","ts":"2024-03-04T09:00:00Z"}\n')
    error = refusal(lines(quote(1, "a")), "events.jsonl", option)
    assert f"log: is FIX, and no log is a table. Leave out {option.partition('=')[0]}." in error


def test_so_is_a_column():
    assert "no table has a column '132'" in convert(lines(quote(1, "a")), "--map=ask=132").stderr


def test_beside_a_table_it_is_the_tables_and_the_log_says_so():
    write("table.csv", lines(HEADER, ROW, ROW.replace("FUT", "OTHER")))
    result = convert(lines(quote(1, "a")), "table.csv", "--where=product=FUT")
    assert [each["series"] for each in result.events] == ["F1", "X1"]
    assert "log: FIX is read whole" in result.stderr
    assert "Not applied to it: --where." in result.stderr


def test_one_that_settles_what_fix_does_not_leave_open_is_remarked_on():
    result = convert(lines(quote(1, "a")), "--timezone=Asia/Tokyo", "--decimal=comma")
    assert [each["ts"] for each in result.events] == ["2024-03-04T09:00:01Z"]
    assert "Not applied to it: --timezone, --decimal." in result.stderr


def test_those_that_apply_bring_no_remark():
    assert not Log(quote(1, "a"), columns={"series": "55"}, product="X", member="MM").remarks


def test_every_option_is_accounted_for():
    applied = {"rulebook", "format", "columns", "product", "member", "member_names", "on_disconnect"}
    applied |= {"trust_input", "trust_samples"}  # to every log, once it has been read
    assert {each.name for each in fields(Reading)} == {*applied, *options._REFUSED, *options._NEEDLESS}
