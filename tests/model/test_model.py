"""The engine finds what the brute-force model finds. MODEL_EXAMPLES asks for a longer search."""

import os
from collections import Counter
from functools import cache
from typing import get_args

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from monitor import compact, findings
from tests.model import agreements
from tests.model.engine import in_model_terms, replayed
from tests.model.generate import scenario_from
from tests.model.judge import Day, Request, Violation, expected_findings
from tests.model.simpler import TERMS, shrunk, without
from tests.support import closed, of_type

EXAMPLES = int(os.environ.get("MODEL_EXAMPLES", "200"))
SEEDS = st.integers(0, 2**32)
# Where the search for a scenario that a rare term decides may as well begin.
FIRST_SEEDS = {"limits to_rank": 326, "percent of ask": 223, "hold_ends_on_move": 269}
# The model judges events, and these come of how a file was read.
OF_READERS = set(get_args(compact.MarkCause)) - set(get_args(compact.OfTheSources)) - {"rejected_line"}
UNMODELLED_CAUSES = {
    "input_lost",
    "product_split",
    "rulebook_changed",
    "late_event",
    "no_underlying_spread",
    "corporate_action",
    "fill_without_trader",
    "late_action",
    "no_calendar",
}


def without_causes(finding):
    """Under today's terms the model knows that a quote is in doubt, but not all that the engine blames."""
    if not isinstance(finding, Day):
        return finding
    reasons = frozenset() if finding.verdict == "unknown" else finding.reasons
    return finding._replace(reasons=reasons, assumptions=finding.assumptions - {"market_unchanged"})


def differences(scenario):
    expected, found = expected_findings(scenario), in_model_terms(scenario, replayed(scenario))
    if any("contract_size" in each or "spot" in each for each in scenario.products.values()):
        expected, found = (Counter(map(without_causes, each.elements())) for each in (expected, found))
    return [f"only the model:  {each}" for each in expected - found] + [
        f"only the engine: {each}" for each in found - expected
    ]


def explain(scenario):
    """Drop every event and rule that the disagreement does not need, and show what is left."""
    scenario = shrunk(scenario, differences)
    window = f"tick 0 is {scenario.first_date}; from {scenario.start} until {scenario.end}"
    window += f"; stale after {scenario.stale_after}"
    parts = [window, *scenario.closed, *scenario.products.items(), *scenario.obligations, *scenario.events]
    return "\n".join(map(str, parts + differences(scenario)))


# A smaller seed is no simpler a scenario, so `explain` does the shrinking.
@settings(max_examples=EXAMPLES, phases=[Phase.generate])
@given(SEEDS)
def test_the_engine_agrees_with_the_model(seed):
    scenario = scenario_from(seed)
    assert not differences(scenario), explain(scenario)


@settings(max_examples=EXAMPLES // 2, phases=[Phase.generate])
@given(SEEDS)
def test_the_engine_agrees_with_the_model_on_today_s_terms(seed):
    scenario = agreements.with_todays_terms(scenario_from(seed), seed)
    assert not differences(scenario), explain(scenario)


@cache
def judged_on_today_s_terms(seed):
    scenario = agreements.with_todays_terms(scenario_from(seed), seed)
    return scenario, expected_findings(scenario)


@pytest.mark.parametrize("term", [*agreements.OF_OBLIGATIONS, *agreements.OF_PRODUCTS])
def test_each_of_today_s_terms_decides_a_finding_on_which_the_engine_agrees(term):
    for scenario, expected in map(judged_on_today_s_terms, range(FIRST_SEEDS.get(term, 0), 1000)):
        simpler = agreements.without(scenario, term)
        if simpler != scenario and expected_findings(simpler) != expected:
            assert not differences(scenario), explain(scenario)
            return
    pytest.fail("no scenario depends on it")


@settings(max_examples=60, phases=[Phase.generate])
@given(SEEDS)
def test_each_violation_opens_once_and_closes_once_under_an_id_of_its_own(seed):
    found = replayed(scenario_from(seed))
    states = {}
    for each in of_type(found, "violation"):
        states.setdefault(each.id, []).append(each.state)
    assert all(each == ["open", "closed"] for each in states.values())
    assert all(each.seconds == (each.end - each.start).total_seconds() > 0 for each in closed(found))
    others = [each.id for each in found if each.type != "violation"]
    assert len(others) == len(set(others))


@cache
def judged(seed):
    scenario = scenario_from(seed)
    return scenario, expected_findings(scenario)


@pytest.mark.parametrize("term", TERMS)
@pytest.mark.slow
def test_each_term_decides_a_finding_on_which_the_engine_agrees(term):
    for scenario, expected in map(judged, range(FIRST_SEEDS.get(term, 0), 1000)):
        simpler = without(scenario, term)
        if simpler != scenario and expected_findings(simpler) != expected:
            assert not differences(scenario), explain(scenario)
            return
    pytest.fail("no scenario depends on it")


def test_the_scenarios_reach_every_kind_of_finding():
    found = [each for seed in range(50) for each in judged(seed)[1]]

    def seen(kind, field):
        return {getattr(each, field) for each in found if isinstance(each, kind)}

    assert seen(Violation, "rule") == set(get_args(findings.Rule)) - {"min_value"}
    assert seen(Violation, "ended_by") == set(get_args(findings.EndedBy))
    assert seen(Request, "outcome") == set(get_args(findings.Outcome))
    assert seen(Day, "verdict") == set(get_args(findings.Verdict))
    assert seen(Day, "partial") == {True, False}
    assert set().union(*seen(Day, "assumptions")) == set(get_args(findings.Assumption)) - OF_READERS
    reasons = {*get_args(findings.Shortfall), *get_args(findings.Cause)}
    assert set().union(*seen(Day, "reasons")) == reasons - UNMODELLED_CAUSES - OF_READERS
