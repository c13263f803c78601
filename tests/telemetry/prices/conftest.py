import pytest

from tests.telemetry.prices.market import TOKEN, open_market


@pytest.fixture
def market(monkeypatch):
    monkeypatch.setenv("TOKEN", TOKEN)
    with open_market() as server:
        yield server
