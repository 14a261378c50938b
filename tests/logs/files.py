"""Small logs in each format, and a short way to see how they are read."""

import io
import json
import zipfile
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest

from monitor.compact import Unread
from monitor.logs import Inputs, Reading
from tests.support import command, to_toml

HEADER = "ts,product,member,series,bid,bid_size,ask,ask_size"
COLUMNS = HEADER.split(",")
NOON = "2005-04-18T12:00:00Z"
NOON_NS = 1_113_825_600 * 10**9
VALUES = [NOON, "FUT", "MM", "F1", 1.7, 10, 2.25, 1200]
ROW = ",".join(map(str, VALUES))
QUOTE = {"type": "quote"} | dict(zip(COLUMNS, VALUES, strict=True))
OSI_NAME = "TWX   160115C00100000"


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def write(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())


def convert(content, *options, rules=None, **settings):
    """The result also has `events`, and apart from those the `marks` of rejected lines.

    Without `content`, the options name the logs.
    """
    if content is not None:
        write("log", content)
    if rules is not None:
        write("rules.toml", to_toml(rules))
        options += ("--rulebook", "rules.toml")
    result = command("convert", *["log"] * (content is not None), *options, **settings)
    written = list(map(json.loads, result.stdout_bytes.splitlines()))
    result.marks = [each for each in written if each.get("doubt") == "rejected_line"]
    result.events = [each for each in written if each.get("doubt") != "rejected_line"]
    return result


def read(content, *options, **settings):
    result = convert(content, *options, **settings)
    assert result.exit_code == 0, result.stderr
    return result.events


def column(field, content, *options, **settings):
    return [event.get(field) for event in read(content, *options, **settings)]


def refusal(content, *options, **settings):
    result = convert(content, *options, **settings)
    assert (result.exit_code, result.events) == (2, []), result.stderr
    return result.stderr


def events_of(content, series_list=None, **options):
    """As the engine gets them, with their marks."""
    write("log", content)
    inputs = Inputs.open(["log"], Reading(**options), series_list)
    return [
        e for batch in inputs.in_time_order(lambda _: None, sort=True, mark_rejections=True) for e in batch
    ]


def doubts(content, **options):
    """The line and the cause of each mark that a table's reader has left."""
    marks = (each for each in events_of(content, **options) if type(each) is Unread)
    causes = ("not_understood", "suspect_input", "trusted_input")
    return list(dict.fromkeys((each.origin, each.cause) for each in marks if each.cause in causes))


def jsonl(*objects):
    return lines(*map(json.dumps, objects))


def sides(events):
    quotes = (each for each in events if each["type"] == "quote")
    return [(e.get("bid"), e.get("bid_size", 0), e.get("ask"), e.get("ask_size", 0)) for e in quotes]


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def parquet(**columns):
    """One quote, with some columns replaced."""
    usual = {name: [QUOTE[name]] for name in COLUMNS}
    table = pytest.importorskip("pyarrow").table(usual | columns)
    pytest.importorskip("pyarrow.parquet").write_table(table, file := io.BytesIO())
    return file.getvalue()


def dbn():
    """Two records of one option: 1.70 to 2.25, and a second later no bid."""
    library = pytest.importorskip("databento_dbn")

    interval = SimpleNamespace(start_date=date(2005, 4, 18), end_date=date(2005, 4, 19), symbol="7")
    metadata = library.Metadata(
        dataset="OPRA.PILLAR",
        start=NOON_NS,
        end=NOON_NS + 10**10,
        stype_in=library.SType.RAW_SYMBOL,
        stype_out=library.SType.INSTRUMENT_ID,
        schema=library.Schema.MBP_1,
        symbols=[OSI_NAME],
        mappings=[SimpleNamespace(raw_symbol=OSI_NAME, intervals=[interval])],
    )
    records = [
        library.MBP1Msg(
            publisher_id=1,
            instrument_id=7,
            ts_event=NOON_NS - 10**14,
            ts_recv=NOON_NS + second * 10**9,
            price=0,
            size=0,
            action=library.Action.ADD,
            side=library.Side.NONE,
            depth=0,
            levels=library.BidAskPair(bid_px=bid, ask_px=2_250_000_000, bid_sz=size, ask_sz=1200),
        )
        for second, bid, size in [(0, 1_700_000_000, 10), (1, library.UNDEF_PRICE, 0)]
    ]
    return metadata.encode() + b"".join(map(bytes, records))
