"""Each code is read, known to be harmless, or doubted."""

from string import ascii_uppercase

import pytest

from monitor.logs.fix import message_types, statuses
from tests.logs.fix.messages import Log, quote, quoted, received, sent
from tests.support import future_rules, rulebook_of

PRICES = "132=1|133=9|134=10|135=20"


def test_each_code_of_the_dictionaries_is_classed_once():
    """Those of FIX 4.2, 4.4 and 5.0 SP2 with its extension packs run without a break, but for these."""
    unused = {"I", "O", "U", "CP"}
    pairs = {first + second for first in "ABCD" for second in ascii_uppercase} | {"EA", "EB"}
    types = {*"0123456789", *ascii_uppercase, *ascii_uppercase.lower(), *pairs} - unused
    assert sorted(code for _, codes, _ in message_types._TABLE for code in codes.split()) == sorted(types)
    assert sorted(" ".join(statuses._EXEC_TYPES.values()).split()) == [*"0123456789ABCDEFGHIJKLMN"]
    assert set(statuses.QUOTE_STATUS) == set(map(str, range(24)))
    assert set(statuses.QUOTE_ENTRY_STATUS) == {"0", "5", "6", "7", "12", "13", "14", "15", "16"}
    assert set(statuses.QUOTE_ACK_STATUS) == {"0", "1", "2"}


def after_two_quotes(*messages):
    return Log(quote(0, "old"), quote(1, "a"), quote(1, "b", series="X2"), *messages)


def doubted(log):
    assert (log.events[3:], log.errors) == ([], [])
    assert {each[1] for each in log.marks} <= {"not_understood"}
    return [each[2] for each in log.marks]


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        *(("AI", f"297={code}") for code in (9, 11, 18, 19, 20, 21, 23, 99, 100)),
        ("CW", "1865=7"),
        *(("8", f"150={code}") for code in "345789CDGHILMNZ"),
        ("8", "20=9"),
    ],
)
def test_a_code_that_is_not_harmless_puts_the_quote_in_doubt_and_is_named(kind, code):
    log = after_two_quotes(received(kind, 2, f"117=a|55=X1|54=1|{code}"))
    assert doubted(log) == ["X1"] and code in log.remarks


@pytest.mark.parametrize(
    ("body", "series"),
    [
        *((f"150={code}|117=a|55=X1|54=1", []) for code in "06ABEJK"),
        ("150=D|117=a|55=X1|54=1|151=2", ["X1"]),
        ("150=D|117=a|55=X1|54=1|151=10|44=2", ["X1"]),
        ("150=5|117=a|55=X1|54=1|151=10|44=1.0", []),
        ("150=I|39=4|117=a|55=X1|54=1|151=10", ["X1"]),
        ("150=Z|117=a|55=X1|54=1|151=10", ["X1"]),
        ("150=D|11=a|55=X1|54=1|151=2", ["X1"]),
        ("150=D|11=order|55=X1|54=1|151=2", []),
        ("150=D|117=old|55=X1|54=1|151=2", []),
        ("150=4|37=o|55=X1|54=1|44=1", ["X1"]),
        ("150=4|37=o|55=X1|54=1|44=0.5", []),
        ("150=4|117=b", ["X2"]),
        ("150=4|117=a|55=X1", ["X1"]),
        ("150=4|117=of an earlier file|55=X3|54=1", ["X3"]),
    ],
)
def test_a_report_is_harmless_if_it_leaves_the_standing_quote_as_it_is(body, series):
    assert doubted(after_two_quotes(received("8", 2, body))) == series


def test_a_quote_that_is_not_found_is_no_news_if_it_was_replaced_or_cancelled():
    assert doubted(after_two_quotes(received("AI", 2, "117=old|55=X1|297=9"))) == []
    log = Log(quote(1, "a"), sent("Z", 2, "117=z|298=1|55=X1"), received("AI", 3, "117=z|55=X1|297=9"))
    assert log.doubts == []


