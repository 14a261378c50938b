"""The quick decoder and the encoder are held to the reference decoder."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.codec import decode_line, decode_lines, encode
from monitor.errors import EventError
from tests.codec.lines import GOOD_LINES, ODD_VALUES, USUAL_QUOTE, line_of, mutated_lines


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
    assert [(each.origin, each.reason) for each in unreadable] == reasons


@settings(max_examples=300)
@given(st.lists(mutated_lines(), min_size=1, max_size=5))
def test_generated_lines(lines):
    assert_decoders_agree(lines)


@pytest.mark.parametrize("field", [*USUAL_QUOTE, "extra", "\udcff"], ids=ascii)
def test_every_odd_value_in_every_field_of_a_quote(field):
    for value in ODD_VALUES:
        assert_decoders_agree([line_of(USUAL_QUOTE), line_of(USUAL_QUOTE | {field: value})])


def test_repeated_keys_marks_and_blank_lines():
    line = line_of(USUAL_QUOTE)
    assert_decoders_agree(
        [line[:-1] + b',"bid":2}', b"\xef\xbb\xbf" + line, b" " + line + b"\r", b"", line * 2]
    )


@settings(max_examples=300)
@given(GOOD_LINES)
def test_what_is_encoded_decodes_to_the_same_event(line):
    event = decode_line(line)
    assert decode_line(encode(event)) == event
