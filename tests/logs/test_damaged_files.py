"""The compiled readers take damaged files without a crash, and under `make sanitize` without an overrun."""

import os
from pathlib import Path
from random import Random

import pytest

from benchmarks.dbn import as_dbn
from benchmarks.loads import Load
from tests.logs.desk import Desk
from tests.logs.files import QUOTE, jsonl
from tests.logs.fix.traffic import Traffic
from tests.logs.test_fuzz import damaged
from tests.support import command

pytestmark = pytest.mark.usefixtures("folder")

ROUNDS = int(os.environ.get("DAMAGE_ROUNDS", "8"))


def own_format(random):
    quotes = [
        QUOTE | {"series": f"F{random.randrange(9)}", "bid": random.choice([1.5, 2])} for _ in range(300)
    ]
    Path("quotes0").write_text(jsonl(*quotes))
    return ["quotes0"]


def fix(random):
    Path("quotes0").write_text("".join(Traffic(random.randrange(1000)).lines(200)))
    return ["quotes0"]


def dbn(random):
    quotes = [QUOTE | {"member": "MM0", "series": f"F{random.randrange(9)}"} for _ in range(300)]
    Path(name := f"{random.random()}.jsonl").write_text(jsonl(*quotes))
    as_dbn(Load(Path(name), Path()))[0].rename("quotes0")
    return ["quotes0", "--member=MM", "--product=FUT"]


def overwritten(random, content):
    """The length stays, so a binary file's offsets still fit."""
    data = bytearray(content)
    for _ in range(random.choice([1, 1, 3, 30])):
        data[random.randrange(len(data))] = random.choice([random.randrange(256), *b'"\\,\n\0\x01='])
    return data


def desk(format):
    return lambda random: Desk(random, format).arguments


WRITERS = {
    "own": own_format,
    "fix": fix,
    "dbn": dbn,
    **{each: desk(each) for each in ("csv", "parquet", "sides", "json")},
}


@pytest.mark.parametrize("format", WRITERS)
def test_a_damaged_file_gives_events_or_an_error_of_ours(format):
    event_count = 0
    for seed in range(ROUNDS):
        print("seed", seed)
        random = Random(f"{format}{seed}")
        arguments = WRITERS[format](random)
        damage = overwritten if seed % 2 else damaged
        Path("quotes0").write_bytes(damage(random, Path("quotes0").read_bytes()))
        result = command("convert", *arguments)
        assert result.exit_code in (0, 2, 3), result.stderr
        event_count += result.stdout_bytes.count(b'"quote"')
    assert event_count > 100, "the damage is too great for the scanners to begin"
