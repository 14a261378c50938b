"""Markers are planted in all that is a rival's. No byte of the member's output has one, or depends on one."""

import base64
import random
import re
import shutil
import string
import zlib
from collections import defaultdict
from pathlib import Path

import pytest

from monitor.findings import notice
from monitor.logs import Inputs
from monitor.replay.job import Job
from monitor.units import parse_time, to_us
from tests.logs.files import HEADER, lines, write, zipped
from tests.logs.fix.messages import sealed
from tests.report.test_spreadsheet import table
from tests.support import (
    as_log,
    at,
    cancel,
    closed,
    command,
    event,
    findings_of,
    future_rules,
    heartbeat,
    listing,
    of_type,
    quote,
    request,
    to_toml,
)

FORMATS = ["jsonl", "csv", "fix", "zip"]
WRITTEN = ["--out", "out/findings", "--csv", "out", "--report", "out/r.html"]
OWN = ["--only-member", "MM"]
MARKET = [listing(), request("10:01"), event("gap", "15:00", until=at("15:01")), heartbeat("17:30")]
DESK = [quote("08:30"), cancel("10:00"), quote("10:30")]


class Market:
    """One log for each member. `mark` gives a marker for each thing that is asked of it."""

    def __init__(self, seed, log_format, venue_count=1, **product):
        chance = random.Random(seed)
        self.mark = mark = defaultdict(lambda: "".join(chance.choices(string.ascii_uppercase, k=9)))
        mark["strike"] = str(chance.randrange(10**8, 10**9))
        self.unlisted = f"FUT-20301220-C{mark['strike']}"
        for folder in ("in", "out"):
            shutil.rmtree(folder, ignore_errors=True)
        self.rulebooks = [self._rulebook(code, product) for code in "NS"[:venue_count]]
        self.proposed = self._rulebook("N", product, min_presence=0.5)
        write("in/logs/1 market", as_log(MARKET + self._about_the_rival()))
        write("in/logs/2 desk", as_log(DESK))
        self.rivals_log = f"in/logs/3 {mark['folder']}/{mark['file']}"
        write(self.rivals_log, getattr(self, f"_{log_format}")())
        self.call = ["in/logs", *(part for each in self.rulebooks for part in ("--rulebook", each))]

    def _rulebook(self, code, product, min_presence=0.99):
        mark, venue = self.mark, {"name": f"Venue {code}", "codes": [code]}
        terms = {"min_presence": min_presence, "month": {}, "pool": {"min_presence": 0.5}}
        settings = future_rules(venue, {"symbology": "plain", "position_limit": 1} | product, **terms)
        settings["products"][mark["product"]] = {"session": {"open": "09:00", "close": "18:00"}}
        theirs = {
            "member": mark["member"],
            "name": mark["duty"],
            "pool": {"name": mark["pool"], "min_presence": 1},
        }
        settings["obligations"] += [
            settings["obligations"][0] | theirs | {"product": each} for each in settings["products"]
        ]
        write(name := f"in/{mark['rulebook']} {code} {min_presence}.toml", to_toml(settings))
        return name

    def _about_the_rival(self):
        mark, whose = self.mark, {"member": self.mark["member"]}
        return [
            listing() | {"product": mark["product"], "series": mark["listed series"]},
            quote("08:40", member=mark["stranger"]),
            quote("08:40", member=mark["other stranger"]),  # so that this log speaks for all
            quote("08:41", venue="S", **whose),
            quote("08:42", venue=mark["venue"], **whose),
            request("11:00", request_id=mark["request"], **whose),
            event("position", "11:30", series="F1", contracts=5, **whose),
            event("exemption", "13:00", active=True, reason=mark["reason"], **whose),
        ]

    def _quotes(self):
        mark = self.mark
        return [
            ("08:30", "FUT", "F1", 1),
            ("09:10", "FUT", self.unlisted, 1),
            ("09:20", mark["unknown product"], mark["series"], 1),
            ("09:30", mark["product"], mark["listed series"], 1),
            ("09:40", "FUT", mark["unknown series"], 1),
            ("09:50", "FUT", "F1", mark["rejected line"]),
        ]

    def _jsonl(self):
        more = {"member": self.mark["member"], "quote_id": self.mark["quote id"]}
        found = [
            quote(clock, series=s, bid=bid, **more) | {"product": p} for clock, p, s, bid in self._quotes()
        ]
        return as_log([*found, self.mark["junk"].encode()])

    def _csv(self):
        # Another spelling of its name brings a remark that quotes it.
        member = self.mark["member"].lower()
        rows = (
            f"2005-04-18 {clock}:00,{p},{member},{s},{bid},10,2,10" for clock, p, s, bid in self._quotes()
        )
        return lines(HEADER, *rows, self.mark["junk"])

    def _zip(self):
        return zipped({f"{self.mark['archived file']}.csv": self._csv()})

    def _fix(self):
        start = f"49={self.mark['member']}|56=VENUE|52=20050418"
        messages = [
            f"35=S|{start}-{int(clock[:2]) - 2:02d}{clock[2:]}:00|117={self.mark['quote id']}|55={series}|"
            f"132={bid}|133=2|134=10|135=10"
            for clock, _, series, bid in self._quotes()
        ]
        return lines(*map(sealed, [*messages, f"35=U{self.mark['message type']}|{start}-08:00:00"]))

    def found_in(self, text):
        return {what for what, marker in self.mark.items() if marker.lower() in text.lower()}


