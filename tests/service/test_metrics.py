"""The gauges, read off an engine whose state is known."""

import asyncio
import re
from collections import Counter
from datetime import date
from types import SimpleNamespace
from typing import get_args

import pytest
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.parser import text_string_to_metric_families

from monitor import codec
from monitor.engine import Engine
from monitor.findings import Rule
from monitor.service import catalogue, slots
from monitor.service.exposition import Exposition
from monitor.service.metrics import _while_wanted, samples
from monitor.service.settings import Timing
from monitor.service.shell import _application
from monitor.service.state import Partition, Service
from monitor.units import NEVER_US, parse_time, to_us
from tests.kafka.rig import always_open_rules
from tests.support import at, cancel, event, future_rules, listing, quote, request, to_toml


@pytest.fixture
def started(tmp_path):
    def service_after(rules, events, until=None, **timing):
        (tmp_path / "rules.toml").write_text(to_toml(rules))
        service = Service(str(tmp_path / "rules.toml"), Timing(**{"clock": "event"} | timing))
        engine = Engine(service.rulebook, stale_after=service.timing.stale_after)
        service.partitions[0] = Partition(0, engine)
        engine.feed(map(codec.decode_fields, events))
        if until:
            engine.advance(to_us(parse_time(at(until))))
        service.partitions[0].count(engine.drain())
        return service

    return service_after


def parsed(text):
    return [sample for family in text_string_to_metric_families(text.decode()) for sample in family.samples]


def scraped(service):
    return parsed(asyncio.run(Exposition(catalogue.CATALOGUE).text(samples(service))))


@pytest.fixture
def scrape(started):
    whose = {"product", "member", "duty"}

    def by_name_and_own_labels(*arguments, **timing):
        return {
            (
                each.name.removeprefix("quote_monitor_"),
                *(
                    each.labels[label]
                    for label in ("duty", *(each.labels.keys() - whose))
                    if label in each.labels
                ),
            ): each.value
            for each in scraped(started(*arguments, **timing))
        }

    return by_name_and_own_labels


def gap(start, until):
    return event("gap", start, until=at(until))


def test_a_wide_quote_and_a_pending_request(scrape):
    events = [listing(), quote("08:30"), quote("09:50", ask=3, ask_size=12), request("09:59:30")]
    found = scrape(future_rules(min_presence=0.9), events, "10:00")
    expected = {
        ("duty_state",): catalogue.DUTY_STATES.index("in_violation"),
        ("verdict_today",): catalogue.VERDICTS.index("breach"),
        ("presence_ratio",): 50 / 60,
        ("presence_target_ratio",): 0.9,
        ("budget_seconds",): 3060 - 600,
        ("budget_spent_ratio",): 600 / 3060,
        ("today_seconds", "obliged"): 3600,
        ("required_series",): 1,
        ("valid_series",): 0,
        ("series_state", "F1"): catalogue.SERIES_STATES.index("max_spread"),
        ("spread", "F1"): 2,
        ("spread_limit", "F1"): 1.7,
        ("size", "F1"): 10,
        ("violations_open", "max_spread"): 1,
        ("violations_total", "max_spread"): 1,
        ("violations_total", "crossed"): 0,
        ("invalid_quotes_total",): 1,
        ("requests_pending",): 1,
        ("request_deadline_seconds",): 90,
        ("series_deadline_seconds", "F1"): 90,
        ("deadline_warning_seconds",): 30,
        ("budget_warning_ratio",): 0.75,
        ("feed_silence_seconds",): 600,
        ("feed_silence_limit_seconds",): catalogue.DEFAULT_SILENCE_LIMIT_SECONDS,
        ("duty_expected",): 1,
    }
    assert {key: found[key] for key in expected} == expected


def test_named_duties_have_a_label_and_an_unnamed_one_has_none(scrape):
    rules = future_rules()
    rules["obligations"] += [rules["obligations"][0] | {"name": "tight", "max_spread": 0.5}]
    found = scrape(rules, [listing(), quote("08:30"), request("09:10")], "10:00")
    for name, *labels, unnamed, tight in [
        ("duty_expected", 1, 1),
        ("valid_series", 1, 0),
        ("spread_limit", "F1", 1.7, 0.5),
        ("violations_total", "max_spread", 0, 1),
        ("requests_total", "missed", 0, 1),
        ("warnings_total", "target_lost", 0, 1),
        ("invalid_quotes_total", 0, 1),
        ("response_seconds_count", 1, 0),
    ]:
        assert (found[name, *labels], found[name, "tight", *labels]) == (unnamed, tight), name


