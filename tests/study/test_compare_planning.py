import json

from tests.support import EXAMPLES, example_text, wetwell

TARIFF = '[metering.tariff]\nprice = 0.2\nrates = [{ from = "0:00", to = "8:00", price = 0.1 }]'


def compare(station, duration, *options):
    flow = ("--inflow", "18 L/s", "--daily", "--step", "60 s")
    result = wetwell("simulate", station, *flow, "--duration", duration, "--compare", *options)
    assert result.status == 0, result.err
    return result.out


def test_a_tank_with_fixed_speed_pumps_is_shown_its_saving():
    result = json.loads(compare(EXAMPLES / "tank.toml", "2 d", "--json"))
    assert list(result["modes"]) == ["full"]
    assert 20 < result["planning"]["saved_pct"] < 50
    assert result["planning"]["planned"]["min_level_m"] > 1.99
    assert not result["planning"]["too_small"]


def test_a_run_that_is_too_short_to_learn_in_says_so():
    assert "learns for a day" in " ".join(compare(EXAMPLES / "tank.toml", "3 h").split())


def test_a_small_well_is_said_to_be_too_small(tmp_path):
    (station := tmp_path / "station.toml").write_text(example_text("long-main-vfd", add=TARIFF))
    words = " ".join(compare(station, "1 h").split())
    assert "least-energy" in words
    assert "too small for planning to matter" in words
