"""Heartbeats, missing sequence numbers, and the end of a session."""

from random import Random

import pytest

from tests.logs.fix.messages import Log, at_us, quote, quoted, received, sent, stamp
from tests.support import future_rules, rulebook_of

PRICES = "132=1|133=9|134=10|135=20"
RULES = rulebook_of(future_rules())
DAY = 86_400


def logon(seconds=0, number=1, more="", **ends):
    return sent("A", seconds, f"34={number}|108=30{more}", **ends)


def beat(seconds, number, **ends):
    return sent("0", seconds, f"34={number}", **ends)


def numbered(seconds, number, series="X1", more="", **ends):
    return sent("S", seconds, f"34={number}|{more}117=q{seconds}|55={series}|{PRICES}", **ends)


def resent(seconds, number, first_seconds):
    return numbered(seconds, number, more=f"43=Y|122={stamp(first_seconds)}|")


def gap_fill(seconds, number, following, **ends):
    return sent("4", seconds, f"34={number}|43=Y|123=Y|36={following}", **ends)


VENUE = {"sender": "VENUE", "target": "MM"}


def gaps(log):
    return [(each[0], each[2]) for each in log.events if each[1] == "gap"]


def members_of(log, kind):
    return [(e[0], f.get("member")) for e, f in zip(log.events, log.fields, strict=True) if e[1] == kind]


# Heartbeats


def test_a_heartbeat_counts_in_unbroken_sequence_and_in_either_direction():
    log = Log(
        numbered(1, 2), beat(30, 3), beat(31, 8, **VENUE), beat(60, 5), beat(90, 6), sent("0", 99, "1=x")
    )
    assert members_of(log, "heartbeat") == [(30, ["MM"]), (31, ["MM"]), (90, ["MM"])]


@pytest.mark.parametrize("kind", "12345A")
def test_any_session_message_with_the_next_number_is_a_heartbeat(kind):
    def beats(*lines):
        return [each[0] for each in members_of(Log(logon(), numbered(1, 2), *lines), "heartbeat")]

    assert beats(sent(kind, 30, "34=3")) == [30]
    assert beats(sent(kind, 30, "34=4")) == beats(received(kind, 30, "34=7")) == []
    assert beats(gap_fill(30, 3, 9).replace("43=Y", "43=N")) == []
    # The member's last messages may be missing.
    assert beats(received("B", 2, "34=1"), received(kind, 30, "34=2")) == [30]
    assert beats(received("B", 2, "34=1"), received(kind, 300, "34=2")) == []


def test_a_hub_s_heartbeats_and_gaps_are_for_all():
    quotes = numbered(1, 1, more="115=A|", sender="HUB"), numbered(2, 2, more="115=B|", sender="HUB")
    log = Log(*quotes, beat(30, 3, sender="HUB"), beat(60, 5, sender="HUB"))
    assert members_of(log, "heartbeat") == members_of(log, "gap") == [(30, None)]
    assert not log.is_split_by_member


@pytest.mark.parametrize(
    ("before", "sender", "vouches"),
    [
        ([], "MM", True),
        ([], "STRANGER", False),
        ([received("R", 1, "131=r|55=X1")], "MM", True),
        ([sent("V", 1, "262=a")], "MM", False),
        ([sent("D", 1, "11=order")], "MM", False),
        ([received("8", 1, "150=F|55=X1|54=1|32=1")], "MM", False),
        ([numbered(1, 1, target="OTHER")], "MM", False),
    ],
    ids=range(7),
)
def test_a_session_without_quotes_vouches_only_if_it_may_be_where_they_go(before, sender, vouches):
    log = Log(*before, beat(30, 9, sender=sender), rulebook=RULES)
    assert members_of(log, "heartbeat") == [(30, ["MM"])] * vouches


def test_one_direction_does_not_vouch_for_the_other_once_that_has_left_the_log():
    log = Log(logon(), numbered(1, 2), beat(31, 3), *(beat(30 * n, n, **VENUE) for n in range(2, 7)))
    assert [each[0] for each in members_of(log, "heartbeat")] == [31, 60, 90, 120]


def test_sessions_of_single_members_split_the_log():
    assert not Log(numbered(1, 1), beat(2, 1, sender="B")).is_split_by_member
    log = Log(numbered(1, 1), numbered(1, 1, sender="B"), beat(30, 2), beat(31, 5, sender="B"))
    assert log.is_split_by_member
    assert (members_of(log, "heartbeat"), members_of(log, "gap")) == ([(30, ["MM"])], [(1, ["B"])])