def test_a_missed_request_stays_in_sight_until_it_is_answered(scrape):
    events = [listing(), request("09:50"), request("09:59", request_id="r2")]
    found = scrape(future_rules(), events, "10:00")
    assert (found["series_deadline_seconds", "F1"], found["request_deadline_seconds",]) == (-480, 60)
    assert ("series_deadline_seconds", "F1") not in scrape(
        future_rules(), [*events, quote("09:59:30")], "10:00"
    )


@pytest.mark.parametrize("events", [[], [listing()]])
def test_the_silence_limit_is_stale_after(scrape, events):
    assert scrape(future_rules(product={"stale_after": "5m"}), events)["feed_silence_limit_seconds",] == 300


def test_an_obligation_that_has_ended_is_not_expected(scrape):
    assert ("duty_expected",) not in scrape(future_rules(until=date(2006, 1, 1)), [])


def test_the_whole_budget_shows_before_the_open(scrape):
    found = scrape(future_rules(min_presence=0.9), [listing()], "08:30")
    assert (found["budget_seconds",], found["duty_state",], found["in_session",]) == (3060, 0, 0)


@pytest.mark.parametrize(
    ("rules", "events", "until", "reason"),
    [
        (future_rules(product={"stale_after": "5m"}), [listing(), quote("09:00")], "10:00", "stale"),
        (future_rules(), [event("heartbeat", "08:00")], "10:00", "no_series"),
        (future_rules(), [listing() | {"right": "call", "strike": 5}], "10:00", "no_reference"),
        (always_open_rules(), [], None, "no_events"),
        (future_rules(), [listing(), quote("08:30"), gap("09:30", "10:30")], "10:00", "input_lost"),
        (future_rules(), [listing(), quote("08:30"), gap("09:30", "09:40")], "10:00", "in_doubt"),
        (
            future_rules(),
            [listing(), quote("08:30"), event("status", "09:10", state="halted"), gap("09:30", "09:40")],
            "10:00",
            "relief_unconfirmed",
        ),
    ],
)
def test_missing_data_never_looks_fine(scrape, rules, events, until, reason):
    found = scrape(rules, events, until)
    assert found["duty_state",] == catalogue.DUTY_STATES.index("unjudged")
    assert found["verdict_today",] == catalogue.VERDICTS.index("unknown")
    assert [each for each in catalogue.UNJUDGED_REASONS if found["unjudged", each]] == [reason]
    assert [key[1] for key in found if key[0] == "unjudged_by"] == [reason]


def test_an_unknown_verdict_has_its_reason_and_its_range(scrape):
    found = scrape(
        future_rules(min_presence=0.9), [listing(), quote("08:30"), gap("09:30", "09:40")], "10:00"
    )
    expected = {
        ("verdict_reason", "gap"): 1,
        ("verdict_assumption", "market_unchanged"): 1,
        ("presence_bound_ratio", "low"): 0.5,
        ("presence_bound_ratio", "high"): 1,
        ("today_seconds", "doubtful"): 1200,
        ("series_state", "F1"): catalogue.SERIES_STATES.index("in_doubt"),
        ("required_series",): 1,
        ("valid_series",): 0,
        ("doubtful_series",): 1,
        ("budget_spent_ratio",): 0,
    }
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("events", "timing", "reasons"),
    [
        ([listing(), cancel("09:00"), event("heartbeat", "09:01:30")], {}, []),
        ([listing(), cancel("09:00")], {}, ["silence"]),
        ([listing(), cancel("09:00")], {"stale_after_us": NEVER_US}, []),
        ([listing(), event("underlying", "09:01:30", price=5)], {}, ["silence", "no_quotes"]),
    ],
)
def test_a_violation_is_provisional_while_the_feed_may_be_at_fault(scrape, events, timing, reasons):
    found = scrape(future_rules(), events, "09:02", clock="wall", **timing)
    assert found["violations_open", "missing_quote"] == 1
    assert [each for each in ("silence", "no_quotes") if found["provisional", each]] == reasons


