"""Damaged tables raise nothing but our own errors. QUOTE_MONITOR_FUZZ_ROUNDS makes it search for longer."""

import io
import json
import os
import random
import zipfile
from contextlib import suppress

import pytest

from monitor import codec
from monitor.errors import MonitorError
from monitor.findings import to_json
from monitor.logs import Inputs, Reading
from monitor.logs.table.columns import FIELDS
from tests.logs.files import (
    COLUMNS,
    HEADER,
    OSI_NAME,
    QUOTE,
    ROW,
    VALUES,
    dbn,
    lines,
    parquet,
    workbook,
    write,
)
from tests.support import future_rules, rulebook_of

pytestmark = pytest.mark.usefixtures("folder")

ROUNDS = int(os.environ.get("QUOTE_MONITOR_FUZZ_ROUNDS", "150"))
TEXTS = [
    *[
        "",
        " ",
        '"',
        "\0",
        "\n",
        ",",
        ";",
        "-1",
        "0",
        "1,234",
        "1.234",
        "1,5",
        "1e999",
        "9" * 19,
        "9" * 5000,
        "²",
    ],
    *["04/05/2005", "13/13/13", "2005-10-30 02:30", "0001-01-01 00:00", "9999-12-31 23:59:59-23:59", "24:00"],
    *["2005-04-18 09:00+99", "12:00:00", "2005-05-20", "00 Foo 00", "C", "true", "bid", "halted", OSI_NAME],
    *["quote", "cancel", "fill", "series", "status", "rfq", "exemption", "heartbeat", "corporate_action"],
]
OTHERS = [None, True, 0, -1, 1.5, 1e300, 1e-300, float("nan"), float("inf"), 10**30, [], {"a": 1}, "\ud800"]


def records(rng, values):
    names = [*rng.sample(FIELDS, rng.randrange(5)), *rng.sample(COLUMNS, 8)]
    names = rng.choice([names, names, [name for name in names if name[:3] not in ("bid", "ask")], names[1:]])
    names += rng.choice([[], [], ["publisher_id", "instrument_id"]])
    return [
        {name: QUOTE[name] if name in QUOTE and rng.random() < 0.8 else rng.choice(values) for name in names}
        for _ in range(4)
    ]


def damaged(rng, content):
    data = bytearray(content)
    for _ in range(rng.randrange(1, 4)):
        at = rng.randrange(len(data) + 1)
        count = rng.choice([1, 1, 1, 4, 0, len(data)])
        data[at : at + count] = rng.choice([rng.randbytes(min(count, 4)), rng.choice(TEXTS).encode()])
    return bytes(data)


def odd_csv(rng):
    rows = records(rng, TEXTS)
    return lines(",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows))


def odd_json(rng):
    rows = records(rng, TEXTS + OTHERS)
    return rng.choice([json.dumps(rows), lines(*map(json.dumps, rows))])


def odd_parquet(rng):
    values = [each for each in TEXTS + OTHERS if each not in (10**30, "\ud800")]
    return parquet(**{name: [value] for name, value in records(rng, values)[0].items()})


def damaged_workbook(rng):
    """Inside the archive, whose checksums would catch anything else."""
    whole = zipfile.ZipFile(io.BytesIO(workbook(A=[COLUMNS, VALUES, ["=1", *VALUES[1:]]])))
    victim = rng.choice([*whole.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in whole.namelist():
            archive.writestr(name, damaged(rng, whole.read(name)) if name == victim else whole.read(name))
    return file.getvalue()


MAKERS = {
    "odd CSV": odd_csv,
    "odd JSON": odd_json,
    "odd Parquet": odd_parquet,
    "damaged CSV": lambda rng: damaged(rng, lines(HEADER, ROW, ROW).encode()),
    "damaged JSON": lambda rng: damaged(rng, odd_json(rng).encode()),
    "damaged xlsx": damaged_workbook,
    "damaged Parquet": lambda rng: damaged(rng, parquet()),
    "damaged DBN": lambda rng: damaged(rng, dbn()),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_only_our_own_errors_are_raised(kind):
    readings, event_count = [Reading(), Reading(rulebook_of(future_rules(product={"symbology": "osi"})))], 0
    write("plain", lines(HEADER, ROW))
    for seed in range(ROUNDS // (3 if "xlsx" in kind else 1)):
        print("seed", seed)
        rng = random.Random(seed)
        write("log", MAKERS[kind](rng))
        for log, series_list in [("log", None), ("plain", "log")]:
            with suppress(MonitorError):
                inputs = Inputs.open([log], rng.choice(readings), series_list)
                for batch in inputs.in_time_order(to_json, sort=True):
                    event_count += len(list(map(codec.encode, batch)))
    assert event_count, "the damage is too great to reach past the header"
