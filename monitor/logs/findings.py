"""Reads stored findings."""

from collections.abc import Iterator, Sequence

from pydantic import ValidationError

from monitor.errors import InputError
from monitor.findings import Day, from_json
from monitor.logs.json_logs import lines_of
from monitor.logs.live import LiveSource
from monitor.logs.opening import open_sources


def stored_days(names: Sequence[str]) -> Iterator[Day]:
    """A damaged line stops it: passing over a corrected day would leave the wrong one in force."""
    for source in open_sources(names):
        readable = source.spooled() if isinstance(source, LiveSource) else source
        for number, line in enumerate((line for lines in lines_of(readable) for line in lines), 1):
            line = line.strip()
            if not line or (b'"day"' not in line and line.startswith(b"{") and line.endswith(b"}")):
                continue
            try:
                finding = from_json(line)
            except ValidationError as error:
                problem = error.errors()[0]
                cause = " ".join([*map(str, problem["loc"]), problem["msg"]])
                raise InputError(f"{source.label}:{number}: is not a finding: {cause}") from None
            if isinstance(finding, Day):
                yield finding