# Missing numbers

ASKED = received("2", 41, "7=3|16=0")


@pytest.mark.parametrize(
    ("then", "lost"),
    [
        ([numbered(40, 3)], []),
        ([numbered(40, 5)], [(10, 40)]),
        ([beat(20, 7, **VENUE), beat(50, 9, **VENUE)], [(20, 50)]),
        ([numbered(40, 5), resent(41, 3, 20), resent(41, 4, 30)], []),
        ([numbered(40, 5), resent(41, 3, 20)], [(10, 40)]),
        ([numbered(40, 5), beat(200, 6), resent(201, 3, 20), resent(201, 4, 30)], [(10, 40)]),
        ([numbered(40, 4), numbered(39, 3), numbered(41, 5)], []),
        ([numbered(20, 3), numbered(10, 2), numbered(20, 3), numbered(30, 4)], []),
        ([numbered(40, 5), gap_fill(42, 3, 5)], [(10, 40)]),
        ([gap_fill(42, 3, 5), numbered(50, 5)], [(10, 42)]),
        ([beat(40, 5), ASKED, gap_fill(42, 3, 6), beat(70, 6)], []),
        ([beat(40, 5), ASKED, resent(42, 3, 20), gap_fill(42, 4, 5)], []),
        ([numbered(20, 3), ASKED, gap_fill(42, 3, 4)], [(20, 42)]),
        (
            [
                beat(20, 1, **VENUE),
                beat(50, 3, **VENUE),
                sent("2", 51, "34=3|7=2"),
                gap_fill(52, 2, 3, **VENUE),
            ],
            [(20, 50)],
        ),
        ([sent("4", 20, "34=3|36=50"), numbered(30, 50)], []),
        ([sent("4", 20, "34=3|36=1"), numbered(30, 1)], []),
        ([sent("4", 20, "34=9|36=50"), numbered(30, 50)], [(10, 20)]),
        ([sent("5", 20, "34=3"), logon(30), numbered(40, 2)], []),
        ([sent("5", 20, "34=3"), logon(30, 7, "|141=Y"), numbered(40, 8)], []),
        ([sent("5", 20, "34=3"), logon(30, 7)], [(20, 30)]),
        ([logon(30, 4), resent(31, 3, 20)], [(10, 30)]),
        ([beat(20, 3), beat(30, 4), numbered(40, 2), numbered(50, 3)], [(30, 40)]),
        ([numbered(40, 4), logon(41), numbered(42, 2), resent(43, 3, 42)], [(10, 40)]),
        ([numbered(20, 3)[:-9], numbered(30, 4)], []),
        ([numbered(20, 3, more="132=x|"), numbered(30, 4)], []),
        ([numbered(20, 99)[:-9], numbered(30, 3), numbered(40, 4)], []),
        ([numbered(20, 3)[:22], numbered(30, 4)], [(10, 30)]),
        ([numbered(10, 4)], [(10, 10.000001)]),
    ],
    ids=range(28),
)
def test_numbers_that_are_missing_and_not_resent_are_a_gap(then, lost):
    assert gaps(Log(logon(), numbered(10, 2), *then)) == lost


@pytest.mark.parametrize("seed", range(30))
def test_the_gaps_are_exactly_the_runs_that_were_lost_and_not_resent(seed):
    random, lines, expected = Random(seed), [logon(), logon(**VENUE), numbered(0.5, 2)], []
    numbers, last_seconds, lost = [2, 1], [0.5, 0], [[], []]
    for seconds in range(1, 300):
        way = random.randrange(2)
        numbers[way] += 1
        ends = VENUE if way else {}
        if random.random() < 0.1:
            lost[way].append((numbers[way], seconds))
            continue
        lines.append((beat if way or random.random() < 0.2 else numbered)(seconds, numbers[way], **ends))
        again = [each for each in lost[way] if random.random() < 0.6]
        lines += [sent("B", seconds, f"34={n}|43=Y|122={stamp(first)}", **ends) for n, first in again]
        expected += [(last_seconds[way], seconds)] * (again != lost[way])
        last_seconds[way], lost[way] = seconds, []
    assert gaps(Log(*lines)) == expected != []


def test_a_log_may_begin_anywhere_in_a_session():
    log = Log(numbered(1, 700), beat(31, 701), beat(32, 90, **VENUE))
    assert (gaps(log), log.marks) == ([], [])


