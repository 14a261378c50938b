"""Findings that were saved again by other programs."""

import json

import pytest

from monitor.errors import InputError
from monitor.logs.findings import stored_days
from tests.cli.logs import COMPLIANT
from tests.logs.files import write
from tests.support import as_log, command, future_rules, to_toml


@pytest.fixture
def day(folder):
    write("log", as_log(COMPLIANT))
    write("rules.toml", to_toml(future_rules()))
    found = command("replay", "log", "--rulebook", "rules.toml", "--out", "-").stdout.splitlines()
    return next(each for each in map(json.loads, found) if each["type"] == "day") | {"member": "Börse"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("is_array", [False, True])
def test_the_form_changes_nothing(day, encoding, is_array):
    text = json.dumps([day] if is_array else day, indent=2 if is_array else None, ensure_ascii=False)
    write("found", text.encode(encoding))
    assert [(each.member, each.obliged_seconds) for each in stored_days(["found"])] == [("Börse", 30_600)]


@pytest.mark.parametrize("value", [float("nan"), float("inf"), 1e300, -1])
def test_an_impossible_number_is_refused(day, value):
    write("found", json.dumps(day | {"obliged_seconds": value}))
    with pytest.raises(InputError, match=r"found:1: is not a finding: .*obliged_seconds"):
        list(stored_days(["found"]))
