"""Venues at which a quote amends the one before it."""

import pytest

from tests.logs.files import convert, lines
from tests.logs.fix.messages import Log, quoted, received, sent
from tests.support import future_rules

BID, ASK, BETTER_BID = "132=1|134=10", "133=9|135=20", "132=2|134=10"
BOTH = f"{BID}|{ASK}"
DAY = 86_400


def entry(seconds, sides, marker="9019=g", set_id="s", target="VENUE"):
    body = f"117=q{seconds}|{marker}|296=1|302={set_id}|295=1|299=e{seconds}|55=X1|{sides}"
    return sent("i", seconds, body, target=target)


def fill(seconds, side, size, quote_id):
    return received("8", seconds, f"150=F|117={quote_id}|55=X1|54={side}|32={size}")


@pytest.mark.parametrize(
    ("venue", "ask"),
    [
        ({"marker": "9771=account"}, "20@9"),
        ({"marker": "9019=g"}, "20@9"),
        ({"marker": "1=x", "target": "CME"}, "20@9"),
        ({"marker": "1=x"}, False),
    ],
)
def test_a_side_that_is_left_out_stays_only_at_such_a_venue(venue, ask):
    log = Log(entry(1, BOTH, **venue), entry(2, BETTER_BID, **venue))
    assert log.events[-1] == (2, "quote", "X1", "10@2", ask)
    assert ("taken as unchanged" in log.remarks) == bool(ask)


@pytest.mark.parametrize(
    ("between", "ask"),
    [
        (entry(2, "133=0|135=0"), False),
        (entry(2, BID), "20@9"),
        (fill(2, 2, 5, "q1"), "15@9"),
        (fill(2, 2, 20, "q1"), False),
        (sent("Z", 2, "298=4"), False),
        (sent("Z", 2, "298=6|302=s"), False),
    ],
    ids=range(6),
)
def test_the_side_stays_as_it_has_become(between, ask):
    log = Log(entry(1, BOTH), between, entry(3, BETTER_BID))
    assert (log.events[-1], log.errors) == ((3, "quote", "X1", "10@2", ask), [])


@pytest.mark.parametrize(
    "message",
    [
        sent("Z", 3, "298=6|302=s"),
        sent("Z", 3, "298=5|117=q1"),
        received("b", 3, "117=q1|297=0|295=1|299=e1|9020=0|302=s|1167=18|55=X1|54=2"),
        received("b", 3, "117=q2|297=0|295=1|299=e1|9020=0|302=s|1167=18|55=X1|54=2"),
    ],
    ids=range(4),
)
def test_a_side_that_stayed_keeps_its_ids(message):
    log = Log(entry(1, BOTH), entry(2, BETTER_BID, set_id="t"), message)
    assert log.events[2:] == [(3, "quote", "X1", "10@2", False)]


def test_a_fill_of_the_earlier_quote_counts_only_on_the_side_that_stayed():
    log = Log(entry(1, BOTH), entry(2, BETTER_BID), fill(3, 1, 4, "q1"), fill(3, 2, 5, "q1"))
    assert log.events[2:] == [(3, "fill", "X1", "ask", "5")]


@pytest.mark.parametrize(
    "between",
    [
        entry(2, "133=8|135=1")[:-9],
        entry(2, "133=8"),
        sent("Z", 2, "298=4")[:-9],
        sent("Z", 2, "298=7"),
        received("5", 2, "58=bye"),
    ],
    ids=range(5),
)
def test_a_side_in_doubt_stays_so_until_it_is_quoted(between):
    log = Log(entry(1, BOTH), between, entry(3, BID), entry(4, BETTER_BID), entry(5, ASK))
    assert (log.events, log.doubts[-2:]) == ([quoted(1), quoted(5, 2)], [(3, "X1"), (4, "X1")])


def test_a_lost_first_quote_may_have_set_the_other_side():
    log = Log(entry(1, BOTH)[:-9], entry(2, BID))
    assert (log.events, log.doubts[-1]) == ([], (2, "X1"))


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("rules", [None, future_rules()])
def test_yesterday_s_side_clears_nobody(rules):
    log = lines(entry(1, BOTH), entry(2, BID), entry(DAY, BID), entry(DAY + 1, ASK))
    result = convert(log, "--product", "FUT", rules=rules)
    assert [each["quote_id"] for each in result.events] == ["q1", "q2", f"q{DAY + 1}"]
    assert "in doubt" in result.stderr


