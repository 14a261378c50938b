"""Which days are marked as misread or sampled, and when."""

from datetime import datetime
from decimal import Decimal
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from monitor.codec import Batch, KeyRing
from monitor.compact import Cancel, Quote, Underlying, Unread
from monitor.logs.log import LINE_BITS, LOGS
from monitor.logs.reading import Reading, Remarks
from monitor.logs.symptoms import Symptoms
from monitor.units import NEVER_US, SECOND_US, to_units, to_us
from tests.support import rulebook_of

NEW_YORK, VIENNA, TOKYO = "America/New_York", "Europe/Vienna", "Asia/Tokyo"
HOURS = {NEW_YORK: ("09:30", "16:00"), VIENNA: ("09:00", "17:30"), TOKYO: ("09:00", "15:00")}
SOUND, SWAPPED, CENTS, BID, ASK = (1, 1.2), (1.2, 1), (100, 120), (1, None), (None, 1.2)


class Desk:
    """MM and XY owe quotes in A and B."""

    def __init__(self, zone=NEW_YORK, session=None, venue=(), terms=(), **options):
        self.zone, self.logs, self.keys = ZoneInfo(zone), [], KeyRing(LOGS)
        product = {"session": dict(zip(("open", "close"), session or HOURS[zone], strict=True))}
        duty = {"product": ["A", "B"], "member": ["MM", "XY"], "max_spread": 0.5, "min_size": 1}
        rules = {
            "venue": {"name": "Test", "timezone": zone, "calendar": "24/5"} | dict(venue),
            "products": {"A": product, "B": product},
            "obligations": [duty | dict(terms)],
        }
        self.symptoms = Symptoms(Reading(rulebook_of(rules), **options), self.logs)

    def log(self, format="csv", is_local=False, is_sampled=False):
        remarks = Remarks()
        remarks.assumed_zone, remarks.is_sampled = self.zone if is_local else None, is_sampled
        self.logs.append(SimpleNamespace(format=format, is_complete=format == "jsonl", remarks=remarks))
        return len(self.logs) - 1

    def us(self, clock, day="2024-03-05"):
        return to_us(datetime.fromisoformat(f"{day} {clock}").replace(tzinfo=self.zone))

    def quotes(self, log, shapes, span=("09:30", "15:59"), day="2024-03-05", size=10, **names):
        """Spread evenly over the span."""
        first_us, last_us = (self.us(each, day) for each in span)
        names = {"product": "A", "member": "MM", "series": "S"} | names
        for index, prices in enumerate(shapes):
            bid, ask = (None if each is None else to_units(Decimal(str(each))) for each in prices)
            sides = {"bid": bid, "bid_size": size * (bid is not None), "ask": ask}
            ts_us = first_us + (last_us - first_us) * index // max(len(shapes) - 1, 1)
            yield Quote(ts_us, log << LINE_BITS, **names, **sides, ask_size=size * (ask is not None))

    def check(self, events):
        return list(self.symptoms.check(Batch(self.keys.current(), events)))

    def marks(self, *streams, batch_size=7):
        """The events pass unchanged, and the marks lie among them in time order."""
        events = sorted((each for stream in streams for each in stream), key=lambda each: each.ts_us)
        out = []
        for at in range(0, len(events), batch_size):
            out += [*self.check(events[at : at + batch_size]), *self.check([])]
        out += self.symptoms.until(NEVER_US)
        assert [each for each in out if type(each) is not Unread] == events
        assert [each.ts_us for each in out] == sorted(each.ts_us for each in out)
        assert out[-1].ts_us == events[-1].ts_us
        return [each for each in out if type(each) is Unread]


def whose(marks):
    return sorted(f"{each.member} {each.product}" for each in marks)


