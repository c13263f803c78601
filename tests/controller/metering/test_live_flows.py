import json

import pytest

import sim
from tests.controller.metering.site import HOUR, Site

CURVE = ("curve", "  { flow", "]")
MAIN = ("[rising_main]", "discharge_level", "length", 'diameter = "200', "roughness", "minor_loss")


def worn(**options):
    site = Site(**options)
    site.plant.inject("wear", "P2", 0.05)
    return site


@pytest.mark.parametrize("step", [2, 30])
def test_flows_and_totals_follow_a_worn_pump(step):
    site = worn(inflow=sim.daily(0.02), step=step)
    site.run(3 * HOUR)
    metering, truth = site.metering, site.truth
    assert metering.flow_source == "level"
    assert metering.pumped_m3 == pytest.approx(truth["pumped_m3"], rel=0.02)
    assert metering.inflow_m3 == pytest.approx(truth["inflow_m3"], rel=0.02)
    assert site.controller.status().inflow_lps == pytest.approx(1000 * site.plant.inflow, rel=0.08)
    for name, pump in metering.pumps.items():
        true = truth["pumps"][name]
        flow = true["pumped_m3"] / true["run_hours"] / 3.6
        assert pump.capacity_lps == pytest.approx(flow, rel=0.02)
        assert 0 < pump.capacity_uncertainty_lps < 0.04 * flow


def test_at_a_fast_scan_one_start_is_enough_to_correct_the_data_sheet():
    site = Site(0.028, step=0.02, unfit=("current",))
    site.plant.inject("wear", "P1", 0.06)
    site.run(100)
    assert site.metering.flow_source == "data_sheet"
    assert site.controller.status().outflow_lps > 1.04 * 1000 * site.plant.outflow
    site.dt = 1
    site.run(340)
    assert site.metering.flow_source == "level"
    assert site.controller.status().outflow_lps == pytest.approx(
        1000 * site.plant.outflow, rel=0.015
    )


def test_pumps_without_curves_are_learned():
    site = Site(without=CURVE + MAIN)
    site.cycle(12)
    assert site.metering.pumps["P1"].capacity_lps == pytest.approx(34, rel=0.01)
    assert site.metering.pumped_m3 == pytest.approx(site.truth["pumped_m3"], rel=0.015)


def test_variable_speed_is_followed_through_hours_of_steady_level():
    site = worn(inflow=lambda t: min(0.007 + t * 2e-6, 0.018), name="long-main-vfd")
    site.run(4 * HOUR)
    assert site.truth["pumps"]["P1"]["starts"] < 5
    assert site.metering.pumped_m3 == pytest.approx(site.truth["pumped_m3"], rel=0.02)
    assert site.controller.status().inflow_lps == pytest.approx(18, rel=0.05)


def test_totals_never_fall_and_survive_restarts():
    site, last = worn(unfit=("current",), fit=["power"]), {}
    for minute in range(120):
        site.run(60)
        if minute == 50:
            site.plant.inject("clog", "P1", 0.35)
        if minute % 17 == 16:
            site.restart()
        totals = site.controller.totals()["metering"]
        totals |= {f"{p}.{k}": v for p, own in totals.pop("pumps").items() for k, v in own.items()}
        assert all(totals[key] >= value for key, value in last.items())
        last = totals
    assert last["pumped_m3"] == pytest.approx(site.truth["pumped_m3"], rel=0.05)
    assert len(json.dumps(site.controller.saved()["metering"], separators=(",", ":"))) < 2000


def test_without_a_level_the_learned_pumps_still_count():
    site = worn()
    site.cycle(6)
    site.plant.inject("open_loop", "level")
    site.run(HOUR)
    assert site.controller.status().inflow_lps is None
    assert site.metering.pumped_m3 == pytest.approx(site.truth["pumped_m3"], rel=0.05)


def test_a_pump_that_draws_air_is_not_counted_as_delivering():
    site = Site(0.005)
    site.plant.inject("welded_contactor", "P1")
    site.run(HOUR)
    assert site.controller.status().outflow_lps is None
    assert site.metering.pumped_m3 < site.truth["pumped_m3"]
    assert site.metering.unmeasured_hours > 0.9


def test_a_flow_meter_is_used_until_it_disagrees():
    site = Site(fit=["flow"])
    site.plant.inject("offset", "flow", 0.0017)  # 5 %: within tolerance, so it is believed
    site.cycle(6)
    assert site.metering.flow_source == "meter"
    assert site.metering.pumped_m3 == pytest.approx(1.05 * site.truth["pumped_m3"], rel=0.015)
    assert not site.raised

    site.plant.inject("stuck", "flow", 0.0)
    site.cycle(6)
    assert site.raised.keys() == {"flow_meter_disagreement"}
    assert site.metering.flow_source == "level"
    before = site.metering.pumped_m3, site.truth["pumped_m3"]
    site.cycle(4)
    counted, true = site.metering.pumped_m3 - before[0], site.truth["pumped_m3"] - before[1]
    assert counted == pytest.approx(true, rel=0.03)


@pytest.mark.parametrize("name", ["booster", "hill-tank"])
def test_other_kinds_of_station_have_energy_and_the_flow_meter(name):
    site = Site(0.002 if name == "booster" else 0.03, name=name, fit=["flow", "power"], step=1)
    site.run(HOUR / 2 if name == "booster" else HOUR)
    assert site.metering.inflow_m3 is None
    assert site.metering.pumped_m3 == pytest.approx(site.truth["pumped_m3"], rel=0.03)
    assert site.metering.energy_kwh == pytest.approx(site.truth["energy_kwh"], rel=0.03)
    assert site.truth["energy_kwh"] > 0.1


def test_a_drive_whose_feedback_lags_needs_no_frequency_signal():
    site = Site(name="long-main-vfd", replace={'"least-energy"': '"full"'}, unfit=("frequency",))
    step, late = site.plant.step, [{}, {}]

    def lagging(outputs, dt):
        late.append(outputs)
        step(late.pop(0), dt)

    site.plant.step = lagging
    site.cycle(5)
    assert site.metering.unmeasured_hours == 0
    assert site.metering.pumped_m3 == pytest.approx(site.truth["pumped_m3"], rel=0.03)


def test_totals_go_on_rising_past_32_bits():
    site, start = Site(), 2.0**32
    saved = site.controller.saved()
    saved["pumps"]["P1"] |= {"starts": 2**32 - 1, "run_seconds": start}
    saved["metering"]["volumes"]["pumped"] = [start, start]
    site.controller.saved = lambda: saved
    site.restart()
    site.run(1200)
    site.restart()
    pump, truth = site.controller.status().pumps["P1"], site.plant.pumps["P1"]
    assert pump.starts == 2**32 - 1 + truth.starts >= 2**32
    assert 3600 * pump.run_hours - start == pytest.approx(truth.run_seconds, abs=5)
    assert site.metering.pumped_m3 - start == pytest.approx(site.truth["pumped_m3"], rel=0.1)
