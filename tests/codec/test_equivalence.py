"""The quick decoder and the encoder are held to the reference decoder."""

import json
from itertools import product
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.codec import Decoder, KeyRing, decode_line, decode_lines, encode, interleaved
from monitor.errors import EventError
from tests.codec.lines import GOOD_LINES, ODD_VALUES, USUAL_EVENTS, USUAL_QUOTE, line_of, mutated_lines


def assert_decoders_agree(lines):
    events, reasons = [], []
    for origin, line in enumerate(lines):
        try:
            events.append(decode_line(line, origin))
        except EventError as error:
            if line.strip():
                reasons.append((origin, str(error)))
    decoded, unreadable = decode_lines(enumerate(lines))
    assert decoded == events
    assert list(map(encode, decoded)) == list(map(encode, events)), (
        "1.5 and 1.50 are equal, and written apart"
    )
    assert [(each.origin, each.reason) for each in unreadable] == reasons


@settings(max_examples=300)
@given(st.lists(mutated_lines(), min_size=1, max_size=5))
def test_generated_lines(lines):
    assert_decoders_agree(lines)


@pytest.mark.parametrize("usual", USUAL_EVENTS, ids=lambda each: json.loads(each["type"]))
def test_every_odd_value_in_every_field(usual):
    for field in {*(name for each in USUAL_EVENTS for name in each), "extra", "\udcff"}:
        for value in ODD_VALUES:
            assert_decoders_agree([line_of(usual), line_of(usual | {field: value})])


@pytest.mark.parametrize("usual", USUAL_EVENTS, ids=lambda each: json.loads(each["type"]))
def test_every_byte_dropped_doubled_replaced_or_last(usual):
    line = line_of(usual)
    for at in range(len(line)):
        changes = [b"", line[at : at + 1] * 2, *(bytes([each]) for each in b'\0\t "+,-.09:Ze\\}\x7f\xff')]
        assert_decoders_agree([line[:at], *(line[:at] + each + line[at + 1 :] for each in changes)])


@pytest.mark.parametrize("seed", range(20))
def test_a_block_gives_what_its_lines_give(seed):
    random = Random(seed)
    lines = [*map(line_of, USUAL_EVENTS), b"", b" ", b"junk", line_of(USUAL_QUOTE) + b"x", b"{"]
    block = b"".join(random.choice(lines) + random.choice([b"\n", b"\r\n", b"\r"]) for _ in range(50))
    block = block[: len(block) - seed % 3]
    expected = decode_lines(enumerate(block.splitlines(), 7))
    batch, line_count = Decoder(KeyRing()).block(block, 7)
    assert (list(batch), line_count) == (interleaved(*expected), len(block.splitlines()))


@pytest.mark.parametrize(
    "size", ["1.5", "1.50", '"1.50"', "10.0", "0.0", "0.00000001", '"123456789012.12345678"', "true"]
)
def test_sizes_that_are_not_whole(size):
    assert_decoders_agree(
        [line_of(USUAL_QUOTE | {"bid_size": size}), line_of(USUAL_QUOTE | {"ask_size": size})]
    )


def test_names_that_run_together_stay_apart():
    names = [json.dumps(each) for each in ("A", "AB", "B", "BA", "x" * 7, "x" * 8, "x" * 9, "x" * 128)]
    fields = ("product", "member", "series", "trader")
    assert_decoders_agree(
        [line_of(USUAL_QUOTE | dict(zip(fields, each, strict=True))) for each in product(names, repeat=4)]
    )


def test_repeated_keys_marks_and_blank_lines():
    line = line_of(USUAL_QUOTE)
    assert_decoders_agree(
        [
            line[:-1] + b',"bid":2}',
            line[:-1] + b',"type":"cancel"}',
            b"\xef\xbb\xbf" + line,
            b" " + line + b"\r",
            b"",
            line * 2,
        ]
    )


@settings(max_examples=300)
@given(GOOD_LINES)
def test_what_is_encoded_decodes_to_the_same_event(line):
    event = decode_line(line)
    assert decode_line(encode(event)) == event
