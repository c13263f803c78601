import pytest

import sim
from hal import Quality, Reading
from metering import Survey
from tests.controller.metering.site import HOUR, Site
from tests.support import example


def storm(peak=0.06):
    return sim.Storm(HOUR, 2 * HOUR, peak).over(sim.constant(0.015))


def test_a_storm_spill_is_alarmed_measured_and_journalled():
    site = Site(storm(), step=4)
    while "high_level" not in site.active:
        site.run(8)
    foreseen, began = site.metering.time_to_overflow_s, site.plant.time
    while not site.plant.store.spilling:
        site.step()
    assert foreseen == pytest.approx(site.plant.time - began, rel=0.3)
    site.run(20)
    assert "overflow" in site.active
    assert site.metering.last_spill.end is None
    seconds = 20
    while site.plant.store.spilling:
        site.step()
        seconds += site.dt
    site.run(900)

    assert "overflow" not in site.active
    assert len(site.journal("spill_started")) == 1
    [spill] = site.journal("spill_ended")
    assert spill["method"] == "balance"
    assert spill["volume_m3"] == pytest.approx(site.truth["overflow_m3"], rel=0.15)
    assert spill["duration_s"] == pytest.approx(seconds, abs=150)
    assert site.metering.overflow_m3 == pytest.approx(spill["volume_m3"], abs=0.01)
    assert site.metering.inflow_m3 == pytest.approx(site.truth["inflow_m3"], rel=0.02)


def test_a_storm_that_only_just_fits_spills_nothing():
    site = Site(storm(0.0443), step=4)
    site.run(3 * HOUR)
    assert 3.0 < site.truth["max_level_m"] < 3.19
    assert (site.metering.spills, site.metering.overflow_m3) == (0, 0)


def test_a_spill_through_a_power_cut_and_restarts_stays_one_event():
    site = Site(0.02)
    site.cycle(3)
    site.plant.inject("power_cut")
    for _ in range(3):
        site.run(1200)
        site.restart()
    site.plant.mend("power_cut")
    site.run(1200)
    assert len(site.journal("spill_started")) == site.metering.spills == 1
    [spill] = site.journal("spill_ended")
    assert spill["volume_m3"] == pytest.approx(site.truth["overflow_m3"], rel=0.05)


def test_a_storm_that_ends_abruptly_is_held_to_its_end():
    site = Site(lambda t: 0.075 if HOUR < t < 1.7 * HOUR else 0.015)
    site.run(2.1 * HOUR)
    assert site.metering.overflow_m3 == pytest.approx(site.truth["overflow_m3"], rel=0.1)


def test_the_switch_finds_a_spill_that_the_level_misses():
    site = Site(0.02, fit=["overflow_float"])
    site.plant.inject("offset", "level", -0.1)
    site.plant.inject("power_cut")
    site.run(1500)
    assert "overflow" in site.active
    assert site.metering.last_spill.volume_m3 == pytest.approx(site.truth["overflow_m3"], rel=0.1)


def test_rain_is_recorded_with_the_spill():
    site = Site(0.02, fit=["rain"])
    readings = site.plant.readings

    def with_rain():  # 6 mm an hour, on a gauge that has counted before
        time = site.plant.time
        return {**readings(), "rain": Reading(1.2 + 0.006 * time / HOUR, Quality.GOOD, time)}

    site.plant.readings = with_rain
    site.run(HOUR / 2)
    site.plant.inject("power_cut")
    site.run(HOUR)
    site.plant.mend("power_cut")
    site.run(900)
    [spill] = site.journal("spill_ended")
    began = next(event.time for event in site.events if event.kind == "spill_started") - site.start
    assert spill["rain_mm"] == pytest.approx(6 * spill["duration_s"] / HOUR, abs=0.2)
    assert spill["rain_before_mm"] == pytest.approx(6 * began / HOUR, abs=0.2)


@pytest.mark.parametrize(
    ("discharges", "england", "spain"),
    [
        ([(0, 48)], 3, 1),
        ([(0, 0.2), (11, 11.2)], 1, 1),
        ([(0, 0.2), (13, 13.2)], 2, 1),
        ([(0, 0.2), (13, 13.2), (40, 40.2), (55, 55.2)], 3, 2),
        ([(0, 0.2), (37, 37.2), (48, 48.2)], 2, 2),
    ],
)
def test_spills_are_counted_by_both_rules(discharges, england, spain):
    survey = Survey(example())
    for time in range(-HOUR, 60 * HOUR, 120):
        spilling = any(start <= time / HOUR < end for start, end in discharges)
        survey.add(1.7e9 + time, 3.2 if spilling else 2.0, [0, 0])
    findings = survey.finish()
    assert len(findings.spills) == len(discharges)
    assert (findings.spills_england, findings.spills_spain) == (england, spain)


@pytest.mark.parametrize("floats", [True, False])
def test_a_sensor_that_drowns_in_a_spill_does_not_make_it_grow_for_ever(floats):
    site = Site(storm(), step=5, unfit=() if floats else ("_float",))
    while not site.plant.store.spilling:
        site.step()
    site.run(300)
    site.plant.inject("open_loop", "level")
    site.run(5 * HOUR)
    spill = site.metering.last_spill
    assert (spill.volume_m3, spill.method) == (None, "unknown")
    assert ("overflow" in site.active, spill.end is None) == (not floats, not floats)


def test_a_well_that_its_pumps_will_hold_has_no_time_to_overflow():
    site, rising = Site(sim.constant(0.015), step=4), 0
    for _ in range(60):
        site.run(20)
        rising += not site.plant.outflow
        assert site.metering.time_to_overflow_s is None
    assert rising > 10


@pytest.mark.parametrize(("inflow", "tripped"), [(0.075, ()), (0.045, ("P2",))])
def test_the_time_to_overflow_allows_for_the_pumps_that_are_still_to_start(inflow, tripped):
    site = Site(sim.constant(inflow), step=1)
    for pump in tripped:
        site.plant.inject("overload", pump)
    while site.metering.time_to_overflow_s is None or site.plant.level < 1.5:
        site.step()
    foreseen, began = site.metering.time_to_overflow_s, site.plant.time
    assert not site.plant.outflow
    while not site.plant.store.spilling:
        site.step()
    assert foreseen == pytest.approx(site.plant.time - began, rel=0.25)


@pytest.mark.parametrize(
    ("inflow", "after", "key"),
    [
        (0.046, 'id = "P1"', 'drive = { min = "30 Hz", max = "43 Hz" }'),
        (0.045, 'like = "P1"', "jockey = true"),
    ],
)
def test_the_time_to_overflow_counts_on_no_flow_that_the_pumps_cannot_give(inflow, after, key):
    site = Site(inflow, step=4, level=1.5, replace={after: f"{after}\n{key}"})
    site.run(120)
    foreseen, began = site.metering.time_to_overflow_s, site.plant.time
    while not site.plant.store.spilling:
        site.step()
    assert foreseen == pytest.approx(site.plant.time - began, rel=0.5)


def test_a_trickle_has_a_time_to_overflow_when_no_pump_is_left():
    site = Site(0.0005, step=10, level=2.0)
    for pump in ("P1", "P2"):
        site.plant.inject("overload", pump)
    site.run(900)
    room = 4.91 * (3.2 - site.plant.level)
    assert site.metering.time_to_overflow_s == pytest.approx(room / 0.0005, rel=0.3)
