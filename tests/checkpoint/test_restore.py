"""A restored engine goes on as if nothing had happened. CHECKPOINT_EXAMPLES asks for a longer search."""

import os
from collections import OrderedDict
from dataclasses import replace
from random import Random
from types import GetSetDescriptorType, MemberDescriptorType

import pytest
from msgspec import Struct
from msgspec.structs import replace as replace_fields

from monitor import checkpoint, load_rulebook
from monitor.engine import Hole
from monitor.findings import EARLY_WARNINGS, to_json
from monitor.units import DAY_US, NEVER_US, to_us
from tests.checkpoint.live import Live, decoded, insides, step
from tests.model.agreements import with_todays_terms
from tests.model.generate import scenario_from
from tests.model.rulebooks import lag_of
from tests.model.scenario import TICKS_PER_DAY
from tests.model.unmodelled import enriched
from tests.support import at, event, future_rules, listing, of_type, quote, request, rulebook_of

EXAMPLES = int(os.environ.get("CHECKPOINT_EXAMPLES", "60"))
FIELD_KINDS = (GetSetDescriptorType, MemberDescriptorType)

# Every other attribute that can be reached from an engine must come back from a checkpoint as it was.
NOT_SAVED = {
    # Given by the driver.
    "Router": {"settings", "counts", "heard"},
    # Metrics start again with each owner. The rest says what can be skipped, or is left to save.
    "Engine": {"_cursor", "_keys"},
    "Roster": {"earlier_invalid_quotes", "by_member"},
    "Scheduler": {
        *("_observer", "revision", "wake_us", "_begun_us", "edition", "_board_revision"),
        *("_by_member", "save_count", "_unsaved", "_may_have_feeds"),
    },
    "Silence": {"calm_through_us"},
    "DutyScheduler": {"_board_revision", "_by_strike", "_sorted_count"},
    "Book": {"invalid_quotes", "limits_for"},
    "TradersBook": {"invalid_quotes", "limits_for"},
    "TraderSlot": {"rivals"},
    "Board": {"revision", "_additions"},
    "Absences": {"revision"},
    "Duty": {"retractions"},
    "LimitsTable": {"_made", "_for_all"},
    "Limits": {"_widest"},
    "Requests": {"_timers", "_last_number"},
    # Only reads the rulebook.
    "Chain": {"calendar", "_names", "_last_selected", "_cut", "sent_revision"},
    "Schedule": {"_calendar"},
}


def picture(value, seen):
    """The object graph as plain values."""
    name = type(value).__name__
    if isinstance(value, OrderedDict):
        return list(value.items())
    if isinstance(value, dict):
        return {key: picture(value[key], seen) for key in sorted(value, key=repr)}
    if isinstance(value, list | tuple):
        parts = [picture(each, seen) for each in value]
        return sorted(parts) if all(isinstance(each, str) for each in parts) else parts
    is_ours = type(value).__module__.startswith(("monitor.engine", "monitor.market", "monitor.rules"))
    if isinstance(value, Struct) or not is_ours:
        return value
    if id(value) in seen:
        return name
    seen.add(id(value))
    # A compiled class has neither __dict__ nor __slots__.
    fields = [each for each in dir(type(value)) if isinstance(getattr(type(value), each), FIELD_KINDS)]
    names = (
        {*getattr(value, "__dict__", ()), *fields} - {"__weakref__", "__dict__"} - NOT_SAVED.get(name, set())
    )
    found = {each: getattr(value, each) for each in sorted(names)}
    if name == "Queue":
        found["requests"] = list(value.requests.values())  # their numbers only give the order
    if name == "Strangers":
        found["named"] = set(value.named)  # their counts are metrics
    return {f"{name}.{each}": picture(part, seen) for each, part in found.items()}


def differences(one, other, path=""):
    if not (isinstance(one, dict) and isinstance(other, dict)):
        return [] if one == other else [f"{path}: {one!r} != {other!r}"]
    keys = one.keys() | other.keys()
    return [each for key in keys for each in differences(one.get(key), other.get(key), f"{path}/{key}")]


