from calendar import FRIDAY, monthcalendar
from datetime import date
from decimal import Decimal

import pytest

from tests.support import at, command, event, quote, request, rulebook_of
from tests.venues.cases import HOUR, accepted, notices, outcomes, spans, the_day

MONDAY, LAST_DAY = "2010-04-26", "2010-06-18"
JUNE, SEPTEMBER = "IATX-20100618", "IATX-20100917"
SESSION_SECONDS = 8 * HOUR + 37 * 60  # 09:03 to 17:40


def judged(events, day=MONDAY, **terms):
    duty = {"product": "IATX", "member": "MM", "max_spread": 2, "min_size": 1, "expiries": 1} | terms
    rulebook = rulebook_of({"extends": "wiener-boerse-iatx", "obligations": [duty]})
    return accepted(rulebook, [each | {"product": "IATX"} for each in events], at("18:00", day))


def third_friday(year, month):
    return date(year, month, [week[FRIDAY] for week in monthcalendar(year, month) if week[FRIDAY]][2])


def expiries_listed(day):
    result = command("series", "--rulebook", "wiener-boerse-iatx", "--product", "IATX", "--date", day)
    assert result.exit_code == 0
    rows = [line.split() for line in result.stdout.splitlines() if line.startswith("IATX-")]
    assert {row[2] for row in rows} == {"future"}
    return [date.fromisoformat(row[1]) for row in rows]


@pytest.mark.parametrize(
    ("day", "months"),
    [
        (MONDAY, [(2010, 6), (2010, 9), (2010, 12), (2011, 3), (2011, 9), (2012, 3)]),
        (LAST_DAY, [(2010, 6), (2010, 9), (2010, 12), (2011, 3), (2011, 9), (2012, 3)]),
        ("2010-06-21", [(2010, 9), (2010, 12), (2011, 3), (2011, 6), (2011, 9), (2012, 3)]),
        ("2010-09-20", [(2010, 12), (2011, 3), (2011, 6), (2011, 9), (2012, 3), (2012, 9)]),
    ],
)
def test_four_quarters_are_listed_and_then_two_of_march_and_september(day, months):
    assert expiries_listed(day) == [third_friday(*each) for each in months]


def test_a_closed_friday_moves_the_expiry_to_thursday():
    assert third_friday(2008, 3) == date(2008, 3, 21), "Good Friday"
    assert expiries_listed("2008-01-07")[0] == date(2008, 3, 20)


def test_nothing_is_owed_in_the_opening_phase():
    events = [request(at("08:56", MONDAY), series=JUNE), quote(at("09:05", MONDAY), series=JUNE)]
    findings = judged(events, respond_within="1m")
    assert outcomes(findings) == {"r1": "void"}
    assert spans(findings) == [(JUNE, "missing_quote", "09:03", "09:05")]
    day = the_day(findings)
    assert (day.obliged_seconds, day.quoted_seconds) == (SESSION_SECONDS, SESSION_SECONDS - 120)


def test_the_expiring_contract_stops_at_noon_and_the_next_goes_on():
    findings = judged([event("heartbeat", at("08:00", LAST_DAY))], LAST_DAY, expiries=2)
    assert spans(findings) == [
        (JUNE, "missing_quote", "09:03", "12:00"),
        (SEPTEMBER, "missing_quote", "09:03", "17:40"),
    ]
    assert the_day(findings).obliged_seconds == (3 * HOUR - 180) + SESSION_SECONDS


@pytest.mark.parametrize(("bid", "rules"), [("170.10", []), ("170.15", ["off_tick"])])
def test_the_tick_is_a_tenth(bid, rules):
    findings = judged([quote(at("09:00", MONDAY), series=JUNE, bid=bid, ask=171)])
    assert [rule for _, rule, *_ in spans(findings)] == rules


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("beyond", "count"), [(0, 0), (Decimal("0.1"), 1)])
def test_a_fill_beyond_one_and_a_half_percent_is_a_possible_mistrade(sign, beyond, count):
    price = 200 + sign * (200 * Decimal("0.015") + beyond)
    fill = event("fill", at("10:00", MONDAY), member="MM", series=JUNE, side="bid", size=1, price=str(price))
    findings = judged([quote(at("09:00", MONDAY), series=JUNE), fill | {"reference_price": 200}, fill])
    assert [each.member for each in notices(findings, "possible_mistrade")] == ["MM"] * count
    assert the_day(findings).verdict == "compliant"
