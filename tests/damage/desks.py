"""A simulated day of three members without heartbeats, as the files that they would hand in."""

import shutil
from datetime import datetime
from decimal import Decimal
from itertools import groupby

from tests.damage.days import DATE, SHORT_SESSION, Judged, WholeDay, seconds_of
from tests.damage.harms import OF_A_QUOTE
from tests.logs.files import lines, write
from tests.logs.fix.messages import sealed
from tests.support import VENUE, as_log, closed, command, findings_of, of_type

MEMBERS = ["A", "B", "C"]
STALE_AFTER_SECONDS = 420  # longer than a simulated member pauses, as it does before the open
PIECE_SECONDS = 900  # a file for each "hour" of this short session
NEWER_TERMS = [
    {"quota": {"share": 0.8, "presence_by": "clock"}},
    {"quota": {"count": 2, "expiries": 1}},
    {"quotes_by": "trader"},
    {"roll_grace": "2m"},
    {"hours": [{"from": "09:05", "until": "09:25"}, {"from": "09:35", "until": "10:00"}]},
    {"limits_by_expiry": [{"from_rank": 2, "max_spread": 2.5, "min_size": 5}]},
    {"in_the_money": {"max_spread": 2.5}},
    {"max_size_ratio": 2, "no_bid_up_to": 0.05},
    {"only": {"right": "put"}, "itm": "all"},
    {"respond_within": "1m", "max_requests_per_day": 4, "hold": "20s", "hold_ends_on_move": True},
    {"fast_market": {"spread_factor": 2}, "min_value": 1},
]


class Desks:
    """`own` has each member's events, and `market` all others."""

    def __init__(self, folder, random, terms):
        flicker = random.choice([0, 0.1, 0.3])
        duty = {"product": "AGR", "member": MEMBERS, "max_spread": 1.7, "min_size": 10} | terms
        if random.random() < 0.8:
            duty["min_presence"] = round(min(1 - flicker / 2 + random.uniform(-0.15, 0.1), 0.999), 3)
        product = {"session": SHORT_SESSION, "contract_size": 100}
        product |= random.choice([{}, {}, {"quotes_lapse": "never"}])
        self._folder, rules = folder, {"venue": VENUE, "products": {"AGR": product}, "obligations": [duty]}
        settings = {"faults": random.choice([0, 6]), "rate": 0.6, "expiries": 2, "strikes": 7}
        self._day = day = WholeDay(folder, rules, seed=random.getrandbits(32), flicker=flicker, **settings)
        self.open, self.close = day.open, day.close
        self._whole = [*(_split_of_the_share(day.events) if random.random() < 0.4 else ()), *day.events]
        self.whole_window = "--from", self._whole[0]["ts"], "--until", "close"
        events = [each for each in self._whole if each["type"] != "heartbeat"]
        self.market = [each for each in events if each["type"] not in OF_A_QUOTE]
        self.own = {
            member: [each for each in events if each["type"] in OF_A_QUOTE and each["member"] == member]
            for member in MEMBERS
        }

    def truth(self):
        return self.replay({"all.jsonl": as_log(self._whole)}, *self.whole_window)

    def replay(self, files, *options, trusts_silence=False):
        shutil.rmtree(logs := self._folder / "logs", ignore_errors=True)
        for name, content in files.items():
            write(logs / name, content)
        options += ("--stale-after", f"{STALE_AFTER_SECONDS}s") * (not trusts_silence)
        result = command("replay", logs, "--rulebook", self._folder / "rules.toml", "--out", "-", *options)
        assert result.exit_code == 0, result.stderr
        findings = findings_of(result)
        withdrawn = {name for each in of_type(findings, "notice") for name in each.findings or ()}
        judged = {}
        for member in MEMBERS:
            own = [e for e in findings if e.id not in withdrawn and getattr(e, "member", None) == member]
            misses = {each.request_id for each in of_type(own, "request") if each.outcome == "missed"}
            judged[member] = Judged(of_type(own, "day")[-1], closed(own), misses)
        return judged


def _split_of_the_share(events):
    """Yesterday's list and close, and a split that takes effect today."""
    early = {"ts": f"{DATE}T05:00:00Z"}
    close = next(each for each in events if each["type"] == "underlying")
    old = [
        each | early | {"series": f"OLD{each['series']}", "strike": 2 * each["strike"]}
        for each in events
        if each["type"] == "series"
    ]
    action = {"type": "corporate_action", "product": "AGR", "ex_date": str(DATE), "r_factor": 0.5}
    return [*old, action | early | {"last_close": 2 * close["price"]}]


# Each layout makes files of the market's events, and of those that are left of each member's.


def by_member(desks, left):
    return {"market.jsonl": as_log(desks.market)} | {f"{name}.jsonl": as_log(left[name]) for name in left}


def by_member_and_hour(desks, left):
    files = {"market.jsonl": as_log(desks.market)}
    for member, events in left.items():
        for hour, piece in groupby(events, lambda each: int(seconds_of(each) // PIECE_SECONDS)):
            files[f"{member}/{hour}.jsonl"] = as_log(piece)
    return files


def by_member_and_feed(desks, left):
    files = {f"{name}.jsonl": as_log(left[name]) for name in left}
    for feed, kinds in {"prices": ["underlying"], "requests": ["quote_request"]}.items():
        files[f"{feed}.jsonl"] = as_log(each for each in desks.market if each["type"] in kinds)
    rest = [each for each in desks.market if each["type"] not in ("underlying", "quote_request")]
    return files | {"rest.jsonl": as_log(rest)}


def fix_file_for_each(desks, left):
    files = {f"{name}.log": lines(*(text for _, text in _session(desks, name, left))) for name in left}
    return files | {"market.jsonl": as_log(desks.market)}


def fix_sessions_in_one(desks, left):
    messages = sorted((each for name in left for each in _session(desks, name, left)), key=lambda e: e[0])
    return {"market.jsonl": as_log(desks.market), "all.log": lines(*(text for _, text in messages))}


LAYOUTS = [by_member, by_member_and_hour, by_member_and_feed, fix_file_for_each, fix_sessions_in_one]


def _session(desks, member, left):
    """Messages are numbered as they were sent, so a loss leaves numbers out. A Logon goes with the first."""
    kept, numbers = set(map(id, left[member])), {member: 0, "VENUE": 0}
    for place, event in enumerate(desks.own[member]):
        stamp = f"{datetime.fromisoformat(event['ts']):%Y%m%d-%H:%M:%S.%f}"
        for kind, body in [("A", "98=0|108=30")] * (place == 0) + [_message(event, place)]:
            sender, target = ("VENUE", member) if kind == "8" else (member, "VENUE")
            numbers[sender] += 1
            if id(event) in kept:
                head = f"35={kind}|34={numbers[sender]}|49={sender}|56={target}|52={stamp}"
                yield seconds_of(event), sealed(f"{head}|{body}")


def _message(event, place):
    series = f"55={event.get('series')}"
    if event["type"] == "cancel":
        return "Z", f"117=c{place}|298=1|295=1|{series}" if "series" in event else f"117=c{place}|298=4"
    if event["type"] == "fill":
        side, price = "1" if event["side"] == "bid" else "2", Decimal(str(event["price"]))
        return (
            "8",
            f"17=x{place}|150=F|117=q{event['series']}|{series}|54={side}|32={event['size']}|31={price}",
        )
    tags = {"bid": 132, "ask": 133, "bid_size": 134, "ask_size": 135}
    sides = "|".join(f"{tag}={event[name]}" for name, tag in tags.items() if name in event)
    return "S", f"117=q{event['series']}|{series}|{sides}"
