"""A compact finding is written as its public model would be."""

from datetime import UTC, datetime
from typing import get_args, get_origin

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor import compact_findings, findings
from monitor.units import SECOND_US, format_price, to_datetime

NESTED = ["StandingQuote", "AppliedLimits", "AdjustedTerms", "QuotaCount", "Evidence"]
PRICES = {"bid", "ask", "max_spread", "bid_tick", "ask_tick", "min_value", "contract_size"}
PRICES |= {"underlying_spread", "strike", "reference_price"}

counts = st.integers(0, 200) | st.integers(0, 10**14)
LEAVES = {
    float: counts.map(lambda each: each / SECOND_US),
    int: counts,
    datetime: (counts | counts.map(lambda each: each // 1000 * 1000)).map(to_datetime),
}


def values_of(name, kind):
    if name == "state":
        return st.sampled_from(["open", "closed"])
    if kind is str and name in PRICES:
        return counts.map(format_price)
    if isinstance(kind, type) and issubclass(kind, msgspec.Struct):
        return st.builds(kind, **{e.name: values_of(e.name, e.type) for e in msgspec.structs.fields(kind)})
    if get_origin(kind) is not dict and get_args(kind) and not isinstance(get_args(kind)[0], str):
        return st.one_of([values_of(name, each) for each in get_args(kind)])
    return LEAVES[kind] if kind in LEAVES else st.from_type(kind)


@pytest.mark.parametrize("name", ["Violation", "Request", *NESTED])
def test_it_has_the_fields_of_its_model(name):
    fields = [each for each in getattr(findings, name).model_fields if each not in ("type", "venue")]
    assert list(getattr(compact_findings, name).__struct_fields__) == fields


@given(values_of("", compact_findings.Violation | compact_findings.Request))
def test_the_bytes_are_the_same(finding):
    model = compact_findings.public(finding)
    assert type(model) is getattr(findings, type(finding).__name__)
    assert model.ts.tzinfo is UTC
    assert compact_findings.to_json(finding) == findings.to_json(model)
    if type(finding) is compact_findings.Violation:
        assert compact_findings.violation_in(findings.to_json(model)) == finding
