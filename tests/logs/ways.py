"""Runs a command with the short way through tables, or without it."""

import os

import pytest

from monitor.codec import loose
from tests.support import command

NEEDS_A_SHORT_WAY = pytest.mark.skipif(not loose.ARE_POSSIBLE, reason="there is no short way unless compiled")
SEEDS = range(int(os.environ.get("TABLE_SEEDS", "15")))


def outcome(*arguments, is_quick=True):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loose, "ARE_POSSIBLE", is_quick)
        result = command(*arguments)
    return result.exit_code, result.stderr, result.stdout_bytes.splitlines()
