"""What was not seen proves nothing, either way."""

from datetime import timedelta

import pytest

from monitor import Monitor
from monitor.engine import STALE_ON_THE_WALL_CLOCK, Engine
from monitor.engine.ledger import accusations
from monitor.errors import MonitorError
from tests.checkpoint.live import decoded, step, us
from tests.support import (
    at,
    cancel,
    closed,
    event,
    future_rules,
    heartbeat,
    judge,
    listing,
    of_type,
    quote,
    request,
    rulebook_of,
    withdrawn,
)
from tests.venues.cases import HOUR, SESSION_SECONDS, calls, outcomes, price, spans, the_day

TUESDAY = "2005-04-19"
MORNING = [listing(), quote("08:55")]


def beats(first_hour, last_hour, **fields):
    """Every ten minutes, both ends included."""
    steps = range(round(first_hour * 6), round(last_hour * 6) + 1)
    return [heartbeat(f"{each // 6:02}:{each % 6}0", **fields) for each in steps]


def gap(clock, until, **fields):
    return event("gap", clock, until=at(until), **fields)


def judged(*events, until="17:30", stale_after=None, **terms):
    in_order = sorted(events, key=lambda each: each["ts"])
    return judge(rulebook_of(future_rules(**terms)), in_order, until, stale_after=stale_after)


@pytest.mark.parametrize(("target", "verdict"), [(0.85, "compliant"), (0.999, "unknown"), (None, "unknown")])
def test_a_small_hole_voids_only_a_verdict_that_hangs_on_it(target, verdict):
    terms = {"min_presence": target} if target else {}
    day = the_day(judged(*MORNING, gap("12:00", "12:02"), quote("12:03"), min_response_rate=0, **terms))
    assert (day.verdict, day.unheard_seconds, day.doubtful_seconds) == (verdict, 120, 60)
    assert (day.presence, day.presence_high) == (1, 1)
    assert day.presence_low == pytest.approx(1 - 180 / SESSION_SECONDS)
    assert day.reasons == ["gap"] * (verdict == "unknown")


def test_a_breach_stands_if_no_course_of_the_hole_could_mend_it():
    day = the_day(judged(*MORNING, cancel("10:00"), gap("16:00", "17:30"), min_presence=0.5))
    assert (day.verdict, day.reasons) == ("breach", ["min_presence"])
    assert day.presence_high == pytest.approx(2.5 / 8.5)


@pytest.mark.parametrize(("feed", "unheard_hours"), [("quotes", 1), (None, 1), ("market", 5.5)])
@pytest.mark.parametrize("product", ["FUT", None])
def test_a_gap_in_the_market_feed_lasts_the_day(product, feed, unheard_hours):
    day = the_day(judged(*MORNING, gap("12:00", "13:00", product=product, feed=feed)))
    assert day.unheard_seconds == unheard_hours * HOUR


def test_a_gap_reaches_a_product_that_has_had_no_event_yet():
    day = the_day(judged(gap("07:00", "10:00", product=None), *MORNING))
    assert (day.unheard_seconds, day.doubtful_seconds) == (HOUR, 7.5 * HOUR)


def test_a_silence_ends_an_old_violation_where_it_began_and_withdraws_later_ones():
    events = [*MORNING, cancel("10:00"), request("10:59"), *beats(9, 11), *beats(12, 17.5), quote("12:30")]
    findings = judged(*events, stale_after="15m")
    gone, (missed,) = withdrawn(findings), of_type(findings, "request")
    assert spans([each for each in findings if each.id not in gone]) == [
        ("F1", "missing_quote", "10:00", "11:00")
    ]
    assert len(gone) == 2 and missed.id in gone
    day = the_day(findings)
    assert (day.violated_seconds, day.unheard_seconds, day.doubtful_seconds) == (HOUR, HOUR, HOUR / 2)
    assert (day.requests_missed, day.requests_undecided) == (0, 1)


def test_a_silence_of_exactly_the_limit_is_trusted():
    assert (
        the_day(judged(*MORNING, *beats(9, 17.5), stale_after=timedelta(minutes=10))).verdict == "compliant"
    )


@pytest.mark.parametrize("has_heartbeat", [False, True])
def test_prices_never_vouch_for_the_quote_feed(has_heartbeat):
    prices = [each | {"type": "underlying", "price": 5} for each in beats(9, 17.5)]
    day = the_day(judged(*MORNING, *[heartbeat("08:55")] * has_heartbeat, *prices, stale_after="15m"))
    assert day.unheard_seconds == 8.5 * HOUR


def test_a_feed_with_heartbeats_of_its_own_must_keep_them_up():
    day = the_day(judged(*MORNING, *beats(9, 17.5), *beats(9, 12, feed="requests"), stale_after="15m"))
    assert (day.verdict, day.unheard_seconds) == ("unknown", 5.5 * HOUR)


@pytest.mark.parametrize(("later", "unheard_seconds"), [([heartbeat("17:34")], 0), ([], 600)])
def test_the_day_waits_for_a_silence_that_runs_over_the_close(later, unheard_seconds):
    day = the_day(judged(*MORNING, *beats(9, 17 + 1 / 3), *later, until="18:00", stale_after="15m"))
    assert day.unheard_seconds == unheard_seconds


