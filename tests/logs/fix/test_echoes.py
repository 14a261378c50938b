"""An answer's prices and sizes are compared with its quote."""

import pytest

from tests.logs.fix.messages import Log, quote, received, sent, stamp

AS_SENT = "132=1.0|133=9|134=10|135=20"
FILLED = "132=1|133=9|134=6|135=20"


def report(seconds, body=AS_SENT, status=16, quote_id="a"):
    return received("AI", seconds, f"117={quote_id}|55=X1|297={status}|{body}")


def fill(seconds, size=4, more=""):
    return received("8", seconds, f"150=F|117=a|55=X1|54=1|32={size}{more}")


def cancel(seconds):
    return sent("Z", seconds, "117=z|298=1|55=X1")


def doubts(*lines):
    """They are the same if a live clock lets each event go at once."""
    found = Log(*lines).doubts
    live = [each for line in lines for each in (line, int(_seconds_of(line)) + 1)]
    assert Log(*live).doubts == found
    return found


def _seconds_of(line):
    minutes, seconds = line.split("\x0152=")[1].split("\x01")[0].split(":")[1:]
    return 60 * int(minutes) + float(seconds)


@pytest.mark.parametrize("head", ["117=a|297=0", "117=a|55=X1|297=16", "55=X1", "117=theirs|55=X1|297=8"])
@pytest.mark.parametrize("seconds", [2, 100])
@pytest.mark.parametrize(
    ("body", "differs"),
    [
        *((each, False) for each in (AS_SENT, "132=1", "135=20.0", "58=x", "537=3|134=2")),
        *((each, True) for each in (FILLED, "134=0|135=0", "133=8", "132=0", "135=21", "537=0", "134=x")),
    ],
)
def test_an_answer_that_differs_puts_its_quote_in_doubt(head, seconds, body, differs):
    lines = quote(1, "a"), quote(1, "b", series="X2"), received("AI", seconds, f"{head}|{body}")
    assert doubts(*lines) == [(seconds, "X1")] * differs


@pytest.mark.parametrize(
    ("then", "at"),
    [
        ([fill(50), report(51, FILLED)], None),
        ([fill(50), report(51)], 51),
        ([fill(50, 10), report(51)], 51),
        ([fill(50, 10), report(51, "134=0|135=20")], None),
        ([fill(2), report(3, status=0)], None),
        ([report(1, status=0), fill(2), report(3)], 3),
        ([report(51), fill(52, more=f"|60={stamp(50)}")], None),
        ([quote(50, "b", 2), report(51)], None),
        ([quote(50, "a", 2), report(51)], None),
        ([quote(50, "b", 2), fill(51), report(52, FILLED)], None),
        ([quote(50, "b", 2), report(59)], 59),
        ([quote(50, "a", 2), report(51, "132=3")], 51),
        ([*(quote(2, "a", bid) for bid in range(2, 8)), report(3, status=0)], None),
        ([quote(50, "b", 2), report(49, "132=2", 0, "b")], None),
        ([quote(50, "b", 2), report(49, "132=3", 0, "b")], 50),
        ([cancel(50), report(51)], None),
        ([cancel(50), report(49, "134=0|135=0", 0, "z")], None),
        ([cancel(50), report(51, status=17, quote_id="z")], None),
        ([cancel(50), report(59)], 59),
        ([report(50, status=6), report(51)], 51),
        ([quote(50, "b", 2, more="537=0|"), report(51, "132=2", 0, "b")], None),
    ],
    ids=range(21),
)
def test_an_echo_may_cross_a_fill_a_quote_or_a_cancel(then, at):
    assert doubts(quote(1, "a"), *then) == ([(at, "X1")] if at else [])


def test_a_report_with_its_quote_s_time_counts_from_about_when_it_was_sent():
    log = Log(quote(1, "a"), quote(50, "a", 2), report(500, f"60={stamp(1)}|{AS_SENT}"))
    assert log.doubts == [(495, "X1")]


def test_the_entries_of_a_mass_quote_are_compared_one_by_one():
    def entries(*sizes):
        levels = zip(("X1", "X1", "X2"), (1, 2, 1), sizes, strict=True)
        listed = (f"299=e{n}|55={name}|132={bid}|134={size}" for n, (name, bid, size) in enumerate(levels))
        return "117=m|296=1|302=s|295=3|" + "|".join(listed)

    for sizes, series in (((5, 6, 7), []), ((5, 6, 1), ["X2"]), ((5, 1, 7), ["X1"])):
        found = doubts(sent("i", 1, entries(5, 6, 7)), received("b", 2, f"297=0|{entries(*sizes)}"))
        assert found == [(2, name) for name in series]


def test_a_quote_that_the_log_lacks_or_that_has_lapsed_is_in_doubt_unless_it_is_only_acknowledged():
    assert (doubts(report(9)), doubts(report(9, status=0))) == ([(9, "X1")], [])
    assert Log(quote(-90_000, "a"), report(9)).doubts == [(9, "X1")]