@pytest.mark.parametrize(
    ("shapes", "option"),
    [
        ([BID, ASK] * 10, "--empty-side unchanged"),
        ([SOUND] + [BID, ASK] * 25, "--empty-side unchanged"),
        ([SWAPPED] * 18 + [SOUND] * 2, "--map bid="),
        ([(1, 1)] * 20, "--map bid="),
        ([(1, 6)] * 20, "another unit"),
        ([CENTS, CENTS, ASK] * 10, "another unit"),
        ([CENTS, SWAPPED] * 10, "--map bid="),
    ],
)
def test_a_symptom_is_named_with_its_cure(shapes, option):
    desk = Desk()
    (mark,) = desk.marks(desk.quotes(desk.log(), shapes))
    assert (mark.product, mark.member, mark.series, mark.cause) == ("A", "MM", None, "suspect_input")
    assert option in mark.message and "add --trust-input" in mark.message


@pytest.mark.parametrize(
    "shapes",
    [
        [SWAPPED] * 19,
        [SWAPPED] * 19 + [(None, None)] * 5,
        [SWAPPED] * 89 + [SOUND] * 11,
        [(1, 5.99999999)] * 50,
        [BID] * 50,
        [SOUND] + ([BID] * 10 + [ASK] * 10) * 3,
        [SOUND, BID, BID, BID, ASK, ASK] * 5,
        [ASK, ASK, CENTS] * 20,
        [SOUND, ASK, CENTS, CENTS, CENTS] * 20,
    ],
)
def test_a_bad_member_shows_none(shapes):
    desk = Desk()
    assert not desk.marks(desk.quotes(desk.log(), shapes))


@pytest.mark.parametrize(
    ("terms", "narrow", "wide"),
    [
        ({"max_spread": {"percent": 1}}, (200, 219.99), (200, 220)),
        ({"max_spread": [{"up_to": 2, "amount": 0.1}, {"amount": 1}]}, (3, 12), (2, 3)),
        ({"limits_by_expiry": [{"from_rank": 3, "max_spread": 2}]}, (1, 20), (1, 21)),
        ({"in_the_money": {"max_spread": 2}}, (1, 20), (1, 21)),
        ({"max_spread": {"amount": 1, "underlying_spreads": 2, "take": "lower"}}, (1, 10), (1, 11)),
    ],
)
def test_the_maximum_spread_is_the_widest_that_could_hold_at_that_bid(terms, narrow, wide):
    desk = Desk(terms=terms)
    log = desk.log()
    marks = desk.marks(desk.quotes(log, [narrow] * 20), desk.quotes(log, [wide] * 20, member="XY"))
    assert whose(marks) == ["XY A"]


def test_series_that_each_keep_to_one_side_do_not_alternate():
    desk = Desk()
    log = desk.log()
    assert not desk.marks(desk.quotes(log, [SOUND] + [BID] * 20), desk.quotes(log, [ASK] * 21, series="T"))


def test_only_tables_and_fix_logs_of_our_venue_have_symptoms():
    desk, shapes = Desk(venue={"codes": ["HERE"]}), [SWAPPED] * 20
    own, fix = desk.log("jsonl"), desk.log("fix")
    (mark,) = desk.marks(
        desk.quotes(own, shapes),
        desk.quotes(fix, shapes, product="B", venue="THERE"),
        desk.quotes(fix, shapes, member="XY", venue="here"),
        desk.quotes(fix, shapes, member="STRANGER"),
        desk.quotes(fix, shapes, product="OTHER"),
        desk.quotes(fix, shapes, day="2024-03-09"),
    )
    assert (mark.member, mark.product) == ("XY", "A") and "--map" not in mark.message


def test_sound_quotes_hide_nothing_in_another_log_and_vouch_for_their_own():
    desk = Desk()
    one, other = desk.log(), desk.log()
    marks = desk.marks(
        desk.quotes(one, [SOUND] * 300),
        desk.quotes(other, [SWAPPED] * 20),
        desk.quotes(one, [SOUND] * 300, product="B"),
        desk.quotes(one, [SOUND] * 300, member="XY"),
        desk.quotes(one, [CENTS] * 20, member="XY", product="B"),
    )
    assert whose(marks) == ["MM A"] and "(input 2)" in marks[0].message


