import pytest

from tests.kafka.conftest import broker, prefix, rig  # noqa: F401
from tests.needs import need

_PACKAGE = "Debian's package is prometheus"


@pytest.fixture
def promtool():
    return need("promtool", _PACKAGE)


@pytest.fixture
def prometheus_program():
    return need("prometheus", _PACKAGE)