def test_a_withdrawal_is_counted_and_winds_the_day_back(scrape):
    found = scrape(future_rules(), [listing(), cancel("09:00")], "09:06", clock="wall")
    assert found["violations_total", "missing_quote"] == found["findings_withdrawn_total",] == 1
    assert found["violations_open", "missing_quote"] == found["today_seconds", "violated"] == 0
    assert found["budget_seconds",] == 0


def test_series_labels_are_bounded_and_failing_series_come_first(scrape):
    names = [f"F{number:03d}" for number in range(250)]
    events = [listing() | {"series": name} for name in names]
    events += [quote("08:30", series=name) for name in names[:-1]]
    found = scrape(future_rules(), events, "10:00")
    assert sum(key[0] == "series_state" for key in found) == catalogue.MAX_SERIES_SHOWN_PER_DUTY
    assert found["series_not_shown",] == 250 - catalogue.MAX_SERIES_SHOWN_PER_DUTY
    assert found["series_state", "F249"] == catalogue.SERIES_STATES.index("missing_quote")


def test_deadline_labels_are_bounded_and_those_that_can_be_met_come_first(scrape):
    names = [f"F{number:03d}" for number in range(250)]
    events = [listing() | {"series": name} for name in names]
    events += [request("09:00", series=name, request_id=name) for name in names[:-1]]
    found = scrape(future_rules(), [*events, request("09:59", series="F249")], "10:00")
    assert sum(key[0] == "series_deadline_seconds" for key in found) == catalogue.MAX_SERIES_SHOWN_PER_DUTY
    assert found["series_deadline_seconds", "F249"] == 60


def test_each_failing_series_spends_the_budget(scrape):
    events = [listing(), listing() | {"series": "F2"}, quote("08:30"), quote("08:30", series="F2")]
    rules = future_rules(min_presence=0.9)
    assert ("budget_lasts_seconds",) not in scrape(rules, events, "10:00")
    found = scrape(rules, [*events, quote("09:50", ask=3), quote("09:50", series="F2", ask=3)], "10:00")
    assert (found["budget_seconds",], found["budget_lasts_seconds",]) == (2 * 2460, 2460)


def test_a_position_is_shown_only_while_it_is_known(scrape):
    rules = future_rules(product={"position_limit": 100})
    opening = [listing(), event("position", "08:10", member="MM", series="F1", contracts=-98), quote("08:30")]
    sold = event("fill", "09:10", member="MM", series="F1", side="ask", size=5, price=2)
    found = scrape(rules, [*opening, sold], "10:00")
    assert (found["position_contracts",], found["position_limit_contracts",]) == (103, 100)
    for events in ([listing(), sold], [*opening, gap("09:30", "09:40")]):
        assert ("position_contracts",) not in scrape(rules, events, "10:00")


def test_a_scrape_whose_client_has_gone_is_given_up(started):
    request = SimpleNamespace(transport=object())
    parts = _while_wanted(request, samples(started(future_rules(), [listing()])))
    next(parts)
    request.transport = None
    with pytest.raises(web.HTTPRequestTimeout):
        next(parts)


def test_todays_requests_and_the_hours_left(scrape):
    events = [listing(), request("09:10"), quote("09:30"), request("09:40", request_id="r2")]
    found = scrape(future_rules(hours=[{"from": "09:00", "until": "12:00"}]), events, "10:00")
    assert [found["requests_today", each] for each in ("answered", "missed", "undecided")] == [1, 1, 0]
    assert found["session_left_seconds",] == 2 * 3600


def test_a_duty_that_was_never_heard_of_is_off_duty_outside_its_own_hours(scrape):
    found = scrape(always_open_rules(hours=[{"from": "22:00", "until": "23:00"}]), [])
    assert (found["in_session",], found["duty_state",]) == (1, catalogue.DUTY_STATES.index("off_duty"))


def test_failing_series_get_the_slots_of_other_duties(started, monkeypatch):
    monkeypatch.setattr(slots, "MAX_SERIES_SHOWN", 20)
    rules, names = future_rules(), [f"F{number:02d}" for number in range(12)]
    rules["obligations"] = [rules["obligations"][0] | {"member": f"M{number}"} for number in range(10)]
    events = [listing() | {"series": name} for name in names]
    events += [quote("08:30", member=f"M{number}", series=name) for number in range(9) for name in names]
    found = scraped(started(rules, events, "10:00"))
    shown = [each for each in found if each.name == catalogue.SERIES_STATE.name]
    assert len(shown) == 20
    assert [each.labels["series"] for each in shown if each.value] == names
    assert catalogue.FAILING_NOT_SHOWN.name not in {each.name for each in found}