def everything(*arguments):
    """All that a call prints and writes, with the page's packed rows opened."""
    result = command(*arguments)
    texts = [
        result.stdout,
        result.stderr,
        *(f"{each}\n{each.read_text()}" for each in sorted(Path().glob("out/*"))),
    ]
    shutil.rmtree("out", ignore_errors=True)
    packed = re.findall(r'data-rows="(.*?)"', "".join(texts))
    return "".join([*texts, *(zlib.decompress(base64.b64decode(each)).decode() for each in packed)])


def every_output(market, *options):
    compared = ("--compare", market.proposed) if len(market.rulebooks) == 1 else ()
    violations = closed(findings_of(command("replay", *market.call, "--out", "-", *options)))
    own = next(each for each in violations if each.member == "MM")
    return [
        everything("replay", *market.call, *WRITTEN, *compared, *options),
        everything("replay", *market.call, *WRITTEN, *compared, "--full", "--jobs", 2, *options),
        everything("explain", *market.call, "--violation", own.id, *options),
        everything("explain", *market.call, "--member", "MM", "--at", "10:10", "--full", *options),
    ]


def without_hashes(text):
    """Of rulebooks and inputs. An id is neither as short nor as long."""
    return re.sub(r"\b([0-9a-f]{16}|[0-9a-f]{64})\b", "", text)


@pytest.mark.parametrize(
    ("seed", "log_format", "venue_count"),
    [*((n, each, 1) for n, each in enumerate(FORMATS)), (4, "jsonl", 2)],
)
def test_no_output_has_a_marker_or_changes_with_them(seed, log_format, venue_count):
    market = Market(seed, log_format, venue_count)
    planted = {"member", "file", "product", "strike", "request", "rejected line", "stranger", "rulebook"}
    assert market.found_in(everything("replay", *market.call, *WRITTEN)) >= planted
    own = every_output(market, *OWN)
    assert [market.found_in(each) for each in own] == [set()] * 4
    assert ["breach" in each.lower() for each in own] == [True] * 4
    renamed = every_output(Market(seed + 100, log_format, venue_count), *OWN)
    assert list(map(without_hashes, renamed)) == list(map(without_hashes, own))


def test_how_much_a_rival_quotes_does_not_show():
    market = Market(1, "jsonl")
    before = everything("replay", *market.call, *WRITTEN, *OWN)
    with Path(market.rivals_log).open("ab") as log:
        log.write(as_log([quote("12:00", member=market.mark["member"])] * 50))
    assert without_hashes(everything("replay", *market.call, *WRITTEN, *OWN)) == without_hashes(before)


@pytest.mark.parametrize("venue_count", [1, 2])
def test_the_members_findings_are_those_of_the_whole_replay(venue_count):
    market = Market(2, "csv", venue_count)
    whole, own = (command("replay", *market.call, "--out", "-", *more).stdout for more in ((), OWN))
    whole, own = ([line for line in each.splitlines() if '"member":"MM"' in line] for each in (whole, own))
    assert own == whole
    assert {re.match(r'{"type":"(\w+)', each)[1] for each in own} >= {"violation", "request", "pool", "month"}


def test_the_member_learns_what_bears_on_its_verdict():
    market = Market(3, "csv")
    said = command("replay", *market.call, "--csv", "out", *OWN).stdout
    for words in (
        "input 3: Times without an offset are read as Europe/Vienna, the venue's zone.",
        "input 3: More was assumed or skipped in reading.",
        "A series is in use but not listed.",
        "Events were ignored under a name that the rulebook does not oblige in this product.",
        "Events were ignored in a product that the rulebook lacks.",
        "Passed over: events of other venues.",
        "may have been lost, so that time is unjudged",
    ):
        assert words in said
    assert sorted(row["where"] for row in table("rejected.csv")) == [f"input 3 line {n}" for n in (6, 7, 8)]
    assert (
        "(10:00:00, input 2 line 2)"
        in command("explain", *market.call, "--at", "10:10", "--in", "F1", *OWN).stdout
    )