def lost_in_a_restore(live):
    restored = checkpoint.restore(live.steps, live.engine.rulebook)
    # What is derived from the saved state is there once the open instant has been settled.
    for engine in (live.engine, restored):
        for scheduler in engine._router.schedulers.values():
            scheduler.product.chain.board.remove("none")  # which has the series selected anew
            scheduler.wake(engine.now_us)
        step(engine, [], engine.now_us + 1)
        # Totals are brought up to date only when a count changes.
        for product in insides(engine).values():
            for duty in product.duties.values():
                duty.accrue(engine.now_us)
    return differences(picture(live.engine, set()), picture(restored, set()))


def plan_of(seed):
    """A rulebook, and steps of (events, clock, new rulebook, lost until). Some events come late."""
    scenario = with_todays_terms(scenario_from(seed), seed) if seed % 3 == 2 else scenario_from(seed)
    scenario, random = enriched(scenario, seed), Random(seed)
    lags = [lag_of(rules["session"]) for rules in scenario.products.values()]
    rulebook = rulebook_of(scenario.rulebook_file())
    fewer = replace(scenario, obligations=scenario.obligations[1:])
    others = [rulebook_of(each.rulebook_file()) for each in (fewer, scenario_from(seed + 1))]
    waiting, steps = decoded(scenario.log()), []
    tick, last = 0, scenario.events[-1]["ts"] + TICKS_PER_DAY
    while tick < last:
        is_busy = any(16 <= (tick - lag) % TICKS_PER_DAY <= 33 for lag in lags)
        tick += random.choice([0, 1, 1, 1, 2, 3] if is_busy else [3, 8, 8, 45])
        clock_us = to_us(scenario.time_of(tick)) + random.choice([0, 0, 1, 999])
        is_due = [each.ts_us < clock_us and random.random() < 0.95 for each in waiting]
        events = [each for each, due in zip(waiting, is_due, strict=True) if due]
        waiting = [each for each, due in zip(waiting, is_due, strict=True) if not due]
        new = random.choice([rulebook, *others]) if seed % 2 and random.random() < 0.15 else None
        steps.append((events, clock_us, new, clock_us + DAY_US // 2 if random.random() < 0.005 else 0))
    return rulebook, steps


def take(live, events, clock_us, new_rulebook, lost_until_us):
    if new_rulebook:
        live.engine.change_rulebook(new_rulebook)
    if lost_until_us:
        live.engine.note_hole(Hole(live.engine.now_us, lost_until_us, "input_lost"))
    live.step(events, clock_us)


@pytest.mark.parametrize("seed", range(EXAMPLES))
def test_restarts_change_no_byte_of_the_findings(seed):
    (rulebook, steps), random = plan_of(seed), Random(-seed)
    steady, shaken, chance = Live(rulebook), Live(rulebook), random.choice([0.1, 0.3, 1])
    for each in steps:
        take(steady, *each)
        take(shaken, *each)
        if random.random() < chance:
            shaken.restart()
    assert steady.findings
    assert list(map(to_json, shaken.findings)) == list(map(to_json, steady.findings))


@pytest.mark.parametrize("seed", range(EXAMPLES))
def test_every_attribute_is_saved_or_known_not_to_be(seed):
    rulebook, steps = plan_of(seed)
    live = Live(rulebook)
    for each in steps[: Random(seed).randint(1, len(steps))]:
        take(live, *each)
    assert not lost_in_a_restore(live), "save it in monitor/checkpoint, or add it to NOT_SAVED"


def test_the_plans_reach_the_state_that_is_easily_missed():
    reached = set()
    for seed in range(60):
        rulebook, steps = plan_of(seed)
        live = Live(rulebook)
        for each in steps:
            take(live, *each)
            for product in insides(live.engine).values():
                reached |= {name for name, is_there in rare_state(product).items() if is_there}
        reached |= {each.code for each in of_type(live.findings, "notice")}
    assert reached >= {
        *rare_state(product),
        *EARLY_WARNINGS,
        "corporate_action",
        "possible_mistrade",
        "withdrawn",
    }


def rare_state(product):
    duties, actions = product.duties.values(), product.actions
    pending = [each for duty in duties for each in duty.requests]
    return {
        "an announced action": actions.announced,
        "series listed for an ex-day": actions.announced and product.chain.sent,
        "prices to be adjusted": product.chain.prices.r_factor,
        "an adjusted series": any(each.version for each in product.chain.board.listed.values()),
        "a series rolling in": any(duty.requirement.rolling_in for duty in duties),
        "a quota that is not met": any(duty.obligation.quota and duty.absences.violated for duty in duties),
        "fast limits": any(slot.limits.is_fast for duty in duties for slot in duty.book.slots.values()),
        "a hole": product.hearing.common.heard.holes,
        "a silence": product.hearing.common.silence.is_too_long,
        "a quote in doubt": any(duty.absences.in_doubt for duty in duties),
        "totals to go back to": any(duty.tally.snapshots for duty in duties),
        "a full cap": any(
            duty.tally.requests_counted == duty.obligation.max_requests_per_day for duty in duties
        ),
        "a request yet to be warned of": any(each.warn_us < each.deadline_us for each in pending),
        "a request warned of": any(each.warn_us == NEVER_US and not each.violation for each in pending),
    }


def test_the_guard_sees_a_new_attribute():
    live = Live(rulebook_of(future_rules())).run([listing(), quote("08:30")], "10:00")
    insides(live.engine)["FUT"].hearing.common.novelty = 1
    (difference,) = lost_in_a_restore(live)
    assert "FeedHealth.novelty" in difference


def test_the_guard_sees_into_compiled_classes():
    live = Live(rulebook_of(future_rules())).run([listing(), quote("08:30")], "10:00")
    insides(live.engine)["FUT"].duties["MM"].book.slots["F1"].quote_id = "changed behind the book's back"
    assert any("Slot.quote_id" in each for each in lost_in_a_restore(live))


def unlisted(clock, *strikes):
    return [quote(clock, product="AGR", member="RCB", series=f"AGR05E{strike}") for strike in strikes]


def test_a_new_day_s_unlisted_series_replace_as_many_old_ones():
    close = event("underlying", "08:00", "AGR", price=76, kind="close")
    live = Live(load_rulebook("wiener-boerse")).run([close, *unlisted("10:00", 90)], "11:00")
    live.run(unlisted(at("08:00", "2005-04-19"), 92), at("08:01", "2005-04-19"))
    assert not lost_in_a_restore(live)


def test_request_ids_used_again_the_next_day_keep_their_new_order():
    ids, tomorrow = [f"r{number}" for number in range(250)], at("10:00", "2005-04-19")
    live = Live(rulebook_of(future_rules()))
    live.run([listing(), *(request("10:00", request_id=each) for each in ids)], "10:01")
    again = [listing(tomorrow), *(request(tomorrow, request_id=each) for each in reversed(ids))]
    live.run(again, at("10:01", "2005-04-19")).restart()
    live.run([], at("11:00", "2005-04-19"))
    assert [each.request_id for each in of_type(live.findings, "request")] == ids + ids[::-1]


def test_a_notice_of_lateness_is_not_repeated():
    live = Live(rulebook_of(future_rules())).run([listing()], "18:00")
    (late,) = decoded([quote("12:00", member="stranger")])
    for origin in range(2):
        live.step([replace_fields(late, origin=origin)], live.engine.now_us + 1)
        live.restart()
    assert [each.code for each in of_type(live.findings, "notice")].count("late_after_close") == 1


def test_a_restored_book_has_its_series_in_the_order_in_which_they_came():
    """Findings of one instant may follow that order, so it must not be left to chance."""
    names = [f"F{number}" for number in range(20)]
    listed = [event("series", "08:00", series=name, expiry="2030-12-20") for name in names]
    live = Live(rulebook_of(future_rules())).run(listed, "09:01")
    live.run([quote("09:02", series=name) for name in names], "09:03").restart()
    assert list(insides(live.engine)["FUT"].duties["MM"].book.slots) == names