def test_a_damaged_message_of_a_harmless_type_may_have_been_a_quote():
    quotes = [numbered(n, n) for n in range(2, 14)]
    assert gaps(Log(logon(), *quotes, numbered(14, 14).replace("35=S", "35=T"), beat(15, 15))) == [(13, 15)]


def test_a_filtered_log_s_missing_numbers_are_an_assumption_of_each_day():
    log = Log(*(numbered(n * 600, 5 * n) for n in range(1, 400)))
    assert gaps(log) == [] and {each[1] for each in log.marks} == {"filtered_log"}
    assert {each[0] // DAY for each in log.marks} == {0, 1, 2} and "filtered" in log.remarks
    assert Log(numbered(1, 5), numbered(2, 6)).marks == []


def test_a_late_first_heartbeat_shows_that_the_log_was_not_filtered():
    assert gaps(Log(numbered(1, 5), numbered(9, 8), numbered(500, 9), beat(530, 10))) == [(1, 9)]
    found = gaps(Log(*(numbered(100 * n, 3 * n) for n in range(1, 900)), beat(90_000, 2698)))
    assert len(found) < 40
    assert all(any(start <= 100 * n + 50 <= end for start, end in found) for n in range(1, 899))


def test_a_session_of_other_business_has_lost_no_quotes_unless_it_turns_out_to_carry_some():
    orders = logon(), sent("D", 1, "34=2|11=a"), sent("D", 9, "34=5|11=b"), beat(100, 6)
    assert gaps(Log(*orders)) == []
    assert gaps(Log(*orders, numbered(200, 7))) == [(1, 9)]


def test_a_drop_copy_may_have_lost_a_fill():
    log = Log(received("8", 1, "34=1|150=F|55=X1|54=1|32=1"), beat(31, 3, **VENUE), rulebook=RULES)
    assert members_of(log, "gap") == [(1, ["MM"])]


def test_a_followed_log_shows_its_loss_as_soon_as_the_clock_needs_it():
    log = Log(logon(), numbered(1, 2), numbered(9, 5), 9, 10)
    assert [[each.fields["type"] for each in batch] for batch in log.batches[3:]] == [
        ["quote"],
        ["gap", "quote"],
        [],
    ]


def test_what_is_left_of_a_quote_after_a_gap_does_not_end_the_doubt():
    both = sent("i", 1, f"34=2|296=1|302=s|295=1|55=X1|{PRICES}")
    assert Log(logon(), both, sent("Z", 9, "34=4|298=100|302=s|134=0")).events[2:] == []


def test_a_side_that_an_amendment_leaves_out_after_a_gap_is_in_doubt():
    def amendment(seconds, number, sides):
        return sent("i", seconds, f"34={number}|296=1|302=s|295=1|55=X1|{sides}", target="CME")

    start, bid = logon(target="CME"), "132=1|134=10"
    assert Log(start, amendment(1, 2, bid), amendment(9, 4, bid)).doubts == [(9, "X1")]
    assert Log(start, amendment(9, 4, PRICES), amendment(10, 5, bid)).doubts == []


def test_a_book_is_not_built_on_after_a_missing_increment():
    snapshot = received("W", 1, "34=2|55=X1|268=1|269=0|270=1|271=5")
    change = received("X", 9, "34=4|268=1|279=0|269=1|55=X1|270=9|271=5")
    log = Log(logon(**VENUE), snapshot, change, member="MM")
    assert [each[1] for each in log.events] == ["quote", "gap"] and (9, "X1") in log.doubts


# Logout and a dropped line


@pytest.mark.parametrize(
    ("asked", "option", "outcome"),
    [
        ("", None, "doubt"),
        ("|9001=N", None, "doubt"),
        *((f"|{tag}", None, "doubt") for tag in ("8013=S", "8674=0", "35002=3")),
        ("|9001=Y", None, "cancel"),
        ("", "cancel", "cancel"),
        ("", "keep", "keep"),
        ("|9001=Y", "keep", "keep"),
    ],
)
@pytest.mark.parametrize("ends", [{}, VENUE], ids=["ours", "theirs"])
def test_a_logout(asked, option, outcome, ends):
    start = logon(more=asked), logon(**VENUE)
    log = Log(*start, numbered(1, 2), sent("5", 50, "58=x", **ends), logon(90), on_disconnect=option)
    assert log.events[1:] == [(50, "cancel", "X1")] * (outcome == "cancel")
    assert log.marks == [(50, "disconnected", "X1")] * (outcome == "doubt")
    assert ("--on-disconnect" in log.remarks) == (outcome == "doubt")


def test_a_logout_may_take_back_what_the_logon_asked():
    log = Log(logon(more="|9001=Y"), numbered(1, 2), sent("5", 5, "9003=Y"), received("5", 6, "58=x"))
    assert (log.events, log.marks) == ([quoted(1)], [(5, "disconnected", "X1")])


def test_a_damaged_logout_cancels_nothing():
    log = Log(logon(more="|9001=Y"), numbered(1, 2), sent("5", 5, "34=3")[:-9], beat(9, 1, sender="B"))
    assert (log.events, log.marks) == ([quoted(1)], [(1, "disconnected", "X1")])


@pytest.mark.parametrize(("back", "cancelled"), [(50, 50), (900, 121)])
@pytest.mark.parametrize("asked", ["|9001=Y", "|8013=S", "|8674=0"])
def test_a_dropped_line_is_in_doubt_until_the_venue_must_have_noticed(asked, back, cancelled):
    log = Log(logon(more=asked), numbered(1, 2), beat(31, 3), logon(back, 4))
    assert (log.marks, log.events[2]) == ([(31, "disconnected", "X1")], (cancelled, "cancel", "X1"))


def test_a_logout_after_the_close_needs_no_remark():
    day = RULES.schedule(next(iter(RULES.products))).day_at(at_us(0))
    close = (day.close_us - at_us(0)) / 1e6
    for seconds in (close - 1, close):
        log = Log(logon(), numbered(1, 2), sent("5", seconds, "34=3"), rulebook=RULES)
        assert log.marks == [(seconds, "disconnected", "X1")]
        assert ("--on-disconnect" in log.remarks) == (seconds < close)


def test_the_answer_to_a_logon_and_a_copy_of_it_are_no_dropped_line():
    log = Log(logon(), logon(), numbered(0, 2), logon(1, **VENUE), logon(1, **VENUE), numbered(2, 3))
    assert log.marks == []


@pytest.mark.parametrize("policy", [None, "cancel"])
@pytest.mark.parametrize("lapse", ["daily", "never"])
def test_a_quote_of_an_earlier_day_is_concerned_where_quotes_never_lapse(lapse, policy):
    rules = rulebook_of(future_rules(product={"quotes_lapse": lapse}))
    log = Log(logon(), numbered(1, 2), sent("5", DAY, "34=3"), rulebook=rules, on_disconnect=policy)
    ends = log.marks + [each for each in log.events if each[1] == "cancel"]
    assert ends == [(DAY, policy or "disconnected", "X1")] * (lapse == "never")


def test_only_that_session_s_standing_quotes_are_concerned():
    log = Log(
        logon(-2 * DAY),
        *(
            quote(seconds, "a", series=name)
            for seconds, name in ((-2 * DAY, "OLD"), (1, "X1"), (1, "X2"), (1, "X3"))
        ),
        sent("Z", 2, "298=1|55=X2"),
        *(numbered(3, n, name, target="OTHER") for n, name in ((1, "X3"), (2, "X4"))),
        sent("5", 9, "58=x"),
    )
    assert log.marks == [(9, "disconnected", "X1")]


@pytest.mark.parametrize("count", [1, 5])
def test_another_session_that_took_over_is_not_cancelled(count):
    backup = (numbered(200 + n, n, target="OTHER") for n in range(1, count + 1))
    log = Log(logon(), numbered(1, 2), *backup, logon(900, 3), on_disconnect="cancel")
    assert log.marks == [(1, "disconnected", "X1")]
    assert all(each[0] < 200 for each in log.events if each[1] == "cancel")


@pytest.mark.parametrize("end", [sent("5", 50, "34=91"), logon(50, 91)])
def test_quotes_of_an_earlier_file_are_in_doubt_too(end):
    assert [each[1:] for each in Log(beat(30, 90), end, rulebook=RULES).marks] == [("disconnected", None)]
    assert Log(sent("V", 30, "34=90"), end, rulebook=RULES).marks == []


def test_a_late_rejection_does_not_bring_back_a_quote_from_before_the_logout():
    lines = (
        logon(),
        quote(1, "a"),
        sent("5", 2, "58=x"),
        logon(3),
        quote(4, "b"),
        5,
        received("AI", 6, "117=b|297=5"),
    )
    assert Log(*lines).doubts == [(2, "X1"), (6, "X1")]
    assert Log(*lines, on_disconnect="cancel").events[-1] == (6, "cancel", "X1")
