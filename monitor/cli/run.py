"""`quote-monitor run`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from monitor.cli import service_options
from monitor.cli.kafka import connection_options, input_prefix_option, run_on_kafka
from monitor.cli.options import (
    STALE_AFTER,
    max_ahead_option,
    max_delay_option,
    option,
    rulebook_option,
)
from monitor.cli.output import appending, is_standard_output
from monitor.cli.reading import LogOptions, reading_options
from monitor.errors import MonitorError

if TYPE_CHECKING:
    from monitor.stream.connection import Connection


@click.command()
@rulebook_option
@option(
    "--clock",
    type=click.Choice(["wall", "event"]),
    default="wall",
    help="With event, for a backfill, only events and heartbeats move time.",
)
@max_delay_option
@max_ahead_option
@option(
    "--stale-after",
    "stale_after_us",
    type=STALE_AFTER,
    help="For products that set none: a longer silence is unheard time. "
    "[default: 5m of the session on the wall clock, else never]",
)
@service_options.recovery_grace_option(
    help="After an outage, the longest wait for producers to deliver what they held."
)
@service_options.max_buffered_option(help="Events that may wait for their turn, per input and partition.")
@service_options.start_at_option(help="Where to start reading if there is no checkpoint.")
@option("--skip-lost-input", is_flag=True, help="Go on if unread records or the checkpoints are gone.")
@service_options.session_timeout_option(help="How long an instance may be silent before others take over.")
@service_options.stall_timeout_option(
    help="How long input may wait, with nothing moving, before /healthz fails."
)
@service_options.metrics_host_option(help="The address for the live page, metrics and health.")
@service_options.metrics_port_option(default=9464)
@option(
    "--no-page", is_flag=True, help="Serve neither the live page nor its JSON, which show members' quotes."
)
@service_options.log_level_option()
@option(
    "--follow",
    multiple=True,
    metavar="FILE|FOLDER|PATTERN|-",
    help="Judge growing logs, or standard input, instead of Kafka. Repeat it for each.",
)
@option(
    "--out",
    default="-",
    metavar="FILE|-",
    help="With --follow: where findings are added. A file gets a checkpoint beside it, which makes a "
    "restart safe, and a terminal then shows sentences.",
)
@reading_options
@input_prefix_option
@connection_options
def run(
    rulebook_name: str,
    connection: "Connection",
    start_at: Literal["earliest", "latest"],
    skip_lost_input: bool,
    session_timeout_us: int,
    metrics_host: str,
    metrics_port: int,
    no_page: bool,
    log_level: str,
    follow: tuple[str, ...],
    out: str,
    log_options: LogOptions,
    **timing: Any,
) -> None:
    """Judge the live topics, and write the findings to Kafka. With --follow, no broker is needed.

    SIGTERM stops it cleanly. SIGHUP reads the rulebook again.
    """
    import structlog

    from monitor.live import Page, narrate
    from monitor.logs.opening import is_pipe, open_pipe
    from monitor.service.bookmark import bookmark_path
    from monitor.service.follow import Follower, Named, Output
    from monitor.service.logging import log_as_json, log_beside_sentences
    from monitor.service.settings import Timing
    from monitor.service.shell import serving
    from monitor.service.state import Service
    from monitor.stream.instance import run_instance
    from monitor.stream.takeover import Start

    async def serve() -> None:
        service = Service(rulebook_name, Timing(**timing))
        out_file = _file_of(out)
        kept = [str(each) for each in (out_file, bookmark_path(out_file))] if out_file else []
        is_resumed = any(Path(each).exists() for each in kept[1:])
        page = None if no_page else Page(service, sees_every_finding=bool(follow) and not is_resumed).add_to
        async with serving(service, metrics_host, metrics_port, page) as address:
            if is_narrated:
                narrate(service, None if no_page else address)
            if not follow:
                await run_instance(service, connection, Start(start_at, skip_lost_input), session_timeout_us)
                return
            names, series_list = list(dict.fromkeys(follow)), log_options.series_list
            followed = Named(
                [each for each in names if not is_pipe(each)],
                [open_pipe(each) for each in names if is_pipe(each)],
                series_list,
                [*kept, *filter(None, [series_list])],
            )
            reading, is_new = log_options.reading(service.rulebook), not Path(out).exists()
            with appending(out, [*follow, rulebook_name]) as write:
                await Follower(service, followed, reading, Output(write, out_file, is_new)).run()

    if not follow and (out != "-" or log_options.series_list or any(log_options.settings.values())):
        raise click.UsageError("--out and the options for reading logs go with --follow")
    if follow and connection.input_prefix is not None:
        raise click.UsageError("--input-prefix has no effect with --follow")
    is_narrated = out != "-" and sys.stdout.isatty() and not is_standard_output(out)
    (log_beside_sentences if is_narrated and sys.stderr.isatty() else log_as_json)(log_level)
    try:
        run_on_kafka(serve())
    except MonitorError as error:
        structlog.get_logger().error("cannot_run", error=str(error))
        raise SystemExit(2) from None


def _file_of(out: str) -> Path | None:
    """A device or a pipe cannot be read back, and has no folder for a checkpoint."""
    path = Path(out)
    is_a_stream = out == "-" or (path.exists() and (not path.is_file() or is_standard_output(out)))
    return None if is_a_stream else path
