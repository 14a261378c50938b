"""A session that goes on in another file."""

import json

import pytest

from tests.logs.fix.messages import sent
from tests.logs.fix.test_sessions import beat, logon, numbered
from tests.support import command

FIRST = [logon(), numbered(1, 2), beat(31, 3)]


@pytest.mark.parametrize(
    ("files", "lost"),
    [
        ([FIRST, [numbered(40, 4)]], []),
        ([[beat(70, 5)], FIRST, [numbered(40, 4)]], []),
        ([FIRST, [beat(31, 3), numbered(40, 4)]], []),
        ([FIRST, [numbered(50, 9)]], [("00:31", "00:50", None)]),
        ([FIRST, [numbered(40, 4), numbered(50, 9)]], [("00:40", "00:50", None)]),
        ([[numbered(1, 2)], [numbered(40, 4), numbered(50, 9)]], []),
        ([[*FIRST, numbered(40, 4)], [numbered(1, 2), numbered(40, 4)]], []),
        ([FIRST, [logon(50)]], [("00:31", "00:31", "disconnected")]),
        ([FIRST, [sent("5", 40, "34=4")], [logon(50)]], [("00:40", "00:40", "disconnected")]),
        ([FIRST, [logon(50, sender="B")]], []),
    ],
    ids=range(10),
)
def test_what_is_lost_between_files(files, lost, tmp_path):
    for index, lines in enumerate(files):
        (tmp_path / f"{index}.log").write_text("\n".join(lines))
    events = map(json.loads, command("convert", tmp_path, "--product=X", "--member=MM").stdout.splitlines())
    assert [(e["ts"][14:19], e["until"][14:19], e.get("doubt")) for e in events if e["type"] == "gap"] == lost
