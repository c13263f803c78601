import asyncio
import csv
import io
import json
import re

import pytest

import sim
from controller import Event
from hydraulics.errors import InputError
from telemetry import reports
from telemetry.recorder import counters, measurements
from tests.support import EXAMPLES, example, example_text, wetwell
from tests.telemetry.stores import DAY, HOUR, at, opened

ZONE, LATER = "Europe/Madrid", at("2027-06-01")
NASTY = "=HYPERLINK(1);@SUM(2) <script>Peña</script>"


def period(text):
    return reports.Period.parse(text, ZONE, LATER)


def lines(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def run_steadily(store, start, hours, pump="P1"):
    """Each hour has 4 starts, 100 m³ and 5 kWh."""
    for quarter in range(4 * hours + 1):
        readings = {
            f"pumps.{pump}.starts": quarter,
            "metering.pumped_m3": 25 * quarter,
            "metering.energy_kwh": 1.25 * quarter,
        }
        values = {"level_m": 1.0, f"pumps.{pump}.running": 1}
        store.history.add(start + 900 * quarter - 1, values, readings)


async def test_a_report_agrees_with_what_the_plant_really_did(tmp_path):
    station = example()
    storm = sim.Storm(start=2400, duration=3000, peak=0.075).over(sim.constant(0.015))
    plant = sim.Plant(station, station.fitted(), storm)
    simulation = sim.Simulation(plant)
    async with opened(tmp_path, ZONE) as store:
        for second in range(2 * HOUR):
            simulation.step()
            if second % 10 == 0:
                status = simulation.controller.status()
                values, readings = dict(measurements(status)), dict(counters(status))
                store.history.add(status.time.timestamp(), values, readings)
        await store.journal.append([(str(n), event) for n, event in enumerate(simulation.events)])
        now = status.time.timestamp()
        today = reports.Period.parse("today", ZONE, now)
        report = await reports.operation(store, station, today, now)
        spilt = await reports.spills(store, station, today, now)

    kinds = [event.kind for event in simulation.events]
    total = report.total
    assert sum(pump.starts for pump in total.pumps.values()) == kinds.count("pump_started")
    assert total.pumped_m3 == status.metering.pumped_m3
    assert total.pumped_m3 == pytest.approx(sum(pump.pumped for pump in plant.pumps.values()), 0.1)
    assert total.alarms == kinds.count("alarm_raised") > 0
    assert "overflow" in [alarm.alarm for alarm in report.worst_alarms]
    (spill,) = spilt.spills
    assert spill.volume_m3 == pytest.approx(plant.store.spilt, rel=0.3)
    assert (spill.method, total.spills, total.spills_england) == ("balance", 1, 1)
    for language in ("en", "es"):
        assert "Balance: " in spilt.html(language=language)
        assert "<svg" in report.html("us", language)


@pytest.mark.parametrize(("day", "hours"), [("2026-03-29", 23), ("2026-10-25", 25)])
async def test_a_daily_report_has_the_hours_that_its_day_had(tmp_path, day, hours):
    async with opened(tmp_path, ZONE) as store:
        run_steadily(store, at(day) - 2 * HOUR, 30)
        await store.history.flush()
        report = await reports.operation(store, example(), period(day), LATER)
    *rows, total = lines(report.csv())
    assert [float(row["pumped_m3"]) for row in rows] == [100] * hours
    assert len({row["start"] for row in rows}) == hours
    assert (total["row"], total["P1_starts"]) == ("total", str(4 * hours))
    assert float(total["specific_energy_kwh_m3"]) == 0.05
    assert ("02:00 CEST" in report.html()) == (hours == 25)


async def test_months_add_up_to_the_year_and_what_is_unknown_is_not_zero(tmp_path):
    async with opened(tmp_path, ZONE) as store:
        run_steadily(store, at("2026-03-31 20:00"), 10, pump="OLD")
    async with opened(tmp_path, ZONE) as store:
        year, month, other = [
            await reports.operation(store, example(), period(text), LATER)
            for text in ("2026", "2026-04", "2025")
        ]
    assert [row.pumped_m3 for row in year.rows] == [None, None, 400, 600, *[None] * 8]
    assert (year.total.pumped_m3, year.total.pumps["OLD"].starts) == (1000, 40)
    assert [row.pumped_m3 for row in month.rows] == [600, *[None] * 29]
    assert "of the time was recorded" in month.html()
    assert (list(other.total.pumps), other.total.alarms) == (["P1", "P2"], None)
    assert "Nothing was recorded" in other.html()
    us = lines(year.csv("us"))[-1]
    assert float(us["pumped_gal"]) == pytest.approx(264_172.05)
    assert float(us["specific_energy_kwh_kgal"]) == pytest.approx(0.18927)


async def test_every_spill_is_listed_and_counts_in_one_period_only(tmp_path):
    def spill(start, end, volume):
        times = {"start": f"2026-{start}Z", "end": f"2026-{end}Z", "duration_s": 2 * HOUR}
        detail = times | {"volume_m3": volume, "method": "weir" if volume else "unknown"}
        began = at(f"2026-{start}", "UTC")
        return [Event(began, "spill_started", {}), Event(began + DAY / 8, "spill_ended", detail)]

    events = [
        *spill("01-31T22:00", "02-01T00:00", 40.0),
        *spill("02-10T08:00", "02-10T10:00", 12.5),
        *spill("02-11T08:00", "02-11T10:00", None),
        Event(at("2026-02-20"), "spill_started", {}),
    ]
    async with opened(tmp_path, ZONE) as store:
        await store.journal.append([(str(n), event) for n, event in enumerate(events)])
        report = await reports.spills(store, example(), period("2026-02"), LATER)
    assert [(row["start"], row["volume_m3"], row["counted"]) for row in lines(report.csv())] == [
        ("2026-01-31T23:00:00+01:00", "40.000", "0"),
        ("2026-02-10T09:00:00+01:00", "12.500", "1"),
        ("2026-02-11T09:00:00+01:00", "", "1"),
        ("2026-02-20T00:00:00+01:00", "", "1"),
    ]
    page = " ".join(re.sub("<[^>]*>", " ", report.html()).split())
    assert "Spills 3 Duration 4.00 h Volume 13 m³" in page
    assert "missing from the total: 2" in page


async def test_the_command_reads_a_running_store_and_a_name_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = tmp_path / "station.toml"
    file.write_text(example_text(replace={"North lift station": NASTY}), "utf-8")
    arguments = ("report", file, "2026-01-05", "--data", tmp_path)
    async with opened(tmp_path, ZONE) as store:
        run_steadily(store, at("2026-01-05"), 3)
        await store.history.flush(last=True)
        page, table, figures = await asyncio.to_thread(
            lambda: [wetwell(*arguments, *form) for form in ((), ["--csv"], ["--json"])]
        )
    assert json.loads(figures.out)["total"]["pumped_m3"] == 300
    assert lines(table.out)[0]["station_name"] == "'=HYPERLINK(1);'@SUM(2) <script>Peña</script>"
    html = (tmp_path / "north-lift-report-2026-01-05.html").read_text("utf-8")
    assert (page.status, "<script" in html, "&lt;script&gt;Peña" in html) == (0, False, True)


@pytest.mark.parametrize("content", [None, b"junk" * 999])
def test_the_command_leaves_a_missing_or_damaged_store_alone(tmp_path, content):
    if content:
        (tmp_path / "store.db").write_bytes(content)
    before = list(tmp_path.iterdir())
    result = wetwell("report", EXAMPLES / "duplex.toml", "--data", tmp_path, "--csv")
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", before)
    assert "store.db: " in result.err


def test_periods():
    for text in ("2028", "2028-02", "2028-02-29", "2026-03-01..2026-03-07"):
        assert str(period(text)) == text
    assert str(period(" Yesterday")) == "2027-05-31"
    assert str(period("2026/1..2026/12")) == "2026"
    for text in ("", "2026-02-29", "01/02/2026", "2026..2025", "1970..2026", "9999", "2026-00"):
        with pytest.raises(InputError):
            period(text)


async def test_volumes_have_their_intervals_and_those_from_the_data_sheet_are_marked(tmp_path):
    async with opened(tmp_path, ZONE) as store:
        for hour, (pumped, doubt, guessed) in enumerate(
            [(0, 0, 0), (100, 30, 100), (200, 32, 100)]
        ):
            readings = {
                "pumped_m3": pumped,
                "pumped_uncertainty_m3": doubt,
                "data_sheet_m3": guessed,
            }
            counters = {f"metering.{name}": value for name, value in readings.items()}
            store.history.add(at("2026-03-02 00:30") + hour * HOUR, {"level_m": 1.0}, counters)
        await store.history.flush()
        report = await reports.operation(store, example(), period("2026-03-02"), LATER)
    page = report.html().replace("\u00a0", " ")
    assert "200 ± 32 m³*" in page
    assert ">100 ± 30*<" in page
    assert ">100 ± 2.0<" in page
    assert (page.count("<rect"), page.count(">×<")) == (3, 21)  # no bar without a record
    assert "kWh/Mgal" in report.html("us")
    assert "before their flow was measured: 100 m³ in all" in page
    total = lines(report.csv())[-1]
    assert [float(total[key]) for key in ("pumped_uncertainty_m3", "data_sheet_m3")] == [32, 100]


async def test_the_saving_of_planning_is_given_as_an_estimate(tmp_path):
    start = at("2026-03-02")
    async with opened(tmp_path) as store:
        for hour, saved in enumerate((10.0, 8.0, 14.5)):  # it falls while cheap power is stored
            store.history.add(start + hour * HOUR, {}, {"planning.saved_cost": saved})
        report = await reports.operation(store, example("tank"), period("2026-03-02"), LATER)
    assert report.total.saved_cost == 4.5
    assert re.search(r"Saved by planning \(estimate\).*?4\.50 EUR", report.html(), re.DOTALL)
    assert float(lines(report.csv())[-1]["saved_cost"]) == 4.5
