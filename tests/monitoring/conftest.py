import pytest

from tests.needs import need

_PACKAGE = "Debian's package is prometheus"


@pytest.fixture
def promtool():
    return need("promtool", _PACKAGE)


@pytest.fixture
def prometheus_program():
    return need("prometheus", _PACKAGE)