@pytest.mark.parametrize(
    ("rows", "options", "remarks"),
    [
        ([HEADER, "18/04/2005 11:00,FUT,MM,F1,1,10,,"], (), ["day first", "have no seconds", "to be absent"]),
        ([HEADER, "2005-04-18 11:00:01,FUT,MM,F1,1,10,2,10"], ("--timezone", "UTC"), ["as --timezone says"]),
        (["ts,product,price", f"{at('11:00')},FUT,5"], (), ["read as underlying events"]),
        ([HEADER, f"{at('08:30')},FUT,MM,F1,1,10,2,10"], (), ["also holds count once"]),
        ([], (), ["The file is empty"]),
    ],
)
def test_how_a_log_was_read_is_told_in_the_readers_own_words(replay, rows, options, remarks):
    said = replay(*OWN, *options, log=[listing(), *DESK], other=lines(*rows).encode()).stdout
    assert [each for each in remarks if not re.search(f"input 2: .*{each}", said)] == []


def test_a_notice_or_remark_that_is_added_later_is_hidden_but_not_passed_over(monkeypatch):
    market, record, remarks = Market(4, "jsonl"), Job._record, Inputs.remarks_by_sentence
    secret, noon_us = market.mark["new"], to_us(parse_time(at("12:00")))
    new = [(noon_us, "FUT", notice(noon_us, f"new_{each}", secret, "FUT", each)) for each in (None, "MM")]
    monkeypatch.setattr(Job, "_record", lambda job, entries: record(job, entries + new))
    added = {f"The file is empty. {secret}": []}
    monkeypatch.setattr(Inputs, "remarks_by_sentence", lambda inputs: remarks(inputs) | added)
    assert "new" in market.found_in(everything("replay", *market.call, *WRITTEN))
    own = everything("replay", *market.call, *WRITTEN, *OWN)
    assert market.found_in(own) == set()
    assert all(f"The text of this new_{each} notice is not shown" in own for each in (None, "MM"))
    assert "More was assumed or skipped" in own


def test_an_inferred_series_shows_only_where_the_member_owes_it():
    market = Market(5, "jsonl", infer_series=True)
    # Both are quoted by the rival alone. The member owes the one in the nearest expiry.
    far = market.unlisted.replace("2030", "2031").replace("-C", "-P")
    write("in/logs/4 more", as_log([event("underlying", "08:00", price=5)]))
    with Path(market.rivals_log).open("ab") as log:
        log.write(as_log([quote("12:00", member=market.mark["member"], series=far)]))
    outputs = every_output(market, *OWN)
    assert set().union(*map(market.found_in, outputs)) == {"strike"}
    assert market.unlisted in outputs[0] and not any(far in each for each in outputs)
    owed = closed(findings_of(command("replay", *market.call, "--out", "-", *OWN)))
    assert market.unlisted in {each.series for each in owed}


def damage_the_log(market):
    write(market.rivals_log, b"\x1f\x8b" + bytes(20))


def add_a_table_without_times(market):
    write(f"in/logs/{market.mark['file']}.csv", lines(f"{market.mark['heading']},bid,ask", "1,2,3"))


def misspell_the_rivals_terms(market):
    path = Path(market.rulebooks[0])
    path.write_text(
        path.read_text().replace('"name" = "' + market.mark["duty"], f'"{market.mark["key"]}" = "')
    )


def misspell_the_mapping(market):
    write("in/mapping.toml", f'map-member = ["{market.mark["member"]}"]')
    market.call += ["--mapping", "in/mapping.toml"]


def lose_a_log(market):
    market.call.append(market.mark["file"])


@pytest.mark.parametrize("call", [("replay", *WRITTEN), ("explain", "--member", "MM", "--at", "10:00")])
@pytest.mark.parametrize(
    "spoil",
    [damage_the_log, add_a_table_without_times, misspell_the_rivals_terms, misspell_the_mapping, lose_a_log],
)
def test_an_error_in_the_input_says_how_to_see_its_cause(call, spoil):
    spoil(market := Market(6, "jsonl"))
    assert market.found_in(everything(*call, *market.call))
    result = command(*call, *market.call, *OWN)
    assert (result.exit_code, market.found_in(result.output)) == (2, set())
    assert "make the same call without --only-member" in result.stderr


def test_a_question_about_a_rival_has_no_answer():
    market = Market(7, "jsonl")
    found = findings_of(command("replay", *market.call, "--out", "-"))
    theirs = next(each for each in of_type(found, "violation") if each.member != "MM")
    for question, answer in (
        (("--violation", theirs.id), "no violation has the id"),
        (("--at", "10:00", "--only-product", "OTHER"), "no obligation for 'MM' in OTHER"),
        (("--at", "10:00", "--member", theirs.member), "MM in FUT at"),
    ):
        said = everything("explain", *market.call, *question, *OWN)
        assert (answer in said, market.found_in(said)) == (True, set())
    almost = market.mark["member"][:-1]
    assert market.found_in(everything("replay", *market.call, "--only-member", almost)) == set()
