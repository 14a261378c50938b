import pytest

from tests.kafka import market as markets


@pytest.fixture(scope="session")
def market(tmp_path_factory):
    return markets.simulate(tmp_path_factory.mktemp("market"))
