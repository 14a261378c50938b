import pytest

from tests.logs.fix.messages import Log, quote, quoted, received, sent

TOP = "269=0|270=1|271=10", "269=1|270=9|271=20"


def snapshot(*entries, seconds=1, series="X1", more=""):
    return received("W", seconds, "|".join([f"{more}55={series}|268={len(entries)}", *entries]))


def increment(*entries, seconds=2, head="55=X1|"):
    return received("X", seconds, "|".join([f"{head}268={len(entries)}", *entries]))


def bids(*lines):
    log = Log(*lines, member="MM")
    assert not log.errors
    return [each[1] == "quote" and each[3] for each in log.events]


def test_market_data_is_nobody_s_unless_a_member_is_named():
    log = Log(snapshot(*TOP))
    assert not log.events and "--member" in log.remarks
    log = Log(snapshot(*TOP), member="A")
    assert (log.events, log.fields[0]["member"]) == ([quoted(1)], "A")


def test_a_member_s_own_quotes_outrank_the_market_s_even_if_they_come_later():
    assert Log(snapshot(*TOP), quote(2, "a", 2), snapshot(*TOP, seconds=3), member="MM").events == [
        quoted(2, 2)
    ]


def test_own_quotes_in_a_followed_log_end_the_trust_in_market_data(monkeypatch):
    monkeypatch.setattr(Log, "again", lambda _: Log())
    log = Log(snapshot(*TOP), quote(2, "a", series="X2"), snapshot(*TOP, seconds=3), member="MM")
    assert (log.events, log.doubts) == ([quoted(1), quoted(2, series="X2")], [(2, "X1")])


def test_each_originator_has_its_own_quote():
    first = snapshot("269=0|270=2|271=5|282=RIVAL", "269=0|270=3|271=1", *(f"{each}|282=MM" for each in TOP))
    log = Log(first, snapshot("269=0|270=2|271=5|282=RIVAL", seconds=2), member="MM")
    assert [(fields["member"], *event[:2]) for fields, event in zip(log.fields, log.events, strict=True)] == [
        ("RIVAL", 1, "quote"),
        ("MM", 1, "quote"),
        ("RIVAL", 2, "quote"),
        ("MM", 2, "cancel"),
    ]
    assert log.events[1] == quoted(1)


@pytest.mark.parametrize(
    ("entries", "bid"),
    [
        (["269=0|270=2|271=1", "269=0|270=3|271=2", "269=2|270=8|271=1", "269=0|270=3.0|271=4"], ["6@3"]),
        (["269=0|270=3|271=2|276=I", "269=0|270=2|271=1"], ["1@2"]),
        (["269=0|270=NaN|271=0", TOP[1]], [False]),
        ([], [False]),
        (["269=J"], [False]),
        (["269=2|270=8|271=1"], []),
    ],
)
def test_a_snapshot_replaces_the_book(entries, bid):
    assert bids(snapshot(*TOP), snapshot(*entries, seconds=2))[1:] == bid


def test_a_snapshot_in_fragments_is_one():
    log = Log(snapshot(TOP[0], more="893=N|"), snapshot(TOP[1], more="893=Y|"), member="MM")
    assert log.events == [quoted(1)]


@pytest.mark.parametrize(
    ("book", "updates", "expected"),
    [
        (TOP, ["279=0|269=0|270=0.5|271=3", "279=1|269=0|271=2", "279=2|269=0"], ["3@0.5", "2@0.5", False]),
        (TOP, ["279=0|269=0|270=2|271=3", "279=2|269=0|270=1", "279=0|269=0|270=1|271=1"], ["3@2"] * 3),
        (
            (*TOP, "269=0|270=0.5|271=1"),
            ["279=0|269=0|270=0.7|271=3", "279=2|269=0|270=1.0", "279=1|269=0|270=0.7|271=0"],
            ["10@1", "3@0.7", "1@0.5"],
        ),
        (
            (f"{TOP[0]}|278=a", f"{TOP[1]}|278=b"),
            ["279=0|269=0|278=c|270=2|271=3", "279=1|278=d|280=c|271=2", "279=2|278=d"],
            ["3@2", "2@2", "10@1"],
        ),
        (
            ("269=0|270=0.5|271=1|1023=2", f"{TOP[0]}|1023=1"),
            ["279=0|269=0|270=2|271=3|1023=1", "279=2|269=0|1023=2", "279=2|269=0|1023=1"],
            ["3@2", "3@2", "1@0.5"],
        ),
    ],
    ids=["best only", "depth that shows late", "by price", "by id", "by level"],
)
def test_increments(book, updates, expected):
    lines = (increment(update, seconds=2 + n) for n, update in enumerate(updates))
    assert bids(snapshot(*book), *lines)[1:] == expected


