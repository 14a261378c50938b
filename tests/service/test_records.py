import json
from random import Random
from types import SimpleNamespace

import pytest
from aiokafka import TopicPartition

from monitor import codec
from monitor.compact import Unread
from monitor.stream import records
from tests.codec.lines import USUAL_EVENTS, line_of
from tests.support import as_log, quote

INPUTS = [TopicPartition(name, 4) for name in ("market", "quotes", "quote-requests")]
GOOD = json.dumps(quote("10:00")).encode()
INDENTED = json.dumps(quote("10:00"), indent=2).encode()


def decode(*values):
    found = [SimpleNamespace(offset=offset, value=value) for offset, value in enumerate(values, 70)]
    batch = records.decode(found, 1, codec.Decoder(codec.KeyRing(records.INPUTS)))
    assert {batch.source_at(row) for row in range(len(batch))} == {1}
    refused = [each for each in batch if type(each) is codec.Unreadable]
    return [each for each in batch if type(each) is not codec.Unreadable], refused


@pytest.mark.parametrize("seed", range(20))
def test_records_give_what_their_lines_give(seed):
    random = Random(seed)
    quotes = [quote("10:00", series=series, bid=bid) for series in "ABC" for bid in (1.5, None, "1e0")]
    lines = [*as_log(quotes * 4).splitlines(), *map(line_of, USUAL_EVENTS), b"", b"junk"]
    counts = random.choices([1, 1, 2, 5, 300], k=100)
    values = [random.choice([b"\n", b"\r\n"]).join(random.choices(lines, k=count)) for count in counts]
    found, refused = [SimpleNamespace(offset=70 + at, value=value) for at, value in enumerate(values)], []
    events, unreadable = codec.decode_lines(records.lines_in(found, 1, refused))
    assert decode(*values) == (events, sorted(refused + unreadable))


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (None, "tombstone"),
        (b"", "empty"),
        (b" \r\n", "empty"),
        (b"x" * (records.MAX_RECORD_BYTES + 1), "limit of 1,048,576 bytes"),
        (b"x\n" * (records.MAX_RECORD_LINES + 1), "limit of 50,000 lines"),
        (b"\xff\x00", "JSON"),
        (INDENTED[:-5], "JSON"),
    ],
    ids=["tombstone", "empty", "blank", "oversized", "too many lines", "binary", "cut short"],
)
def test_a_bad_record_is_refused_and_its_neighbours_are_read(value, reason):
    events, (refused,) = decode(GOOD, value, GOOD)
    assert [records.offset_of(each.origin) for each in events] == [70, 72]
    assert reason in refused.reason
    assert len(refused.raw) <= 500
    assert records.locate(INPUTS, refused.origin) == "topic quotes, partition 4, offset 71"


def test_each_line_of_a_record_stands_alone():
    events, (refused,) = decode(as_log([GOOD, b"", b"oops", GOOD + b"\r"]))
    assert len(events) == 2
    assert records.locate(INPUTS, refused.origin) == "topic quotes, partition 4, offset 70, line 3"


def test_the_last_possible_line_keeps_its_offset():
    _, (refused,) = decode(b"\n" * (records.MAX_RECORD_LINES - 1) + b"x")
    assert records.locate(INPUTS, refused.origin).endswith("offset 70, line 50000")


@pytest.mark.parametrize(
    "value",
    [
        INDENTED,
        INDENTED.replace(b"\n", b"\r\n"),
        INDENTED.replace(b"\n", b" \n"),
        b"\n  " + INDENTED + b"\n",
        b"\xef\xbb\xbf" + INDENTED,
        b"\xef\xbb\xbf" + GOOD,
    ],
    ids=["plain", "CRLF", "trailing spaces", "padded", "BOM", "BOM on one line"],
)
def test_layout_makes_no_difference(value):
    assert decode(value) == decode(GOOD)


@pytest.mark.parametrize("body", [b"\x06AGR\n\x02", GOOD])
def test_a_record_that_is_framed_for_a_registry_is_rejected_once_with_the_cure(body):
    events, (line,) = decode(b"\x00\x00\x00\x00\x07" + body)
    assert events == [] and "quote-monitor ingest --from-topic" in line.reason


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (b"\x00\x20\x00\x00\x00" + GOOD, "framed for a schema registry"),
        (b"\x03\x00" + b"\n" * 16 + GOOD, "AWS Glue"),
        (b"\x03\x05" + bytes(30), "AWS Glue"),
        (b"\xc3\x01" + bytes(30), "single-object"),
        (b"Obj\x01" + bytes(30), "Avro container"),
    ],
)
def test_a_framing_is_named(value, cause):
    events, (line,) = decode(value)
    assert events == [] and cause in line.reason


def test_utf_16_is_no_framing():
    _, (line,) = decode(GOOD.decode().encode("utf-16-be"))
    assert "framed" not in line.reason


@pytest.mark.parametrize("names", [("AGR", "RCB", "AGR05E76"), ("AGR", 'a "b"', None), ("", None, None)])
def test_a_note_of_doubt_is_not_rejected_again_and_a_replay_reads_the_same_doubt(names):
    note = records.note_of_doubt(Unread(1_113_811_200_000_001, 0, *names))
    (mark,), refused = decode(note)
    assert refused == [] and mark == Unread(1_113_811_200_000_001, mark.origin, *names)
    (line,) = codec.decode_lines([(mark.origin, note)])[1]
    assert line.remains == (mark,)
