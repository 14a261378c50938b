"""Options that `run` and `ingest` share. Each says in its own words what one means for it."""

from functools import partial

import click

from monitor.cli.options import DURATION, option

recovery_grace_option = partial(option, "--recovery-grace", "recovery_grace_us", type=DURATION, default="30s")
max_buffered_option = partial(option, "--max-buffered", type=click.IntRange(100), default=200_000)
start_at_option = partial(option, "--start-at", type=click.Choice(["earliest", "latest"]), default="earliest")
session_timeout_option = partial(
    option, "--session-timeout", "session_timeout_us", type=DURATION, default="10s"
)
stall_timeout_option = partial(option, "--stall-timeout", "stall_timeout_us", type=DURATION, default="60s")
metrics_host_option = partial(option, "--metrics-host", default="127.0.0.1")
metrics_port_option = partial(
    option, "--metrics-port", type=click.IntRange(0, 65535), help="0 picks a free one, and logs it."
)
log_level_option = partial(
    option,
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    default="info",
)
