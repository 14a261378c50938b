"""`quote-monitor demo`"""

import os
import socket
import tempfile
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Final

import click

from monitor import units
from monitor.cli.options import option

if TYPE_CHECKING:
    from monitor.rulebook import Rulebook

_HOST: Final = "127.0.0.1"
_USUAL_PORT: Final = 9464
# A day that is seen from its open has firm verdicts, and one that is under way has something to show.
_UNDER_WAY: Final = timedelta(minutes=20)
_SESSION: Final = timedelta(hours=8)


@click.command()
@option(
    "--metrics-port",
    "port",
    type=click.IntRange(0, 65535),
    help=f"The page's. Default: {_USUAL_PORT}, or a free one if that is taken.",
)
@option("--seed", type=int, default=0, help="Another seed gives another market.")
def demo(port: int | None, seed: int) -> None:
    """Watch a simulated market on the live page. It needs no broker, and leaves no file."""
    import asyncio

    from monitor.service.logging import log_beside_sentences

    opens = (datetime.now(UTC) - _UNDER_WAY).replace(second=0, microsecond=0)
    terms = Path(__file__).with_name("demo.toml").read_text(encoding="utf-8")
    hours = (
        f'\n[templates.hours]\nsession = {{ open = "{opens:%H:%M}", close = "{opens + _SESSION:%H:%M}" }}\n'
    )
    log_beside_sentences("warning")
    with tempfile.TemporaryDirectory(prefix="quote-monitor-demo-") as folder:
        rules = Path(folder, "demo.toml")
        rules.write_text(terms + hours, encoding="utf-8")
        asyncio.run(_serve(str(rules), units.to_us(opens), _free_port() if port is None else port, seed))


async def _serve(rules: str, open_us: int, port: int, seed: int) -> None:
    from monitor.live import Page, narrate
    from monitor.logs import Reading
    from monitor.service.follow import Follower, Named, Output
    from monitor.service.settings import Timing
    from monitor.service.shell import serving
    from monitor.service.state import Service

    service = Service(rules, Timing(max_delay_us=units.SECOND_US))
    page = Page(service, sees_every_finding=True)
    async with serving(service, _HOST, port, page.add_to) as address:
        narrate(service, address, since_us=service.started_us)
        read_end, write_end = os.pipe()
        feed = service.rulebook, open_us, seed, write_end
        threading.Thread(target=_feed, args=feed, daemon=True).start()
        followed = Named(pipes=[(os.fdopen(read_end, "rb", closefd=False), "the simulated feed")])
        await Follower(service, followed, Reading(service.rulebook), Output(lambda findings: None)).run()


def _feed(rulebook: "Rulebook", open_us: int, seed: int, descriptor: int) -> None:
    from monitor.simulation import Settings, Simulation, event_lines, in_real_time

    second_us = units.SECOND_US
    settings = Settings(
        start=open_us - 60 * second_us,
        days=None,
        seed=seed,
        rate=20,
        fault_every_us=12 * second_us,
        heartbeat_us=second_us,
    )
    with os.fdopen(descriptor, "wb") as pipe:
        for batch in in_real_time(Simulation(rulebook, settings).events()):
            pipe.write(event_lines(batch))
            pipe.flush()


def _free_port() -> int:
    with suppress(OSError), socket.create_server((_HOST, _USUAL_PORT)):
        return _USUAL_PORT
    return 0
