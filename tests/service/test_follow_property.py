"""Whatever befalls three followed logs and their follower, no finding is firmer than the replay's.

FOLLOW_EXAMPLES=2000 searches longer.
"""

import gzip
import os
import random
from collections import Counter
from itertools import combinations

import pytest

from tests.kafka.rig import replayed
from tests.service.desk import CSV_HEADER, Desk, Killed, csv_row, fix_quote, standing, us
from tests.support import as_log, at, event, future_rules, listing, of_type, request, withdrawn

EXAMPLES = int(os.environ.get("FOLLOW_EXAMPLES", 15))
HARD_SEEDS = 120, 136, 247  # whose stories have rare coincidences
DAYS = "2005-04-18", "2005-04-19"
# One is followed by its name, one in a folder, and one by a pattern that its rotated files do not fit.
FIX, CSV, MARKET = "fix.log", "desk/quotes.csv", "market.jsonl"
FOLLOWED = FIX, "desk", "mark*.jsonl"
HEADERS = {FIX: b"", CSV: CSV_HEADER, MARKET: b""}
HARMLESS = "rotate", "compress", "copy_and_cut", "replace", "rewrite", "stop", "kill", "kill_in_a_write"
HARMFUL = "cut", "rotate_twice", "rotate_away", "edit", "lose_checkpoint"


def rules():
    settings = future_rules(product={"session": {"open": "09:00", "close": "09:30"}}, min_response_rate=0.5)
    (duty,) = settings["obligations"]
    return settings | {"obligations": [duty | {"member": "A"}, duty | {"member": "B", "min_presence": 0.6}]}


def lines_of(chance):
    """Each with its time and its log. An exemption of the first morning may hold through both days."""
    excused = chance.choice(["A", "B", "C", "C"])
    lines = [
        (at("08:00"), MARKET, listing()),
        (at("08:01"), MARKET, event("exemption", "08:01", member=excused, active=True)),
    ]
    for day in DAYS:
        faults = {member: chance.choice([0, 0.3, 0.6]) for member in "AB"}
        for minute in range(8 * 60 + 56, 9 * 60 + 34, 2):
            times = [at(f"{minute // 60:02}:{minute % 60:02}:{second}", day) for second in (10, 20, 30)]
            asks = {member: 5 if chance.random() < share else 2 for member, share in faults.items()}
            is_whole = minute < 9 * 60 or chance.random() < 0.5
            lines.append((times[0], FIX, fix_quote(times[0], asks["A"], "A")))
            lines.append((times[1], CSV, csv_row(times[1], asks["B"], "B", bid=is_whole and 1)))
            until = at(f"{(minute + 5) // 60:02}:{(minute + 5) % 60:02}", day)
            others = [
                request(times[2], request_id=f"r{minute}"),
                event("underlying", times[2], price=10),
                event("status", times[2], state="halted", until=until),
                event("exemption", times[2], member=min({"A", "B"} - {excused}), active=True, until=until),
            ]
            lines.append((times[2], MARKET, chance.choices(others, [4, 6, 1, 1])[0]))
    return [(us(ts), name, line if isinstance(line, bytes) else as_log([line])) for ts, name, line in lines]


