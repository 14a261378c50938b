"""Runs the command line, and sends itself a real signal at a chosen point.

SABOTAGE is a point, a count and a signal, such as "before_commit 3 SIGKILL". No timer from outside
could hit moments this short.
"""

import os
import signal

from aiokafka import AIOKafkaProducer

from monitor.cli import main
from monitor.stream import store

# The function, and whether the signal comes after it.
POINTS = {
    "during_sends": (AIOKafkaProducer, "send", True),
    "before_commit": (AIOKafkaProducer, "commit_transaction", False),
    "after_commit": (AIOKafkaProducer, "commit_transaction", True),
    "before_restore": (store, "load", False),
    "during_restore": (store, "load", True),
}


def plant(point, count, signal_name):
    owner, name, is_after = POINTS[point]
    original, calls = getattr(owner, name), iter(range(1, 10**9))

    async def sabotaged(*arguments, **settings):
        is_due = next(calls) == int(count)
        if is_due and not is_after:
            os.kill(os.getpid(), signal.Signals[signal_name])
        result = await original(*arguments, **settings)
        if is_due and is_after:
            os.kill(os.getpid(), signal.Signals[signal_name])
        return result

    setattr(owner, name, sabotaged)


def sabotage(point, count, signal_name="SIGKILL"):
    """Settings for `Rig.start`."""
    return {"module": __spec__.name, "environment": {"SABOTAGE": f"{point} {count} {signal_name}"}}


if __name__ == "__main__":
    plant(*os.environ["SABOTAGE"].split())
    main()
