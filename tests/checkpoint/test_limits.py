"""Each stated bound refuses what lies beyond it, across a restart too, and stops nothing."""

import pytest

from monitor import codec, load_rulebook
from monitor.engine import MAX_STRANGERS_NAMED
from monitor.engine.judging import intake
from monitor.market import board
from monitor.rules import chain
from tests.checkpoint.live import Live, us
from tests.support import as_log, at, event, future_rules, listing, of_type, quote, request, rulebook_of


def judged(rulebook, before, after, until="18:00"):
    live = Live(rulebook).run(before, "10:00")
    live.restart()
    return live.run(after, until).findings


def reasons(findings):
    return [each.reason for each in of_type(findings, "rejected")]


def outcomes(findings):
    return [(each.request_id, each.outcome) for each in of_type(findings, "request")]


def test_pending_requests(monkeypatch):
    monkeypatch.setattr(intake, "MAX_PENDING_REQUESTS", 2)
    before = [listing(), request("09:59", request_id="a"), request("09:59", request_id="b")]
    after = [request("10:00", request_id="c"), quote("10:00:30"), request("10:01", request_id="d")]
    findings = judged(rulebook_of(future_rules()), before, after)
    assert reasons(findings) == ["a member has reached the limit of 2 pending requests"]
    assert outcomes(findings) == [(each, "answered") for each in "abd"]


def test_requests_a_day(monkeypatch):
    monkeypatch.setattr(intake, "MAX_REQUESTS_PER_DAY", 1)
    before, tomorrow = [listing(), quote("08:30"), request("09:30")], at("10:00", "2005-04-19")
    after = [request("10:00"), request("10:00", request_id="r2"), request(tomorrow, request_id="r3")]
    findings = judged(rulebook_of(future_rules()), before, after, at("11:00", "2005-04-19"))
    assert reasons(findings) == ["FUT has reached the limit of 1 requests a day"]
    assert outcomes(findings) == [("r1", "answered"), ("r3", "missed")]


def test_series(monkeypatch):
    monkeypatch.setattr(board, "MAX_SERIES", 1)
    after = [listing("10:00") | {"series": "F2"}, listing("10:00")]
    findings = judged(rulebook_of(future_rules()), [listing(), quote("08:30")], after)
    assert reasons(findings) == ["the product already has the limit of 1 series"]
    assert [each.verdict for each in of_type(findings, "day")] == ["compliant"]


def test_unlisted_series(monkeypatch):
    monkeypatch.setattr(chain, "MAX_UNLISTED_SERIES", 1)
    whose = {"product": "AGR", "member": "RCB", "bid_size": 20, "ask_size": 20}
    before = [event("underlying", "08:00", "AGR", price=76), quote("09:30", **whose, series="AGR05E90")]
    after = [quote("10:00", **whose, series=f"AGR05E{strike}") for strike in (92, 90, 76)]
    findings = judged(load_rulebook("wiener-boerse"), before, after)
    assert reasons(findings) == ["AGR has reached the limit of 1 unlisted series"]
    assert [each.quoted_seconds for each in of_type(findings, "day")] == [7.5 * 3600]


def test_strangers():
    strangers = [quote("09:00", member=f"M{number}") for number in range(MAX_STRANGERS_NAMED + 5)]
    after = [quote("10:00", member="M0"), quote("10:00", product="OTHER")]
    findings = judged(rulebook_of(future_rules()), [listing(), quote("08:30"), *strangers], after)
    codes = [each.code for each in of_type(findings, "notice")]
    assert sorted(codes) == ["too_many_unknown"] + ["unknown_member"] * MAX_STRANGERS_NAMED
    assert [each.verdict for each in of_type(findings, "day")] == ["compliant"]


@pytest.mark.parametrize(
    "value", ["\ud800", "\x00", "é" * 50, 10**9, 10**18, 10**30, 1e-8, "1e-30"], ids=ascii
)
def test_whatever_is_accepted_can_be_saved(value):
    usual = [quote("09:30", quote_id="q"), request("09:30"), listing("09:30") | {"right": "put", "strike": 1}]
    usual += [event("underlying", "09:30", price=1), event("exemption", "09:30", member="MM", active=True)]
    odd = [each | {field: value} for each in usual for field in each]
    live = Live(rulebook_of(future_rules())).run([listing()], "09:00")
    for each in codec.decode_lines(enumerate(as_log(odd).splitlines()))[0]:
        live.step([each], us("09:31"))
        live.restart()
    assert len(of_type(live.run([], "18:00").findings, "day")) == 1