@pytest.mark.parametrize(
    ("message", "series"),
    [
        (received("U7", 2, "117=a"), ["X1"]),
        (sent("U7", 2, "117=b"), ["X2"]),
        (received("U7", 2, "55=X1|55=X2"), ["X1", "X2"]),
        (received("U7", 2, "58=all pulled"), [None]),
        (sent("U7", 2, "58=pull all"), [None]),
        (received("n", 2, "58=x"), [None]),
        (sent("U7", 2, "55=X1", sender="VENDOR", target="MM"), []),
        (received("AJ", 2, "117=b|694=1"), ["X2"]),
        (received("D", 2, "11=o|117=a|55=X1"), ["X1"]),
        (sent("D", 2, "11=o|55=X1"), []),
        (received("AE", 2, "17=e|55=X1|32=4"), ["X1"]),
        (sent("q", 2, "11=o|530=7"), [None]),
        (sent("q", 2, "11=o|530=1|55=X2"), ["X2"]),
        (received("r", 2, "530=7|531=0"), []),
        (received("CB", 2, "926=7"), [None]),
        (received("BF", 2, "926=1"), []),
        (received("h", 2, "340=1"), [None]),
        (received("h", 2, "340=2"), []),
        (sent("a", 2, "117=a|55=X1"), []),
    ],
    ids=range(19),
)
def test_a_type_that_is_not_harmless_puts_in_doubt_what_it_names(message, series):
    log = after_two_quotes(message)
    assert doubted(log) == series
    assert ("not known to be harmless" in log.remarks) == bool(series)


def test_trust_settles_only_a_venue_s_own_type_that_names_nothing():
    lines = quote(1, "a"), received("U7", 2, "58=x"), received("U8", 3, "55=X1"), received("CB", 4, "926=7")
    assert "U7 is not known to be harmless (if it is, add --trust-input)" in Log(*lines).remarks
    log = Log(*lines, trust_input=True)
    assert log.marks == [(2, "trusted_input", None), (3, "not_understood", "X1"), (4, "not_understood", None)]
    assert "U7 is not known to be harmless, and was skipped" in log.remarks


@pytest.mark.parametrize("make", [sent, received])
def test_a_venue_s_own_type_may_touch_the_quotes_of_an_earlier_file(make):
    lines = sent("0", 1, "34=90"), make("U7", 2, "58=x")
    rules = rulebook_of(future_rules())
    log = Log(*lines, rulebook=rules, member="MM")
    assert [each.fields["member"] for batch in log.batches for each in batch] == [["MM"], ["MM"]]
    assert log.marks == [(2, "not_understood", None)]
    assert Log(sent("V", 0, "34=89"), *lines, rulebook=rules).marks == []


def test_a_trade_report_that_repeats_a_fill_is_harmless():
    trade = "17=e|55=X1|54=1|32=4"
    assert after_two_quotes(received("8", 2, f"150=F|{trade}"), received("AE", 3, trade)).marks == []


def test_a_venue_s_own_code_means_nothing_at_another():
    answer = "117=m|297=0|295=1|299=e|1167=18|55=X1|54=1"
    mass = f"117=m|296=1|302=s|295=1|299=e|55=X1|{PRICES}"
    assert Log(sent("i", 1, mass), received("b", 2, answer)).marks == [(2, "not_understood", "X1")]
    log = Log(sent("i", 1, f"9019=g|{mass}"), received("b", 2, answer))
    assert (log.events[1:], log.marks) == ([(2, "quote", "X1", False, "20@9")], [])


def test_any_number_of_codes_makes_only_so_many_remarks():
    log = after_two_quotes(*(received("AI", 2, f"117=a|297=x{n}") for n in range(300)))
    assert len(log.marks) == 300 and log.remarks.count("in doubt") < 110


# Placeholders


@pytest.mark.parametrize("word", ["[N/A]", "N/A", "n/a", "NONE"])
@pytest.mark.parametrize(
    "naming", ["55={}|48=X1", "55=X1|48={}", "107={}|48=X1", "55=X1|202={0}|541={0}", "115={}|55=X1"]
)
def test_a_placeholder_names_nothing(naming, word):
    log = Log(*(sent("S", n, f"{naming.format(word)}|{PRICES}") for n in (1, 2)))
    assert (log.events, log.fields[1]["member"]) == ([quoted(1), quoted(2)], ["MM"])


@pytest.mark.parametrize("symbols", [("[N/A]", "[N/A]"), ("P", "Q")])
def test_a_cancel_finds_an_underlying_by_its_id(symbols):
    sets = (f"302={n}|311={name}|309=U{n}|295=1|299={n}|55=X{n}|{PRICES}" for n, name in enumerate(symbols))
    log = Log(sent("i", 1, "296=2|" + "|".join(sets)), sent("Z", 2, "298=3|295=1|55=[N/A]|311=[N/A]|309=U1"))
    assert (log.events[2:], log.doubts) == ([(2, "cancel", "X1")], [])


def test_quotes_that_give_no_such_id_are_in_doubt():
    log = Log(quote(1, "a"), sent("Z", 2, "298=3|295=1|55=[N/A]|311=[N/A]|309=U1"))
    assert log.marks == [(2, "not_understood", "X1")]