def test_quotes_add_up_over_logs_and_products():
    desk = Desk()
    one, other = desk.log(), desk.log()
    marks = desk.marks(
        desk.quotes(one, [SWAPPED] * 10),
        desk.quotes(other, [SWAPPED] * 10, product="B"),
        desk.quotes(one, [BID] * 10, member="XY"),
        desk.quotes(other, [ASK] * 10, member="XY"),
    )
    assert whose(marks) == ["MM A", "MM B", "XY A"]


def test_a_quote_that_fits_no_column_counts_too():
    desk = Desk()
    assert desk.marks(desk.quotes(desk.log(), [SWAPPED] * 20, size=Decimal("999999999999.99999999")))


@pytest.mark.parametrize("session", [("09:30", "16:00"), ("00:00", "24:00"), ("18:00", "17:00")])
def test_each_day_is_marked_by_itself_just_before_its_close(session):
    desk, days = Desk(session=session), {"04": SWAPPED, "05": SOUND, "06": SWAPPED, "07": SOUND}
    log = desk.log()
    marks = desk.marks(*(desk.quotes(log, [shape] * 20, day=f"2024-03-{n}") for n, shape in days.items()))
    closes = [desk.us("00:00", f"2024-03-{n}") + int(session[1][:2]) * 3600 * SECOND_US for n in ("04", "06")]
    assert [each.ts_us + 1 for each in marks] == closes


def test_live_a_mark_comes_with_the_clock_and_late_quotes_count():
    desk = Desk()
    log = desk.log()
    quotes, late = (list(desk.quotes(log, [SWAPPED] * 20, member=each)) for each in ("MM", "XY"))
    assert desk.check(quotes[::-1]) == quotes[::-1] and not desk.symptoms.until(desk.us("15:59:59"))
    assert whose(desk.symptoms.until(desk.us("16:00"))) == ["MM A"]
    assert desk.check(late) == late
    assert whose(desk.symptoms.until(desk.us("00:00", "2024-03-06"))) == ["XY A"]
    assert desk.check(quotes) == quotes and not desk.symptoms.until(NEVER_US)


def test_a_mark_at_the_end_is_no_later_than_the_last_event():
    desk = Desk()
    last = Underlying(desk.us("12:00"), 0, "A", 1)
    desk.check([*desk.quotes(desk.log(), [SWAPPED] * 20, ("09:30", "11:00")), last])
    desk.check([Unread(desk.us("13:00"), 0, "A")])
    assert [each.ts_us for each in desk.symptoms.until(NEVER_US)] == [last.ts_us]


@pytest.mark.parametrize(
    ("zone", "session", "span", "is_suspect"),
    [
        (NEW_YORK, None, ("14:29", "20:55"), True),
        (NEW_YORK, None, ("12:00", "21:00"), True),
        (NEW_YORK, None, ("14:29", "18:00"), True),
        (NEW_YORK, ("09:30", "09:40"), ("14:29", "14:29"), True),
        (VIENNA, None, ("07:59", "16:29"), True),
        (VIENNA, None, ("07:25", "15:45"), True),
        (VIENNA, ("08:15", "17:30"), ("06:30", "14:00"), False),
        (VIENNA, None, ("07:25", "14:00"), False),
        ("Europe/Helsinki", ("10:00", "18:30"), ("07:59", "12:00"), True),
        (TOKYO, None, ("00:00", "05:59"), True),
        (TOKYO, None, ("00:00", "02:00"), True),
        (NEW_YORK, None, ("09:29", "15:59"), False),
        (NEW_YORK, None, ("04:00", "20:00"), False),
        (NEW_YORK, None, ("14:30", "16:15"), False),
        (NEW_YORK, None, ("12:00", "20:00"), False),
        (NEW_YORK, None, ("09:29", "11:00"), False),
        (VIENNA, None, ("08:00", "12:00"), False),
        (VIENNA, None, ("08:00", "15:30"), False),
        (VIENNA, None, ("08:30", "08:30"), False),
        (VIENNA, None, ("08:55", "16:00"), False),
    ],
)
def test_times_that_would_fit_the_session_as_utc(zone, session, span, is_suspect):
    desk = Desk(zone, session)
    local, stated = desk.log(is_local=True), desk.log()
    marks = desk.marks(
        desk.quotes(local, [SOUND] * 5, span), desk.quotes(stated, [SOUND] * 5, span, member="XY")
    )
    assert whose(marks) == ["MM A"] * is_suspect
    assert all("--timezone UTC" in each.message for each in marks)


