"""Whatever --jobs is, every byte of the output is the same. JOBS_EXAMPLES asks for a longer search."""

import gc
import os
import shutil
from pathlib import Path
from random import Random

import pytest

from monitor.engine import MAX_STRANGERS_NAMED
from monitor.replay.job import Job
from monitor.replay.processes import fitting_job_count
from tests.model.generate import scenario_from
from tests.model.unmodelled import enriched
from tests.support import as_log, command, quote, to_toml

EXAMPLES = int(os.environ.get("JOBS_EXAMPLES", "40"))
SHARED_OUT = [seed for seed in range(4 * EXAMPLES) if len(scenario_from(seed).products) > 1][:EXAMPLES]


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def outputs(jobs, *arguments):
    wanted = ["--out", "out/findings", "--csv", "out", "--report", "out/report.html"]
    shutil.rmtree("out", ignore_errors=True)  # or a run that fails would seem to have written the files
    Path("out").mkdir()
    result = command("replay", *arguments, *wanted, "--jobs", jobs)
    files = {each.name: each.read_bytes() for each in Path("out").iterdir()}
    return {**files, "status": result.exit_code, "said": result.output}


def spoiled(lines, random):
    """With lines that cannot be read, events of strangers, and sometimes two lines in the wrong order."""
    for _ in range(random.randrange(4)):
        at = random.randrange(len(lines))
        strange = [lines[at].replace(b'"%b": "' % key, b'"%b": "?' % key) for key in (b"product", b"member")]
        lines.insert(at, random.choice([b"junk\n", *strange]))
    if random.random() < 0.2:
        lines.insert(random.randrange(len(lines)), lines.pop(random.randrange(len(lines))))
    return lines


@pytest.mark.parametrize("seed", SHARED_OUT)
def test_generated_markets(seed):
    scenario, random = enriched(scenario_from(seed), seed), Random(seed)
    Path("rules.toml").write_text(to_toml(scenario.rulebook_file()))
    lines = spoiled(as_log(scenario.log()).splitlines(keepends=True), random)
    logs = ["one", "two"][: random.choice([1, 1, 2])]
    for index, name in enumerate(logs):
        Path(name).write_bytes(b"".join(lines[index :: len(logs)]))
    middle = scenario.log()[len(scenario.events) // 2]["ts"]
    window = random.choice(
        [[], [], ["--until=close"], ["--from=open"], ["--from", middle], ["--until", middle]]
    )
    call = [*logs, "--rulebook", "rules.toml", *window]
    assert outputs(1, *call) == outputs(2, *call)


@pytest.mark.parametrize("window", [[], ["--until", "2005-04-18T09:10:30.5+02:00"], ["--until=close"]])
def test_a_busy_market_in_which_each_job_skips_the_quotes_of_the_others(window):
    rules = ["--rulebook", "wiener-boerse"]
    command(
        "simulate", *rules, "--date=2005-04-18", "--rate=20", "--duration=15m", "--flicker=0.02", "--out=log"
    )
    lines = Path("log").read_bytes().splitlines(keepends=True)
    lines[5_000:5_000] = [b"junk\n", lines[5_000].replace(b'"RCB"', b'"nobody"')]
    Path("log").write_bytes(b"".join(lines))
    alone = outputs(1, "log", *rules, *window)
    assert alone["status"] == 3
    assert alone["findings"].count(b'"violation"') > 20
    assert alone == outputs(2, "log", *rules, *window) == outputs(7, "log", *rules, *window)


def test_more_strangers_than_are_named():
    products = ["AGR", "GES"] * MAX_STRANGERS_NAMED
    events = [quote("10:00", product=each, member=f"M{number}") for number, each in enumerate(products)]
    Path("log").write_bytes(as_log(events))
    call = ["log", "--rulebook", "wiener-boerse", "--until=close"]
    alone = outputs(1, *call)
    assert b"too_many_unknown" in alone["findings"]
    assert alone == outputs(2, *call)


def test_a_job_leaves_the_garbage_of_the_reader_alone(monkeypatch):
    class Client:
        """Like a library's client that has threads, it can be closed only in the process that made it."""

        def __init__(self):
            self.itself, self.pid = self, os.getpid()

        def __del__(self):
            if os.getpid() != self.pid:
                os._exit(1)
            closed.append(True)

    def collect_and_take(job, batch):
        gc.collect()
        take(job, batch)

    Path("log").write_bytes(as_log([quote("10:00", product="AGR", member="RCB")]))
    call, closed, take = ["log", "--rulebook", "wiener-boerse", "--until=close"], [], Job.take
    alone = outputs(1, *call)
    monkeypatch.setattr(Job, "take", collect_and_take)
    gc.disable()
    try:
        Client()
        assert outputs(2, *call) == alone
    finally:
        gc.enable()
    gc.collect()
    assert closed


@pytest.mark.parametrize(("megabytes", "cores", "jobs"), [(1, 4, 1), (70, 4, 2), (9000, 4, 4), (9000, 64, 8)])
def test_unasked_the_jobs_follow_the_cores_and_the_input(monkeypatch, megabytes, cores, jobs):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(cores), raising=False)
    assert fitting_job_count(megabytes << 20) == jobs


@pytest.mark.parametrize("series", ["GES1", "\ud800"])
def test_a_rejected_line_moves_the_clock_of_every_job(series):
    def quoted(ts, product, **fields):
        return quote("10:00", product=product, member="RCB", series=f"{product}1") | {"ts": ts, **fields}

    early = [quoted("2005-04-18T08:00:00Z", product) for product in ("AGR", "GES")]
    rejected = quoted("2007-04-18T08:00:00Z", "GES", series=series, bid="what")
    Path("log").write_bytes(as_log([*early, rejected, quoted("2007-04-18T08:00:01Z", "GES")]))
    alone = outputs(1, "log", "--rulebook", "wiener-boerse")
    assert b"day_skipped" in alone["findings"]
    assert alone == outputs(2, "log", "--rulebook", "wiener-boerse")
