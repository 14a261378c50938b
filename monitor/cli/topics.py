"""`quote-monitor topics`, `publish` and `record`"""

from typing import TYPE_CHECKING

import click

from monitor.cli.kafka import connection_options, run_on_kafka
from monitor.cli.options import max_ahead_option, option
from monitor.cli.output import writing
from monitor.cli.reading import LogOptions, RejectionPrinter, optional_rulebook_option, reading_options
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.stream.connection import Connection


@click.group()
def topics() -> None:
    """Set up Kafka."""


@topics.command()
@option("--partitions", type=click.IntRange(1, 10_000), help="Default: as the existing inputs have, else 1.")
@option("--replication-factor", type=click.IntRange(1, 100), help="Default: the broker's.")
@connection_options
def create(connection: "Connection", partitions: int | None, replication_factor: int | None) -> None:
    """Create the topics that do not exist yet."""
    from monitor.stream.topics import create as create_topics

    for line in run_on_kafka(create_topics(connection, partitions, replication_factor)):
        click.echo(line)


@click.command()
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@option("--speed", type=click.FloatRange(0, min_open=True), help="Keep the log's pace, times this factor.")
@option("--shift-to-now", is_flag=True, help="Stamp each event with the time it is sent. Implies --speed 1.")
@option("--events-per-record", type=click.IntRange(1, 10_000), default=1, help="At most this many, as lines.")
@optional_rulebook_option
@reading_options
@connection_options
def publish(
    logs: tuple[str, ...],
    connection: "Connection",
    speed: float | None,
    shift_to_now: bool,
    events_per_record: int,
    rulebook_name: str | None,
    log_options: LogOptions,
) -> None:
    """Send logs to the input topics, in time order, keyed by product."""
    from monitor.rulebook import load_rulebook
    from monitor.stream.publish import Pace
    from monitor.stream.publish import publish as publish_events

    rejections = RejectionPrinter()
    pace = Pace(speed or (1 if shift_to_now else None), shift_to_now, events_per_record)
    inputs = log_options.open(logs, load_rulebook(rulebook_name) if rulebook_name else None, may_stream=True)
    count = run_on_kafka(publish_events(connection, inputs.once_in_time_order(rejections), pace))
    if not count:
        raise InputError("nothing to publish: the input has no event")
    rejections.conclude(inputs, f"Published {count:,} events.")


@click.command()
@click.argument("file", required=False, metavar="[FILE]")
@option("--out", default="-", metavar="FILE|-", help="The same as the argument. Gzipped if it ends in .gz.")
@option("--findings", is_flag=True, help="Write the committed findings instead.")
@max_ahead_option
@connection_options
def record(file: str | None, out: str, findings: bool, max_ahead_us: int, connection: "Connection") -> None:
    """Write all that the input topics hold as one log for replay, and end."""
    from monitor.stream.record import record_events, record_findings

    with writing(file or out) as stream:
        if findings:
            click.echo(f"Recorded {run_on_kafka(record_findings(connection, stream)):,} findings.", err=True)
            return
        counts = run_on_kafka(record_events(connection, stream, max_ahead_us))
    click.echo(
        f"Recorded {counts['events']:,} events and {counts['unreadable']:,} unreadable lines.", err=True
    )
    if counts["left_out"]:
        click.echo(f"Left out {counts['left_out']:,} empty, oversized or far-future records.", err=True)
