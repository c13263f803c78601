import json

import pytest

from tests.support import EXAMPLES, example_text, wetwell

TARIFF = '[metering.tariff]\nprice = 0.2\nrates = [{ from = "0:00", to = "8:00", price = 0.1 }]'


def compare(station, duration, *options):
    flow = ("--inflow", "18 L/s", "--daily", "--step", "60 s")
    result = wetwell("simulate", station, *flow, "--duration", duration, "--compare", *options)
    assert result.status == 0, result.err
    return result.out


def priced_tank(folder):
    """A flat tariff, and a market with cheap nights. The clocks go forward on the 29th."""
    hours = [(day, hour) for day in (28, 29, 30) for hour in range(24) if (day, hour) != (29, 2)]
    rows = [f"2026-03-{day} {hour:02}:00,{40 if hour < 8 else 200}" for day, hour in hours]
    (folder / "prices.csv").write_text("\n".join(["start,price (EUR/MWh)", *rows]))
    text = example_text("tank", replace={"UTC": "Europe/Madrid"}).partition("rates")[0]
    (folder / "tank.toml").write_text(
        f'{text}[prices]\nprice_file = "prices.csv"\nsurcharge = 0.02'
    )
    return folder / "tank.toml"


def test_a_run_is_costed_by_the_price_file_and_says_where_the_tariff_counts(tmp_path):
    (inflow := tmp_path / "inflow.csv").write_text(
        "time,inflow_lps\n2026-03-27T20:00:00+01:00,80\n2026-03-28T02:00:00+01:00,80"
    )
    options = ("--duration", "5 h", "--step", "60 s", "--json")
    result = wetwell("simulate", priced_tank(tmp_path), "--inflow", inflow, *options)
    assert "has no price for 4 h of this run" in result.err
    result = wetwell("simulate", priced_tank(tmp_path), "--inflow", "40 L/s", *options)
    totals = json.loads(result.out)
    assert totals["cost"] == pytest.approx(0.06 * totals["energy_kwh"])
    assert totals["cost"] > 1


def test_a_tank_with_fixed_speed_pumps_is_shown_its_saving(tmp_path):
    result = json.loads(compare(priced_tank(tmp_path), "2 d", "--json"))
    assert list(result["modes"]) == ["full"]
    assert 10 < result["planning"]["saved_pct"] < 70
    assert result["planning"]["planned"]["min_level_m"] > 1.99
    assert not result["planning"]["too_small"]


def test_a_run_that_is_too_short_to_learn_in_says_so():
    assert "learns for a day" in " ".join(compare(EXAMPLES / "tank.toml", "1 h").split())


def test_a_small_well_is_said_to_be_too_small(tmp_path):
    (station := tmp_path / "station.toml").write_text(example_text("long-main-vfd", add=TARIFF))
    words = " ".join(compare(station, "1 h").split())
    assert "least-energy" in words
    assert "too small for planning to matter" in words
