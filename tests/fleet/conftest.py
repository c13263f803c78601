import pytest

from tests.fleet.postgres import running_postgres
from tests.telemetry.broker import Broker


@pytest.fixture(scope="session")
def postgres():
    with running_postgres("fsync=off") as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    """A URL, or None for the data folder's own."""
    if request.param == "postgresql":
        return request.getfixturevalue("postgres").new_database()
    return None


@pytest.fixture
def broker(processes, tmp_path):
    return Broker(processes, tmp_path)