def test_failing_series_without_a_slot_are_counted(scrape):
    events = [listing() | {"series": f"F{number}"} for number in range(1, 131)]
    found = scrape(future_rules(), [*events, quote("08:30")], "10:00")
    assert (found["series_not_shown",], found["failing_series_not_shown",]) == (30, 29)


@pytest.mark.parametrize(
    ("total", "wanted", "given"),
    [
        (10, [(2, 0, 9), (90, 0, 0), (0, 5, 5)], [2, 8, 0]),
        (10, [(2, 0, 9), (4, 0, 0), (0, 5, 5)], [2, 4, 4]),
        (2, [(1, 0, 0), (1, 0, 0), (1, 0, 0)], [0, 1, 1]),
        (500, [(90, 20, 20), (0, 0, 7)], [100, 7]),
        (10, [], []),
    ],
)
def test_slots_go_by_rank_and_then_evenly(total, wanted, given, monkeypatch):
    monkeypatch.setattr(slots, "MAX_SERIES_SHOWN", total)
    assert list(slots.allot(dict(enumerate(wanted))).values()) == given


def test_every_rule_that_a_quote_can_fail_has_a_state():
    assert set(get_args(Rule)) - set(catalogue.SERIES_STATES) == {"response_deadline", "too_few_series"}


def by_the_library(all_samples):
    kinds = {"counter": CounterMetricFamily, "gauge": GaugeMetricFamily, "histogram": HistogramMetricFamily}
    families = {
        each: kinds[each.kind](each.name, each.help, labels=each.labels) for each in catalogue.CATALOGUE
    }
    for metric, labels, value in all_samples:
        families[metric].add_metric(labels, *((value.buckets(), value.sum) if metric.buckets else (value,)))
    for sample in (each for family in families.values() for each in family.samples):
        if sample.labels.get("duty") == "":
            del sample.labels["duty"]
    return generate_latest(SimpleNamespace(collect=families.values))


async def test_the_text_is_that_of_prometheus_client_from_scrape_to_scrape(started):
    member, exposition = 'Ö "M" \\n {x},', Exposition(catalogue.CATALOGUE)
    rules = future_rules(member=member, min_presence=0.9)
    rules["obligations"] += [rules["obligations"][0] | {"name": "second"}]
    events = [listing(), request("09:10"), quote("09:11", member=member), cancel("09:30", member=member)]
    for count in (1, 2, 3, 4, 3):
        found = [each for part in samples(started(rules, events[:count], "09:31")) for each in part]
        ours, theirs = await exposition.text([found]), by_the_library(found)
        assert parsed(ours) == parsed(theirs)
        assert re.findall(rb"(?m)^#.*", ours) == re.findall(rb"(?m)^#.*", theirs)
    assert {each.labels.get("member") for each in parsed(ours)} == {member, None}


async def test_judging_goes_on_during_a_scrape_and_a_lost_partition_is_not_read(started):
    rules, names = future_rules(), [f"P{number:02d}" for number in range(30)]
    rules["products"] = dict.fromkeys(names, rules["products"]["FUT"])
    rules["obligations"] = [rules["obligations"][0] | {"product": name} for name in names]
    service = started(rules, [listing() | {"product": name} for name in names], "10:00")

    def watched(part):
        for sample in part:
            if sample[0] is catalogue.DUTY_STATE:
                asyncio.get_running_loop().call_soon(service.partitions.clear)
            yield sample

    text = await Exposition(catalogue.CATALOGUE).text(map(watched, samples(service)))
    found = Counter(each.name for each in parsed(text))
    assert 0 < found[catalogue.DUTY_STATE.name] == found[catalogue.VERDICT.name] < len(names)
    assert found[catalogue.DUTY_EXPECTED.name] == len(names)


async def test_the_route_serves_one_format_whatever_is_asked_for(started):
    async with TestClient(TestServer(_application(started(future_rules(), [listing()])))) as client:
        response = await client.get("/metrics", headers={"Accept": "application/openmetrics-text"})
        text = await response.read()
    assert response.headers["Content-Type"].startswith("text/plain; version=0.0.4")
    assert b"# EOF" not in text and catalogue.DUTY_STATE.name in {each.name for each in parsed(text)}
