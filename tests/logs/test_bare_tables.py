"""Tables without a header, and with zeros for the side that is unchanged."""

import pytest

from tests.logs.files import (
    HEADER,
    NOON,
    QUOTE,
    ROW,
    VALUES,
    column,
    convert,
    doubts,
    lines,
    read,
    refusal,
    sides,
    workbook,
    write,
    zipped,
)

pytestmark = pytest.mark.usefixtures("folder")

BID, ASK, NEITHER = (f"{NOON},FUT,MM,F1,{each}" for each in ("1.7,10,0,0", "0.00,0,2.25,5", "0,0,0,0"))


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_columns_name_a_table_without_a_header(delimiter):
    content = lines("Export of 2005", f"{ROW},x", f"{ROW},y").replace(",", delimiter)
    assert "--columns NAME,NAME" in refusal(content)
    assert read(content, f"--columns={HEADER},") == [QUOTE] * 2
    assert "--columns names 8 columns where row 3 has 9" in refusal(content, f"--columns={HEADER}")


def test_columns_replace_unknown_names_and_fit_a_workbook():
    assert read(lines("a,b,c,d,e,f,g,h", ROW), f"--columns={HEADER}") == [QUOTE]
    assert read(lines(f"{ROW},"), f"--columns={HEADER}") == [QUOTE]
    assert read(workbook(Sheet=[VALUES]), f"--columns={HEADER}") == [QUOTE]


def test_other_tables_keep_their_own_header():
    write("prices", lines("ts;product;price", f"{NOON};FUT;5"))
    assert column("type", lines(ROW), "prices", f"--columns={HEADER}") == ["underlying", "quote"]


def test_zeros_may_leave_a_side_unchanged():
    content = lines(HEADER, *[BID, ASK] * 10)
    assert "--empty-side unchanged" in refusal(content)
    assert sides(read(content, "--empty-side=unchanged")) == [(1.7, 10, None, 0), *[(1.7, 10, 2.25, 5)] * 19]
    assert sides(read(content, "--empty-side=absent"))[-1] == (None, 0, 2.25, 5)
    cleared = content + lines(BID.replace(",10,", ",0,"))
    assert sides(read(cleared, "--empty-side=unchanged"))[-1] == (None, 0, 2.25, 5)
    assert (22, "not_understood") in doubts(content + lines(NEITHER), empty_side="unchanged")


def test_zeros_clear_a_side_where_there_are_whole_quotes_or_empty_cells():
    assert sides(read(lines(HEADER, *[BID, ASK] * 10, ROW)))[1] == (None, 0, 2.25, 5)
    assert len(read(lines(HEADER, *[BID] * 30))) == 30
    for rows in ([ROW, ROW, BID], [ROW, BID, BID, BID.replace(",0,0", ",,")]):
        assert sides(read(lines(HEADER, *rows), "--empty-side=unchanged"))[-1] == (1.7, 10, None, 0)


def test_leans_ticks_are_read_from_their_archive():
    rows = ("34200250,17000,10,0,0,P,1,0", "34200250,0,0,22500,5,N,1,0", "34201000,0,0,23000,5,Q,800,0")
    content = zipped({"20050418_abc_Quote_Tick.csv": lines(*rows)})
    events = convert(content, "--member=MM").events
    assert sides(events) == [(1.7, 10, None, 0), (1.7, 10, 2.25, 5), (1.7, 10, 2.3, 5)]
    assert (events[0]["ts"], events[0]["series"]) == ("2005-04-18T13:30:00.250000Z", "ABC")
    for end in ("400,0", "1,1"):
        content = zipped({"20050418_abc_Quote_Tick.csv": lines(*rows, f"34202000,0,0,23000,5,Q,{end}")})
        assert doubts(content, member="MM") == [(4, "not_understood")]