class Story:
    def __init__(self, folder, seed, mishaps, clock):
        self.chance, self.mishaps = random.Random(seed), mishaps
        self.desk = Desk(folder, *FOLLOWED, rules=rules(), clock=clock, empty_side="unchanged")
        self.lines = lines_of(self.chance)
        self.whole = dict(HEADERS)
        self.known = set()  # logs of whose present file the follower has read an event, and saved that
        self.happened = []

    def tell(self):
        desk, chance = self.desk, self.chance
        for name, header in HEADERS.items():
            desk.add(name, header)
        desk.start()
        while self.lines:
            self.write_next()
            self.run()
            if len(self.known) == len(HEADERS) and len(self.lines) > 20 and chance.random() < 0.2:
                self.mishap()
        desk.add(MARKET, event("heartbeat", at("09:40", DAYS[1]), feed="market"))
        self.whole[MARKET] += as_log([event("heartbeat", at("09:40", DAYS[1]), feed="market")])
        desk.dies_after = None
        desk.run(at("09:41", DAYS[1]))
        desk.kill()

    def write_next(self, count=1):
        for _ in range(count):
            ts_us, name, line = self.lines.pop(0)
            self.desk.skip_to(ts_us)
            self.desk.add(name, line)
            self.whole[name] += line

    def run(self):
        try:
            self.desk.run(seconds=[0, 1.1, 2])
        except Killed:
            self.desk.kill()
            self.desk.start().run()
        self.known = {name for name, header in HEADERS.items() if (self.desk / name).read_bytes() != header}

    def mishap(self):
        """One befalls a log while the follower is held up, and perhaps one befalls the follower."""
        desk, chance = self.desk, self.chance
        kinds = chance.sample(self.mishaps, 2)
        name = chance.choice(list(HEADERS))
        self.happened.append((kinds, name, desk.now_us))
        if "stop" in kinds:
            desk.stop()
        elif "kill" in kinds or "lose_checkpoint" in kinds:
            desk.kill()
        elif "kill_in_a_write" in kinds:
            desk.dies_after = chance.randrange(1500)
        self.write_next(chance.randrange(4))
        for kind in [each for each in kinds if hasattr(self, each)][:1]:
            getattr(self, kind)(name, desk / name)
        self.write_next(chance.randrange(4))
        if desk.follower is None:
            desk.start()
        self.run()

    def rotate(self, name, _):
        self.desk.rotate(name)
        self.desk.add(name, HEADERS[name])

    def compress(self, name, path):
        self.rotate(name, path)
        old = self.desk / f"{name}.1"
        self.desk.add(f"{name}-{self.desk.now_us}.gz", gzip.compress(old.read_bytes()))
        old.unlink()

    def copy_and_cut(self, name, path):
        self.desk.add(f"{name}-{self.desk.now_us}", path.read_bytes())
        self.cut(name, path)

    def replace(self, name, path):
        self.desk.replace(name, path.read_bytes())

    def rewrite(self, name, path):
        content = path.read_bytes()
        os.truncate(path, min(self.chance.randrange(len(content)), 60))
        if self.desk.follower and self.desk.dies_after is None:
            self.desk.run(seconds=[0])
        os.truncate(path, 0)
        self.desk.add(name, content)

    def cut(self, name, path):
        os.truncate(path, 0)
        self.desk.add(name, HEADERS[name])

    def rotate_twice(self, name, path):
        self.rotate(name, path)
        self.write_next(4)
        self.rotate(name, path)

    def rotate_away(self, name, path):
        for _ in range(self.chance.randint(1, 2)):
            self.write_next(3)
            path.unlink()
            self.desk.add(name, HEADERS[name])

    def edit(self, name, path):
        """It changes the bytes, and none of the events."""
        self.desk.replace(name, path.read_bytes().replace(b"\n", b"\r\n", 1))

    def lose_checkpoint(self, *_):
        # With it goes the only memory of an earlier day's exemption, if the log that gave it is gone too.
        if (self.desk / MARKET).read_bytes() == self.whole[MARKET]:
            self.desk.checkpoint.unlink(missing_ok=True)
            self.mishaps = [each for each in self.mishaps if each != "lose_checkpoint"]

    def replayed(self):
        paths = [self.desk / f"whole-{index}" for index in range(len(self.whole))]
        for path, content in zip(paths, self.whole.values(), strict=True):
            path.write_bytes(content)
        return replayed(paths[0], self.desk.rules, *paths[1:], "--empty-side=unchanged")


def outcomes(findings):
    requests = of_type(findings, "request")
    assert max(Counter(each.id for each in requests).values(), default=1) == 1
    return {each.id: each.outcome for each in requests if each.id not in withdrawn(findings)}


def check_no_firmer(live, truth):
    true_days, seen = {each.id: each for each in of_type(truth, "day")}, {}
    for day in of_type(live, "day"):
        assert seen.get(day.id, "unknown") in ("unknown", day.verdict)
        seen[day.id], true_day = day.verdict, true_days[day.id]
        assert day.verdict in ("unknown", true_day.verdict)
        if None not in (day.presence_low, true_day.presence):
            assert day.presence_low - 1e-6 <= true_day.presence <= day.presence_high + 1e-6
    assert seen.keys() == true_days.keys()

    def whose(violation):
        return violation.member, violation.series, violation.rule, violation.request_id

    true_violations = standing(truth)
    for each in standing(live):
        around = (other for other in true_violations if other.start <= each.start and each.end <= other.end)
        assert whose(each) in map(whose, around), each
    for one, other in combinations(standing(live), 2):
        assert whose(one) != whose(other) or one.end <= other.start or other.end <= one.start
    true_outcomes = outcomes(truth)
    for name, outcome in outcomes(live).items():
        assert outcome in ("undecided", "void", true_outcomes[name]), name


@pytest.mark.parametrize("seed", [*range(EXAMPLES), *HARD_SEEDS])
def test_no_finding_is_firmer_than_the_replays_or_doubled_or_left_open(tmp_path, seed):
    # One kind of harm at a time, since the gap of one could hide that another leaves none.
    harms = HARMFUL if seed >= 100 else [HARMFUL[seed % len(HARMFUL)]] * 4
    story = Story(tmp_path, seed, [*HARMLESS, *harms], "event" if seed % 6 == 5 else "wall")
    story.tell()
    check_no_firmer(story.desk.findings(), story.replayed())


@pytest.mark.parametrize("seed", range(EXAMPLES // 3))
def test_if_nothing_is_lost_the_findings_are_the_replays(tmp_path, seed):
    story = Story(tmp_path, seed, HARMLESS, "event" if seed % 3 == 2 else "wall")
    story.tell()
    live, truth = (
        sorted(each.model_dump_json() for each in findings if each.type != "notice")
        for findings in (story.desk.findings(), story.replayed())
    )
    assert story.happened
    assert live == truth
