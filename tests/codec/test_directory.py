"""A quote is the same whether or not the decoder finds its place."""

import json
from itertools import product
from random import Random
from types import SimpleNamespace

import pytest

from monitor import codec
from monitor.codec.requote import Requote
from monitor.stream import records
from tests.codec.lines import USUAL_EVENTS, USUAL_QUOTE, line_of

pytestmark = pytest.mark.skipif(codec.new_directory() is None, reason="only the compiled decoder has one")

# Some run together to the same text, and some are at and past the length that the directory holds.
NAMES = ["A", "AB", "B", "BA", "ABA", "ä", "A\x01B", "x" * 50, "x" * 51, "x" * 52, "x" * 128]
ALL_NAMES = list(product(NAMES, repeat=3))


def quote_in(names, bid="1.5"):
    spelled = dict(zip(("product", "member", "series"), map(json.dumps, names), strict=True))
    return line_of(USUAL_QUOTE | spelled | {"bid": bid})


def directory_of(known):
    directory = codec.new_directory()
    for names in known:
        directory.add(names, names)
    return directory


def unpacked(events):
    return [each.named(*each.place[1:]) if type(each) is Requote else each for each in events]


def test_exactly_the_known_names_that_are_short_and_plain_are_found():
    known = Random(1).sample(ALL_NAMES, len(ALL_NAMES) // 2)
    block = b"\n".join(map(quote_in, ALL_NAMES))
    events = codec.decode_block(block, 0, codec.Shortcuts(directory=directory_of(known))).events
    assert unpacked(events) == codec.decode_block(block, 0).events
    found = {ALL_NAMES[each.origin]: each.place for each in events if type(each) is Requote}
    fitting = [names for names in known if (text := "".join(names)).isalnum() and text.isascii()]
    assert found == {names: names for names in fitting if len("".join(names)) <= 53}


def test_a_place_can_be_replaced_and_all_forgotten():
    names = ("A", "B", "C")
    shortcuts = codec.Shortcuts(directory=directory_of([names]))
    shortcuts.directory.add(names, "another")
    assert codec.decode_block(quote_in(names), 0, shortcuts).events[0].place == "another"
    shortcuts.directory.clear()
    assert codec.decode_block(quote_in(names), 0, shortcuts) == codec.decode_block(quote_in(names), 0)


@pytest.mark.parametrize("seed", range(20))
def test_records_give_what_their_lines_give(seed):
    random = Random(seed)
    quotes = [quote_in(names, bid) for names in product("AB", repeat=3) for bid in ("1.5", None, "1e0")]
    lines = [*quotes * 4, *map(line_of, USUAL_EVENTS), b"", b"junk"]
    values = [
        random.choice([b"\n", b"\r\n"]).join(random.choices(lines, k=random.choice([1, 1, 2, 5, 50])))
        for _ in range(100)
    ]
    found = [SimpleNamespace(offset=2**40 + at, value=value) for at, value in enumerate([*values, None])]
    events, unreadable = records.decode(found, 1, directory_of(product("A", "AB", "AB")))
    refused = []
    expected, expected_unreadable = codec.decode_lines(records.lines_in(found, 1, refused))
    assert any(type(each) is Requote for each in events)
    assert (unpacked(events), unreadable) == (expected, sorted(refused + expected_unreadable))
