"""Runs whole processes, and compares what they cost."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Final, NamedTuple, TypeVar

from benchmarks.loads import FOLDER

PEERS_PYTHON: Final = FOLDER / "peers" / "bin" / "python"
_PRINT_THE_PEAK: Final = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)

T = TypeVar("T")


class Mismatch(Exception):
    """A result is wrong, so the time that it took means nothing."""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float


class Running:
    def __init__(self, command: Sequence[object], environment: Mapping[str, str] = {}) -> None:
        self._output = tempfile.TemporaryFile("a+")  # noqa: SIM115 (lives as long as we do)
        # Installed packages start from their byte code, and so should ours.
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        self._began = time.perf_counter()
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdout=self._output,
            stderr=self._output,
            env={**inherited, **environment},
        )

    @property
    def output(self) -> str:
        self._output.seek(0)
        return self._output.read()

    def wait(self, expected: int = 0) -> Cost:
        _, status, usage = os.wait4(self.process.pid, 0)
        seconds = time.perf_counter() - self._began
        self.process.returncode = os.waitstatus_to_exitcode(status)
        if self.process.returncode != expected:
            raise Mismatch(f"{self.process.args!r} ended with {self.process.returncode}:\n{self.output}")
        return Cost(seconds, usage.ru_utime + usage.ru_stime)


@contextmanager
def running(command: Sequence[object], environment: Mapping[str, str] = {}) -> Iterator[Running]:
    started = Running(command, environment)
    try:
        yield started
    finally:
        started.process.kill()
        started.process.wait()


def run(command: Sequence[object], environment: Mapping[str, str] = {}, status: int = 0) -> tuple[Cost, str]:
    with running(command, environment) as started:
        return started.wait(status), started.output


def run_for_memory(command: Sequence[object]) -> tuple[Cost, float]:
    """With its peak in megabytes. A small process starts it, because a child inherits its parent's peak."""
    cost, output = run([sys.executable, "-S", "-c", _PRINT_THE_PEAK, *command])
    return cost, int(output.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6


def peer(name: str, *arguments: object) -> list[object]:
    return [PEERS_PYTHON, Path(__file__).with_name("peers") / f"{name}.py", *arguments]


def in_turns(rounds: int, **contenders: Callable[[], T]) -> dict[str, list[T]]:
    """They take turns, so that a slow minute of the machine falls on all."""
    costs: dict[str, list[T]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, contender in contenders.items():
            costs[name].append(contender())
    return costs


def require(is_so: bool, what: str) -> None:
    if not is_so:
        raise Mismatch(f"it is not so that {what}")


def spread(values: Sequence[float], unit: str = "") -> str:
    """The median, with the lowest and the highest."""
    middle = median(values)
    digits = 0 if middle >= 100 else 1 if middle >= 10 else 2
    return f"{middle:,.{digits}f}{unit} ({min(values):,.{digits}f} to {max(values):,.{digits}f})"