def test_a_resent_amendment_puts_those_after_it_in_doubt():
    resent = entry(2, "133=8|135=1").replace("117=", "43=Y\x01117=")
    assert Log(entry(1, BOTH), entry(3, BID), 4, resent).doubts == [(2, "X1"), (3, "X1")]


@pytest.mark.parametrize("clock", [(), (3,)], ids=["replay", "followed"])
def test_a_rejected_entry_may_take_the_old_quote_along(clock):
    answer = received("b", 3, "117=q2|297=0|296=1|302=s|295=1|299=e2|368=8")
    assert [each[1] for each in Log(entry(1, BOTH), entry(2, BETTER_BID), *clock, answer).doubts] == ["X1"]
    assert Log(entry(2, BOTH), *clock, answer).doubts == []


def test_a_message_that_is_rejected_whole_leaves_the_old_quote():
    log = Log(entry(1, BOTH), entry(2, BETTER_BID), received("b", 3, "117=q2|297=5|300=4"))
    assert (log.events, log.doubts) == ([quoted(1)], [])


def test_protection_groups_stand_side_by_side():
    log = Log(
        entry(1, BOTH),
        entry(2, f"{BETTER_BID}|133=9|135=5", marker="9019=other"),
        fill(3, 1, 13, "q2"),
        received("b", 4, "117=q2|297=0|295=1|299=e2|9020=0|302=s|1167=18|55=X1|54=2"),
    )
    assert log.events[1:] == [
        (2, "quote", "X1", "10@2", "25@9"),
        (3, "fill", "X1", "bid", "13"),
        (3, "quote", "X1", "7@1", "25@9"),
        quoted(4, bid_size=7),
    ]


def test_a_cancel_without_a_type_is_of_everything_at_deribit():
    log = Log(entry(1, BOTH, target="DERIBITSERVER"), sent("Z", 2, "1166=z", target="DERIBITSERVER"))
    assert (log.events[1:], log.errors) == ([(2, "cancel", None)], [])


def test_a_cancel_by_security_type_tells_deribit_s_options_by_their_names():
    names = "ZQ-8MAR24-95-C", "ZQ-8MAR24", "ZQ-PERPETUAL"
    listed = "|".join(f"299={name}|55={name}|{BOTH}" for name in names)
    log = Log(sent("i", 1, f"117=m|9019=g|296=1|302=s|295=3|{listed}"), sent("Z", 2, "298=2|167=OPT"))
    assert log.events[3:] == [(2, "cancel", names[0])]


def order_status(body, sender="DERIBITSERVER"):
    return sent("8", 3, f"150=I|55=X1|54=1|{body}", sender, "MM")


@pytest.mark.parametrize(
    ("report", "bids", "is_in_doubt"),
    [
        (order_status("39=1|151=6|44=1|117=q1"), ["6@1"], False),
        (order_status("39=2|151=0|44=1|117=q1"), [False], False),
        (order_status("39=4|151=10|117=q1"), [False], False),
        (order_status("39=0|151=3|44=1|117=q1"), [], False),
        (order_status("39=4|151=0|44=1|117=older"), [], False),
        (order_status("39=4|151=0|44=0.5"), [], False),
        (order_status("39=4|151=0|44=1|11=77|41=own"), [], False),
        (order_status("39=4|151=0|44=1|117=q1", sender="VENUE"), [], True),
        (order_status("39=4|151=0|44=1"), [], True),
        (order_status("39=1|117=q1"), [], True),
    ],
    ids=range(10),
)
def test_deribit_tells_fills_and_cancels_as_an_order_s_status(report, bids, is_in_doubt):
    order = sent("D", 0, "11=own", target="DERIBITSERVER")
    quotes = (entry(n, sides, target="DERIBITSERVER") for n, sides in ((1, BOTH), (2, ASK)))
    log = Log(order, *quotes, report, report.replace("55=X1", "55=X1\x0158=again"))
    assert ([each[3] for each in log.events[2:]], bool(log.doubts)) == (bids, is_in_doubt)
