"""Runs a command with the compiled scanner of tables, or with the row reader alone."""

import os

import pytest

from monitor.logs.table import scanning
from tests.support import command

NEEDS_A_SCANNER = pytest.mark.skipif(scanning._scanner is None, reason="there is no scanner unless compiled")
SEEDS = range(int(os.environ.get("TABLE_SEEDS", "15")))


def outcome(*arguments, is_quick=True):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scanning, "_scanner", scanning._scanner if is_quick else None)
        result = command(*arguments)
    return result.exit_code, result.stderr, result.stdout_bytes.splitlines()
