"""`quote-monitor record`"""

from typing import TYPE_CHECKING

import click

from monitor.cli.kafka import connection_options, run_on_kafka
from monitor.cli.options import max_ahead_option, max_delay_option, option
from monitor.cli.output import writing

if TYPE_CHECKING:
    from monitor.stream.connection import Connection


@click.command()
@click.argument("file", required=False, metavar="[FILE]")
@option("--out", default="-", metavar="FILE|-", help="The same as the argument. Gzipped if it ends in .gz.")
@option("--findings", is_flag=True, help="Write the committed findings instead.")
@max_delay_option
@max_ahead_option
@connection_options
def record(
    file: str | None, out: str, findings: bool, max_delay_us: int, max_ahead_us: int, connection: "Connection"
) -> None:
    """Write all that the input topics hold as one log for replay, and end.

    All inputs are cut at one time, and what they have lost is written as gap events.
    """
    from monitor.service.settings import Timing
    from monitor.stream.record import record_events, record_findings

    timing = Timing(max_delay_us=max_delay_us, max_ahead_us=max_ahead_us)
    with writing(file or out) as stream:
        work = record_findings(connection, stream) if findings else record_events(connection, stream, timing)
        counts, remarks = run_on_kafka(work)
    if findings:
        lines = [f"Recorded {counts['findings']:,} findings."]
    else:
        lines = [f"Recorded {counts['events']:,} events and {counts['unreadable']:,} unreadable lines."]
    if counts["left_out"]:
        lines.append(f"Left out {counts['left_out']:,} empty, oversized or far-future records.")
    if counts["cut_off"]:
        lines.append(f"Left out {counts['cut_off']:,} events after the cut.")
    click.echo("\n".join(lines + remarks), err=True)
