"""Programs from outside Python that some tests need."""

import os
import shutil

import pytest


def need(program, reason):
    """Return the program's path. Without it, skip; but fail in CI, where a skip would pass unseen."""
    path = shutil.which(program)
    if path is None:
        message = f"{program} is not installed: {reason}"
        if os.environ.get("CI") == "true":
            pytest.fail(message, pytrace=False)
        pytest.skip(message)
    return path
