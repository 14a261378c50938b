"""The logs that are measured on. Each is made once, and kept."""

import gzip
import json
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Final

from monitor import load_rulebook

FOLDER: Final = Path(__file__).parents[1] / "build" / "bench"
COMMAND: Final = [sys.executable, "-m", "monitor"]

PRODUCTS: Final = 50
MEMBERS: Final = 5
MAX_SPREAD: Final = "0.5"
MIN_SIZE: Final = 10
# The first of ten trading days without an expiry.
DAY: Final = date(2025, 6, 2)
OPEN: Final = datetime(2025, 6, 2, 13, 30, tzinfo=UTC)
CLOSE: Final = datetime(2025, 6, 2, 20, tzinfo=UTC)
QUOTES_A_SECOND: Final = 2_000
_NEW_YORK: Final = ("America/New_York", "XNYS", "09:30", "16:00")


@dataclass
class Load:
    log: Path
    rulebook: Path

    @cached_property
    def event_count(self) -> int:
        with self.log.open("rb") as file:
            return sum(1 for _ in file)

    def replay(self, out: Path, *options: str) -> list[str]:
        files = [str(self.log), "--rulebook", str(self.rulebook), "--out", str(out)]
        return [*COMMAND, "replay", *files, "--until=close", "--jobs=1", *options]


def rulebook(
    name: str,
    terms: str = "",
    hours: tuple[str, str, str, str] = _NEW_YORK,
    products: int = PRODUCTS,
    product_terms: str = "",
    duties: Sequence[str] = ("",),
) -> Path:
    zone, calendar, open_, close = hours
    parts = [
        f'[venue]\nname = "Benchmark"\ntimezone = "{zone}"\ncalendar = "{calendar}"',
        f'[templates.option]\nsession = {{ open = "{open_}", close = "{close}" }}\n{product_terms}',
        f"[templates.maker]\nmax_spread = {MAX_SPREAD}\nmin_size = {MIN_SIZE}\nmin_presence = 0.9",
        f'respond_within = "2m"\n{terms}',
    ]
    for product in (f"P{number:02}" for number in range(products)):
        parts.append(f'[products.{product}]\ntemplate = "option"')
        parts += [
            f'[[obligations]]\ntemplate = "maker"\nproduct = "{product}"\nmember = "MM{number}"'
            + (duty and f'\nname = "{duty}"')
            for number in range(MEMBERS)
            for duty in duties
        ]
    FOLDER.mkdir(parents=True, exist_ok=True)
    (FOLDER / f"{name}.toml").write_text("\n".join(parts) + "\n")
    return FOLDER / f"{name}.toml"


def simulated(quotes: int, expiries: int = 4, strikes: int = 25, rate: int = QUOTES_A_SECOND) -> Load:
    """Two series for each expiry and strike. The opening quotes and the other events come on top."""
    load = Load(FOLDER / f"{quotes}-{expiries}x{strikes}-{rate}.jsonl", rulebook("usual"))
    if not load.log.exists():
        shape = [f"--date={DAY}", f"--expiries={expiries}", f"--strikes={strikes}"]
        _simulate(load, rate, max(quotes // rate, 1), shape)
    return load


def with_many_products(products: int) -> Load:
    """Copies of the usual number, each with 20 series, and 400 quotes besides the opening ones."""
    model = Load(FOLDER / "few-series.jsonl", rulebook("usual"))
    load = Load(FOLDER / f"{products}-copies.jsonl", rulebook(f"{products}-copies", products=products))
    if not model.log.exists():
        _simulate(model, 4 * PRODUCTS, 100, [f"--date={DAY}", "--expiries=2", "--strikes=5"])
    with model.log.open("rb") as lines, load.log.open("wb") as file:
        for line in lines:
            if found := re.search(rb'"product":"P(\d+)"', line):
                numbers = range(int(found[1]), products, PRODUCTS)
                file.writelines(line.replace(b'"P' + found[1], b'"P%02d' % each) for each in numbers)
            else:
                file.write(line)
    return load


def of_the_present(rate: int, seconds: int) -> Load:
    """In a market that is open now, in a zone where midnight is far away."""
    hours = (f"Etc/GMT{datetime.now(UTC).hour - 12:+d}", "24/7", "00:00", "24:00")
    load = Load(FOLDER / "present.jsonl", rulebook("present", hours=hours))
    _simulate(load, rate, seconds, ["--from=now", "--expiries=4", "--strikes=25"])
    return load


def _simulate(load: Load, rate: int, seconds: int, shape: list[str]) -> None:
    pace = [f"--rate={rate}", f"--duration={seconds}s", "--flicker=0.02", "--faults=0"]
    files = ["--rulebook", str(load.rulebook), "--out", str(load.log)]
    subprocess.run([*COMMAND, "simulate", *files, *pace, *shape], check=True, capture_output=True)


def with_every_series_required(load: Load) -> Load:
    return Load(load.log, rulebook("every-series", 'expiries = "all"\nitm = "all"\notm = "all"'))


def without_requests(load: Load) -> Load:
    thinner = Load(load.log.with_suffix(".no-requests.jsonl"), load.rulebook)
    with load.log.open("rb") as lines, thinner.log.open("wb") as file:
        file.writelines(line for line in lines if b'"quote_request"' not in line)
    return thinner


def with_two_traders(load: Load) -> Load:
    """Each member's quotes come from them in turn."""
    named = Load(load.log.with_suffix(".traders.jsonl"), load.rulebook)
    with load.log.open("rb") as lines, named.log.open("wb") as file:
        for number, line in enumerate(lines):
            is_a_quote = line.startswith(b'{"type":"quote",')
            file.write(line.replace(b"}", b',"trader":"T%d"}' % (number % 2)) if is_a_quote else line)
    return named


def over_ten_days(load: Load) -> Load:
    days = [DAY + timedelta(7 * week + day) for week in range(2) for day in range(5)]
    return _repeated(load, DAY, days)


def over_the_eight_days_up_to_its_own(load: Load) -> Load:
    """Earlier days, because a series may expire on the log's own."""
    with (gzip.open if load.log.suffix == ".gz" else open)(load.log, "rb") as file:
        first = json.loads(file.readline())
    calendar = load_rulebook(load.rulebook).calendar(first["product"])
    days = [date.fromisoformat(first["ts"][:10])]
    while len(days) < 8:
        days.insert(0, calendar.trading_day_at_or_before(days[0] - timedelta(1)))
    return _repeated(load, days[-1], days)


def _repeated(load: Load, own_day: date, days: Iterable[date]) -> Load:
    repeated = Load(FOLDER / f"{load.log.parent.name}-{load.log.stem}-repeated.jsonl", load.rulebook)
    if not repeated.log.exists():
        text = gzip.decompress(load.log.read_bytes()) if load.log.suffix == ".gz" else load.log.read_bytes()
        unfinished = repeated.log.with_suffix(".part")
        with unfinished.open("wb") as file:
            for day in days:
                file.write(text.replace(f'"ts":"{own_day}'.encode(), f'"ts":"{day}'.encode()))
        unfinished.rename(repeated.log)
    return repeated
