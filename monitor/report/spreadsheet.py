"""Findings as CSV files, one for each kind, that a spreadsheet opens by a double click."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import IO, Final
from zoneinfo import ZoneInfo

from monitor.findings import Day, Finding, Month, Notice, Rejected, Request, Violation
from monitor.report import words
from monitor.report.evidence import failure
from monitor.text import printable


def _columns(model: type[Finding], *left_out: str) -> list[str]:
    return [*(name for name in model.model_fields if name not in ("type", "id", *left_out)), "id"]


_EVIDENCE: Final = (
    "failure bid bid_size ask ask_size quote_id quoted max_spread min_size reference_price moneyness"
)
# By the findings' type: the file's name and its columns.
TABLES: Final = {
    "day": ("days.csv", _columns(Day, "ts")),
    "month": ("months.csv", _columns(Month, "ts")),
    "violation": (
        "violations.csv",
        [*_columns(Violation, "ts", "state", "evidence"), *_EVIDENCE.split(), "start_utc"],
    ),
    "request": ("requests.csv", [*_columns(Request, "ts"), "requested_utc"]),
    "notice": ("notices.csv", _columns(Notice)),
    "rejected": ("rejected.csv", _columns(Rejected)),
}
# Where a cell could begin. A spreadsheet set to semicolons cuts there, whatever the quotation marks say.
_FORMULA: Final = re.compile(r"""(^|;)(?=[\s"]*[-+=@\uff0d\uff0b\uff1d\uff20])""")


def write_tables(findings: Iterable[Finding], files: Mapping[str, IO[bytes]], zone: ZoneInfo) -> None:
    """`files` are by the findings' type."""
    texts = {kind: io.TextIOWrapper(file, "utf-8-sig", newline="") for kind, file in files.items()}
    write: dict[str, Callable[[Iterable[str]], object]] = {}
    for kind, text in texts.items():
        write[kind] = csv.writer(text).writerow
        write[kind](TABLES[kind][1])
    for finding in findings:
        values = _values(finding)
        write[finding.type]([_cell(values.get(column), zone) for column in TABLES[finding.type][1]])
    for text in texts.values():
        text.flush()
        text.detach()


def _values(finding: Finding) -> dict[str, object]:
    values = dict(vars(finding))
    if isinstance(finding, Violation):
        evidence, quote = finding.evidence, finding.evidence.quote
        values |= (
            vars(evidence) | vars(evidence.limits) | ({**vars(quote), "quoted": quote.ts} if quote else {})
        )
        values |= {"failure": failure(finding.rule, evidence), "start_utc": _utc(finding.start)}
    elif isinstance(finding, Request):
        values["requested_utc"] = _utc(finding.requested)
    return values


def _utc(moment: datetime) -> str:
    return moment.isoformat().replace("+00:00", "Z")


def _cell(value: object, zone: ZoneInfo) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float() | Decimal():
            return words.number(value)
        case datetime():
            return words.exact_time(value, zone)
        case list():
            return _cell(" ".join(value), zone)
    return _FORMULA.sub(r"\1'", printable(str(value)))
