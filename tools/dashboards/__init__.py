"""The Grafana dashboards. `python -m tools.dashboards` writes them to `dashboards/`."""

import json
from pathlib import Path
from typing import Final

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from tools.dashboards import health, member, overview

FOLDER: Final = Path(__file__).parents[2] / "dashboards"


def files() -> dict[str, str]:
    """The text of each file, by its name."""
    boards = {"overview": overview.build(), "member": member.build(), "health": health.build()}
    return {
        f"{name}.json": json.dumps(board, cls=JSONEncoder, indent=2, sort_keys=True) + "\n"
        for name, board in boards.items()
    }