def test_a_subscription_tells_depth():
    worse = increment("279=0|269=0|270=0.5|271=3")
    assert bids(sent("V", 0, "264=0"), snapshot(*TOP), worse) == ["10@1", "10@1"]
    assert bids(sent("V", 0, "264=1"), snapshot(*TOP), worse) == ["10@1", "3@0.5"]


def test_an_entry_has_the_instrument_of_its_id_or_of_the_entry_before():
    first = increment(
        *(f"279=0|{TOP[0]}|278=B|55={name}|279=0|{TOP[1]}|278={name}" for name in ("X1", "X2")), head=""
    )
    second = increment("279=1|269=0|278=B|55=X1|271=4", "279=2|278=X2", head="", seconds=3)
    log = Log(first.replace("268=2", "268=4"), second, member="MM")
    assert log.events[2:] == [quoted(3, bid_size=4), (3, "quote", "X2", "10@1", False)]


@pytest.mark.parametrize(
    "bad",
    [
        increment("279=2|269=0|270=7"),
        increment("279=3|269=0"),
        increment("279=0|269=0|270=x|271=1"),
        increment("279=2|278=unseen", head=""),
        increment("279=0|269=0|270=2|271=1")[:-20],
        snapshot("269=0|270=2", seconds=2),
        snapshot(*TOP, seconds=2)[:-20],
    ],
    ids=range(7),
)
def test_a_book_that_is_out_of_step_is_in_doubt_until_its_next_snapshot(bad):
    later = increment("279=1|269=1|270=9|271=5", seconds=3)
    log = Log(snapshot(*TOP, "269=0|270=0.5|271=1"), bad, later, snapshot(*TOP, seconds=4), member="MM")
    assert (log.events, log.doubts[0]) == ([quoted(1), quoted(4)], (2, "X1"))


def test_a_side_that_a_log_has_not_shown_is_not_absent():
    log = Log(increment(f"279=1|{TOP[0]}"), increment(f"279=1|{TOP[1]}", seconds=3), member="MM")
    assert (log.events, log.doubts) == ([quoted(3)], [(2, "X1")])


def test_a_fill_is_not_taken_off_twice():
    fill = received("8", 3, "150=F|55=X1|54=1|32=4")
    assert bids(snapshot(*TOP), increment("279=1|269=0|270=1|271=6"), fill) == ["10@1", "6@1"]


def subscription(request_id, depth, kinds="267=2|269=0|269=1", action=1, seconds=0):
    return sent("V", seconds, f"262={request_id}|263={action}|264={depth}|146=1|55=X1|{kinds}")


@pytest.mark.parametrize("head", ["262=deep|55=X1|", "55=X1|"])
def test_each_subscription_has_its_own_depth(head):
    assert bids(
        subscription("deep", 10),
        snapshot(*TOP, more="262=deep|"),
        subscription("trades", 1, "267=1|269=2"),
        snapshot(more="262=trades|"),
        subscription("best", 1),
        increment("279=0|269=0|270=0.5|271=3", head=head),
        increment("279=1|269=0|270=1|271=7", head="262=best|55=X1|"),
    ) == ["10@1", "10@1"]


def test_a_single_snapshot_does_not_end_the_stream_beside_it():
    assert bids(
        subscription("best", 1),
        snapshot(*TOP, more="262=best|"),
        subscription("once", 5, action=0),
        snapshot(*TOP, "269=0|270=0.5|271=1", more="262=once|"),
        increment("279=1|269=0|270=0.2|271=7", head="262=best|55=X1|"),
    ) == ["10@1", "7@0.2"]


@pytest.mark.parametrize(
    ("end", "doubts"),
    [
        (subscription("a", 1, action=2, seconds=2), [(2, "X1")]),
        (subscription("b", 1, action=2, seconds=2), []),
        (received("5", 2, "58=bye"), [(2, "X1")]),
        (sent("A", 2, "34=1"), [(1, "X1")]),
        (sent("A", 2, "34=1", target="OTHER"), []),
    ],
    ids=range(5),
)
def test_quotes_are_in_doubt_once_their_stream_ends(end, doubts):
    log = Log(subscription("a", 1), subscription("b", 1), snapshot(*TOP, more="262=a|"), end, member="MM")
    assert (log.events, log.doubts) == ([quoted(1)], doubts)


@pytest.mark.parametrize("is_sent_again", [False, True])
def test_a_level_that_left_the_subscribed_depth_may_be_gone(is_sent_again):
    def level(action, price):
        return f"279={action}|269=0|278=B{price}|270={price}|271=10"

    log = Log(
        subscription("a", 2),
        snapshot(f"{TOP[0]}|278=B1", f"{TOP[1]}|278=O9"),
        increment(level(0, 2), level(0, 3)),
        increment(level(2, 3), level(2, 2), *[level(0, 1)] * is_sent_again, seconds=3),
        member="MM",
    )
    assert (log.events[2:], log.doubts) == (([quoted(3)], []) if is_sent_again else ([], [(3, "X1")]))