@pytest.mark.parametrize(
    ("later", "verdict"),
    [
        ([], "unknown"),
        ([event("status", "15:00", state="halted")], "unknown"),
        ([event("status", "15:00", state="trading"), quote("15:00")], "compliant"),
    ],
)
def test_a_halt_that_outlasts_a_gap_stands_once_its_end_is_seen(later, verdict):
    halt = event("status", "11:00", state="halted")
    day = the_day(
        judged(*MORNING, halt, gap("12:00", "12:01"), *later, min_presence=0.9, min_response_rate=0)
    )
    assert (day.verdict, "relief_unconfirmed" in day.reasons) == (verdict, verdict == "unknown")


def test_a_day_without_any_quote_accuses_nobody():
    findings = judged(listing(), request("10:00"))
    assert set(withdrawn(findings)) == {
        each.id for each in [*closed(findings), *of_type(findings, "request")]
    }
    assert (the_day(findings).verdict, the_day(findings).reasons) == ("unknown", ["no_quotes"])
    assert the_day(judged(listing(), heartbeat())).verdict == "breach"


def test_a_start_at_noon_judges_each_series_from_its_first_quote():
    findings = judged(listing("12:00"), request("12:10"), quote("13:00"), cancel("17:00"))
    assert spans(findings) == [("F1", "missing_quote", "17:00", "17:30")]
    assert outcomes(findings) == {"r1": "undecided"}
    day = the_day(findings)
    assert (day.left_out_seconds, day.unjudged_seconds, day.doubtful_seconds) == (3 * HOUR, 0, HOUR)


def test_one_second_of_log_clears_nobody():
    day = the_day(
        judged(listing("10:00"), quote("10:00"), heartbeat("10:00:01"), until=None, min_presence=0.5)
    )
    assert (day.verdict, day.reasons) == ("unknown", ["late_start", "early_end"])


def test_a_live_reference_is_lacking_after_a_gap_until_the_next_price():
    events = [*calls(10), price("08:00", 10), quote("08:30", series="C10"), gap("10:00", "11:00")]
    day = the_day(judged(*events, quote("11:00", series="C10"), price("12:00", 10)))
    assert (day.unheard_seconds, day.unjudged_seconds, day.reasons) == (
        HOUR,
        2 * HOUR,
        ["gap", "no_reference"],
    )


@pytest.mark.parametrize("reference", ["live", "previous_close"])
@pytest.mark.parametrize(("stamped", "verdict"), [("09:00", "unknown"), ("09:01", "compliant")])
def test_a_price_from_before_the_last_open_is_too_old(reference, stamped, verdict):
    events = [
        *calls(10),
        heartbeat(),
        price(stamped, 10, kind="close"),
        quote(at("08:30", TUESDAY), series="C10"),
    ]
    findings = judged(*events, until=at("17:30", TUESDAY), reference=reference)
    assert of_type(findings, "day")[-1].verdict == verdict


def test_what_is_taken_on_trust_is_named():
    assert the_day(judged(*MORNING)).assumptions == ["long_silence"]
    assert the_day(judged(*MORNING, *beats(9, 17.5), stale_after="1h")).assumptions == []


def test_the_wall_clock_s_limit_counts_only_session_time():
    engine = Engine(rulebook_of(future_rules()), stale_after=STALE_ON_THE_WALL_CLOCK)
    events = [listing(), quote("08:00"), heartbeat("09:04"), heartbeat("09:08")]
    day = the_day(step(engine, decoded(events), us("17:31")))
    assert (day.quoted_seconds, day.unheard_seconds) == (480, SESSION_SECONDS - 480)


@pytest.mark.parametrize("kept", [2_000, 2])
def test_a_late_gap_withdraws_what_it_covers_and_keeps_the_truth_within_the_bounds(monkeypatch, kept):
    monkeypatch.setattr(accusations, "_MAX_KEPT", kept)
    monkeypatch.setattr(accusations, "_FORGOTTEN_AT_ONCE", kept // 2)
    flicker = [each for minute in range(5) for each in (cancel(f"12:{minute}1"), quote(f"12:{minute}2"))]
    events, hole = (
        [*MORNING, cancel("10:00"), quote("10:30"), *flicker, quote("13:00")],
        gap("12:00", "13:00"),
    )
    rulebook = rulebook_of(future_rules(min_presence=0.85))
    timely = the_day(judged(*events, hole, min_presence=0.85))
    findings = judge(rulebook, [*events, hole], "17:30")
    late = the_day(findings)
    assert late.presence_low <= timely.presence_low < timely.presence_high <= late.presence_high
    (notice,) = [each for each in of_type(findings, "notice") if each.code == "withdrawn"]
    assert set(notice.findings) == {each.id for each in closed(findings)[1:][-kept:]}
    assert ("too many to list" in notice.message) == (kept == 2)


@pytest.mark.parametrize("bad", ["soon", "0s", timedelta(0)])
def test_a_bad_limit_is_named(bad):
    with pytest.raises(MonitorError, match="stale_after"):
        Monitor(rulebook_of(future_rules()), stale_after=bad)


def test_a_silence_that_shows_after_the_day_was_reported_does_not_write_it_again():
    events = [listing(), heartbeat(feed="market"), listing("17:20"), quote("17:40"), listing("19:00")]
    findings = judge(rulebook_of(future_rules(product={"stale_after": "1h"})), events)
    assert len(of_type(findings, "day")) == 1
