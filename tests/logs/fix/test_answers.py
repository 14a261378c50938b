import pytest

from tests.logs.fix.messages import Log, quote, quoted, received, sent

MASS = "117=m|293=10|294=20|296=2|302=1|295=1|299=1|55=X1|132=2|133=9|302=2|295=2|299=1|55=X2|132=3|133=9|"
MASS += "299=2|55=X2|132=2"


@pytest.mark.parametrize(
    ("kind", "body"),
    [("AI", "117=b|297=5"), ("b", "117=b|297=5"), ("AI", "55=X1|297=5"), ("3", "45=7"), ("j", "372=S|379=b")],
)
def test_a_rejected_quote_never_stands(kind, body):
    log = Log(quote(1, "a"), quote(2, "b", 2, more="34=7|"), received(kind, 50, body))
    assert (log.events, log.remarks) == ([quoted(1)], "")


def test_another_session_s_rejection_is_not_ours():
    log = Log(quote(1, "a"), received("AI", 2, "117=a|297=5", target="OTHER"))
    assert log.events == [quoted(1)] and "not found" in log.remarks


@pytest.mark.parametrize(
    ("body", "left"),
    [
        ("297=0|296=1|302=1|295=1|299=1|368=8", [(3, "X2")]),
        ("297=0|296=1|302=2|295=2|299=1|1167=0|299=2|1167=5", [(2, "X1"), (3, "X2")]),
        ("297=5|296=1|302=1|295=1|299=1|368=8", [(3, "X2")]),
        ("297=5|296=1|302=2", [(2, "X1")]),
        ("297=5|300=9|296=1|302=1|295=1|299=1|368=9", []),
        ("297=5", []),
    ],
)
def test_entries_are_rejected_one_by_one(body, left):
    log = Log(sent("i", 1, MASS), received("b", 2, f"117=m|{body}"))
    assert log.events == [quoted(1, *each) for each in left]


def test_quotes_that_share_an_id_are_told_apart():
    quotes = quote(1, "a", 1, more="1166=m1|"), quote(2, "a", 2, more="1166=m2|"), quote(3, "a", 3)
    for clue in ("1166=m2", "132=2.0"):
        assert Log(*quotes, received("AI", 4, f"117=a|297=5|{clue}")).events == [quoted(1), quoted(3, 3)]
    in_turn = [received("AI", 4 + n, f"117=a|297={status}") for n, status in enumerate("050")]
    assert Log(*quotes, *in_turn).events == [quoted(1), quoted(3, 3)]


def test_a_late_rejection_restores_what_is_left_of_the_earlier_quote():
    fill = received("8", 3, "150=F|55=X1|54=1|32=4")
    log = Log(quote(1, "a"), quote(2, "b", 2), fill, sent("0", 90, "34=1"), received("AI", 99, "117=b|297=5"))
    assert log.events[-1] == quoted(99, bid_size=6) and "so late" in log.remarks


def test_a_late_rejection_does_not_revive_a_cancelled_quote():
    log = Log(quote(1, "a"), sent("Z", 2, "298=4"), quote(3, "b"), 4, received("AI", 5, "117=b|297=5"))
    assert log.events[-1] == (5, "cancel", "X1")


def test_a_followed_log_gives_up_what_is_needed():
    assert [len(batch) for batch in Log(quote(1, "a"), quote(2, "b"), 2, 3).batches] == [0, 0, 1, 1, 0]


def test_only_so_much_is_held(monkeypatch):
    monkeypatch.setattr("monitor.logs.fix.hold.MAX_HELD", 2)
    assert [len(batch) for batch in Log(*(quote(1, n) for n in range(4))).batches] == [0, 0, 1, 1, 2]


@pytest.mark.parametrize(
    ("body", "withdrawn"),
    [
        *((f"117=b|297={status}", ["X1"]) for status in (1, 6, 7, 14, 15, 17)),
        ("117=a|55=X1|297=7", []),
        ("55=X1|297=6", ["X1"]),
        ("297=4", [None]),
        ("297=3|311=X", ["X"]),
        *((f"117=b|297={status}", []) for status in (0, 8, 10, 12, 16)),
    ],
)
def test_the_venue_withdraws(body, withdrawn):
    log = Log(quote(1, "a"), quote(2, "b"), received("AI", 3, body))
    assert (log.events[2:], log.errors) == ([(3, "cancel", name) for name in withdrawn], [])


def test_a_lagging_venue_clock_does_not_save_a_removed_quote():
    assert Log(quote(2, "a"), received("AI", 1, "117=a|297=6")).events == [quoted(2), (2, "cancel", "X1")]


def test_a_cancel_s_confirmation_spares_the_quotes_sent_since():
    log = Log(sent("Z", 1, "117=z|298=4"), quote(2, "a"), received("b", 3, "117=z|297=4"))
    assert log.events == [(1, "cancel", None), quoted(2)]


def test_a_rejected_cancel_leaves_the_quote():
    assert Log(quote(1, "a"), sent("Z", 2, "117=z|298=4"), received("b", 3, "117=z|297=5")).events == [
        quoted(1)
    ]


def test_the_next_level_stands_when_the_best_is_rejected():
    log = Log(sent("i", 1, MASS), received("b", 2, "117=m|297=0|296=1|302=2|295=1|299=1|368=8"))
    assert log.events[1] == (1, "quote", "X2", "10@2", False)