@pytest.mark.parametrize(
    ("hours", "is_suspect"),
    [(range(14, 21), True), (range(4, 20), False), ([9, 10, 11, 12, 18, 19, 20], True)],
)
def test_a_log_for_each_hour(hours, is_suspect):
    desk = Desk()
    spans = [(f"{hour:02}:00", f"{hour:02}:55") for hour in hours]
    marks = desk.marks(*[desk.quotes(desk.log(is_local=True), [SOUND] * 5, span) for span in spans])
    assert whose(marks) == ["MM A"] * is_suspect


@pytest.mark.parametrize(
    ("spans", "is_suspect"),
    [
        ([("09:00", "13:00"), ("12:01", "16:30")], True),
        ([("09:00", "13:00"), ("13:01", "16:30")], False),
        ([("09:00", "16:30"), ("09:00", "16:30")], False),
    ],
)
def test_one_of_two_logs_an_hour_early(spans, is_suspect):
    desk = Desk(VIENNA)
    marks = desk.marks(*[desk.quotes(desk.log(is_local=True), [SOUND] * 5, span) for span in spans])
    assert whose(marks) == ["MM A"] * is_suspect


@pytest.mark.parametrize("is_a_cancel", [False, True])
def test_the_quotes_last_until_they_are_withdrawn(is_a_cancel):
    desk = Desk(VIENNA)
    log = desk.log(is_local=True)
    ends = desk.quotes(log, [(None, None)], ("16:30", "16:30"))
    ends = [Cancel(desk.us("16:30"), 0, "A", "MM", None)] if is_a_cancel else ends
    assert desk.marks(desk.quotes(log, [SOUND] * 5, ("07:59", "15:00")), ends)


def test_a_zone_holds_for_the_logs_other_members_and_later_days():
    desk = Desk()
    log = desk.log(is_local=True)
    marks = desk.marks(
        desk.quotes(log, [SOUND] * 5, ("14:29", "20:55")),
        desk.quotes(log, [SOUND], ("14:29", "14:29"), member="XY"),
        desk.quotes(log, [SOUND], ("14:29", "14:29"), day="2024-03-06"),
    )
    assert whose(marks) == ["MM A", "MM A", "XY A"]
    assert not any("MM" in each.message for each in marks if each.member == "XY")


@pytest.mark.parametrize(
    ("in_samples", "elsewhere", "marked"),
    [
        (["MM A"], [], ["MM A", "MM B", "XY A", "XY B"]),
        (["MM A"], ["XY A"], ["MM A", "MM B"]),
        (["MM A"], ["MM A", "MM B", "XY A"], ["MM A"]),
        (["MM A", "STRANGER A"], ["XY B"], ["MM A", "MM B", "XY A"]),
    ],
)
def test_samples_mark_those_in_them_and_those_whom_they_could_have_missed(in_samples, elsewhere, marked):
    desk = Desk()
    streams = [
        desk.quotes(log, [SOUND], member=each.split()[0], product=each.split()[1])
        for log, names in ((desk.log("dbn", is_sampled=True), in_samples), (desk.log("jsonl"), elsewhere))
        for each in names
    ]
    marks = desk.marks(*streams, desk.quotes(1, [SOUND], day="2024-03-06"))
    assert whose(marks) == marked
    assert all(each.cause == "sampled" and "add --trust-samples" in each.message for each in marks)


@pytest.mark.parametrize(
    ("option", "causes"),
    [("trust_input", {"trusted_input", "sampled"}), ("trust_samples", {"suspect_input", "trusted_samples"})],
)
def test_each_kind_of_trust_covers_only_its_own(option, causes):
    desk = Desk(**{option: True})
    marks = desk.marks(desk.quotes(desk.log(is_sampled=True), [SWAPPED] * 20))
    assert {each.cause for each in marks} == causes
