"""The network's report, from what stations have sent."""

import csv
import io
import json
from datetime import date, datetime, timedelta
from random import Random
from unittest.mock import patch
from zoneinfo import ZoneInfo

import pytest

import sim
from fleet import _messages
from fleet._reports.decline import decline
from fleet._reports.gather import Subject, assemble
from fleet._reports.weekly import weekly_lines
from telemetry import reports
from telemetry.mqtt._description import describe
from tests import user_signals
from tests.fleet.test_store import opened
from tests.fleet.town import Speaker, open_centre, open_station, stamp
from tests.support import example
from tests.telemetry.bench import until
from tests.telemetry.notify.emulator import Emulator

DAY, HOUR = 86400, 3600
MARCH = 1_772_323_200  # its start in 2026, in UTC
FIGURES = (
    *("coverage", "inflow_m3", "pumped_m3", "overflow_m3", "energy_kwh"),
    *("specific_energy_kwh_m3", "cost", "spills", "alarms"),
)


def messages(name, start, gains, *, every=DAY, zone="UTC", currency="EUR", title=None):
    """Each of `gains` is what the meters gained in a period, and perhaps P1's capacity."""
    tariff = f'[metering]\ntariff = {{ price = 0.2, currency = "{currency}" }}'
    edits = {"north-lift": name, "Europe/Madrid": zone, "North lift station": title or name}
    config = example(replace=edits, add=tariff)
    simulation = sim.Simulation(sim.Plant(config, config.fitted(), sim.constant(0.01)))
    simulation.step()
    yield "status", simulation.controller.status().model_dump(mode="json") | {"live": True}
    yield "description", describe(config)
    events, totals = [], {}
    for number, gained in enumerate(gains, 1):
        before, series = dict(totals), {}
        for key, amount in gained.items():
            if key == "capacity":
                series = {"metering.pumps.P1.capacity_lps": [amount] * 3}
            else:
                totals[f"metering.{key}"] = before.setdefault(f"metering.{key}", 0) + amount
        period = 900 if series else every  # which is quicker to digest
        sample = {"period_s": period, "series": series, "totals": dict(totals), "opening": before}
        events.append({"time": stamp(start + number * every), "kind": "sample", **sample})
    if events:
        events.append({"time": stamp(start + every), "kind": "alarm_raised", "alarm": "high_level"})
    numbered = [event | {"seq": seq} for seq, event in enumerate(events, 1)]
    yield "replay", {"journal": "a", "first": 1, "last": len(events), "events": numbered}


def say(speaker, name, *arguments, **how):
    for topic, payload in messages(name, *arguments, **how):
        speaker.say(name, topic, payload)


async def report_of(folder, period, stations, retired=()):
    """Without a broker. `stations` has the arguments of `messages` by name."""
    async with opened(folder, None) as store:
        for name, (gains, how) in stations.items():
            sent = messages(name, MARCH, gains, **how)
            said = [_messages.read(name, topic, json.dumps(it).encode()) for topic, it in sent]
            await store.write({name: [message for some in said for message in some]})
        while await store.digest(lambda _: "UTC"):
            pass
        subjects = [
            Subject(
                row.number,
                row.id,
                stations[row.id][1].get("title", row.id),
                "UTC",
                row.id in retired,
            )
            for row in await store.changed({})
        ]
        now = MARCH + 200 * DAY
        return await assemble(
            store, subjects, "Town", reports.Period.parse(period, "UTC", now), now
        )


def ordinary(**more):
    return {"inflow_m3": 100, "pumped_m3": 100, "energy_kwh": 5, "cost": 1, "spills": 0} | more


async def test_a_row_is_the_total_of_that_stations_own_report(broker, tmp_path, database):
    zones = {"east": "Pacific/Auckland", "half": "Asia/Kolkata", "west": "America/Los_Angeles"}
    zones["spring"] = "Europe/Madrid"  # whose 29 March has 23 hours
    chance, keys = Random(1), ("inflow_m3", "pumped_m3", "overflow_m3", "energy_kwh", "cost")
    async with open_centre(tmp_path, broker.port, database=database) as desk:
        with Speaker(broker.port) as speaker:
            for name, zone in zones.items():
                gains = [
                    {key: chance.uniform(1, 90) for key in keys} | {"spills": chance.randrange(2)}
                    for _ in range(16)
                ]
                say(speaker, name, MARCH + 27 * DAY, gains, every=8 * HOUR, zone=zone)
        await desk.until("reports/network", lambda r: r["total"]["alarms"] == 4, period="2026")
        for period in ("2026-03-29", "2026-03", "2026-04-01..2026-04-07", "2025"):
            report = await desk.get("reports/network", period=period)
            assert {row["station"]: row["timezone"] for row in report["stations"]} == zones
            for row in report["stations"]:
                own = await desk.get(f"stations/{row['station']}/reports/operation", period=period)
                assert {k: row[k] for k in FIGURES} == {k: own["total"][k] for k in FIGURES}
                assert row["currency"] == own["currency"] == "EUR"
                assert (row["pumped_m3"] is None) == (period == "2025")

        assert (await desk.ask("GET", "reports/network", None)).status_code == 401
        refused = await desk.ask("GET", "reports/network", params={"period": "March"})
        assert (refused.status_code, "is not a period" in refused.text) == (422, True)
        table = await desk.ask("GET", "reports/network", params={"period": "2026", "format": "csv"})
        assert "network-report-2026.csv" in table.headers["content-disposition"]
        assert len(table.text.splitlines()) == 6


async def test_a_row_agrees_with_the_report_that_is_made_on_site(broker, tmp_path):
    async with (
        open_centre(tmp_path, broker.port) as desk,
        open_station(tmp_path, broker.port, add='sample_every = "5 min"') as bench,
    ):
        await bench.run(2)
        bench.plant.inject("overload", "P2")
        await bench.run(899)
        period = reports.Period.parse("2026-01-05", "Europe/Madrid", 0)
        own = await reports.figures(bench.hub.store, bench.hub.config, period, bench.hub.now())
        report = await desk.until(
            "reports/network",
            lambda r: r["total"]["inflow_m3"] == pytest.approx(own.inflow_m3, abs=0.05),
            period="2026-01-05",
        )
    (row,) = report["stations"]
    assert (own.pumped_m3 > 3, own.alarms > 0) == (True, True)
    for key in FIGURES[1:]:
        value = getattr(own, key)
        assert row[key] == (value and pytest.approx(value, rel=0.01)), key


async def test_the_centre_has_the_users_signals_but_not_their_addresses(broker, tmp_path):
    keys = 'sample_every = "1 min"' + user_signals.tables()
    async with (
        open_centre(tmp_path, broker.port) as desk,
        open_station(tmp_path, broker.port, add=keys) as bench,
    ):
        await bench.run(2)
        user_signals.set_inputs(bench.plant, h2s=0.0004, water=1)
        await bench.run(68)
        bench.plant.inject("open_loop", "input.water")  # for a whole sample
        user_signals.set_inputs(bench.plant, water=3)
        await bench.run(60)
        bench.plant.mend("open_loop", "input.water")
        await bench.run(60)
        report = await desk.until(
            "stations/north-lift/reports/operation",
            lambda r: r["total"]["signals"]["inputs.water"]["counted"] == 3,
            period="2026-01-05",
        )
        status = await desk.get("stations/north-lift/status")
    h2s = report["total"]["signals"]["inputs.h2s"]
    assert (h2s["label"], h2s["max"], h2s["unit"]) == ("H₂S", 0.0004, "ppm")
    assert status["inputs"]["hatch"]["label"] == user_signals.LABEL
    assert "input_register" not in json.dumps(describe(bench.hub.config))


async def test_totals_add_up_only_what_is_known_and_alike(tmp_path):
    stations = {
        "a": ([ordinary()] * 3, {}),
        "gone": ([ordinary(pumped_m3=300, energy_kwh=35)] * 2, {"currency": "eur"}),
        "long-gone": ([], {}),
        "new": ([], {"currency": "GBP"}),
        "tank": ([{"pumped_m3": 0, "energy_kwh": 1000}], {}),
    }
    report = await report_of(
        tmp_path, "2026-03-01..2026-03-03", stations, retired=("gone", "long-gone")
    )
    rows, total = {row.station: row for row in report.stations}, report.total
    assert list(rows) == ["a", "gone", "new", "tank"]
    assert {getattr(rows["new"], key) for key in FIGURES[1:]} == {None}
    assert (total.pumped_m3, total.energy_kwh, total.overflow_m3) == (900, 1085, None)
    assert total.specific_energy_kwh_m3 == round(85 / 900, 4)
    assert (total.cost, total.currency.upper(), total.alarms) == (5, "EUR", 3)
    assert total.coverage == pytest.approx((3 + 2 + 0 + 1) / 3 / 4, abs=1e-4)
    assert "gone (retired)" in report.html()


async def test_a_page_and_a_table_keep_names_as_text_and_currencies_apart(tmp_path):
    stations = {
        "a": ([ordinary(spills=2, overflow_m3=7.5)], {"title": "=<b>Añil</b>"}),
        "b": ([ordinary(pumped_m3=1234.5)], {"currency": "GBP"}),
    }
    report = await report_of(tmp_path, "2026-03-01", stations)
    assert (report.total.cost, report.total.currency) == (None, "")
    page = report.html(language="es")
    assert "=&lt;b&gt;Añil" in page
    for text in ("informe de la red", "1235", "1,00\u00a0GBP", "no hay coste total"):
        assert text in page
    first, _, total = csv.DictReader(io.StringIO(report.csv("us").removeprefix("\ufeff")))
    assert (first["station_name"], first["overflow_gal"]) == ("'=<b>Añil</b>", "1981.29")
    assert (total["row"], total["cost"], total["spills"]) == ("total", "", "2")


async def test_the_fastest_decline_comes_first_whatever_the_period(tmp_path):
    def losing(share, days=40):
        return [ordinary(capacity=40 * (1 - share * day / 30)) for day in range(days)], {}

    stations = {"slow": losing(0.03), "fast": losing(0.08), "gone": losing(0.3, 20)}
    report = await report_of(tmp_path, "2026-04-09", stations)
    fast, slow = report.declining
    assert (fast.station, fast.pump, fast.since, fast.days) == ("fast", "P1", date(2026, 3, 1), 40)
    assert (fast.loss_pct_month, slow.loss_pct_month) == pytest.approx((8.4, 3.1))
    assert fast.capacity_lps == 35.84
    assert "8.4" in report.html()
    assert "fast P1 loses 8.4 % of its capacity a month" in weekly_lines(report, "metric")


def trends(shape, days, noise, pumps):
    chance = Random(2)
    for _ in range(pumps):
        daily = [(day, 40 * shape(day) * chance.gauss(1, noise)) for day in range(days)]
        wild = chance.randrange(days)
        daily[wild] = wild, 25.0
        yield decline(daily)


@pytest.mark.parametrize("days", [7, 10, 30, 90])
def test_noise_is_no_decline(days):
    assert not any(trends(lambda _: 1, days, 0.03, 300))


@pytest.mark.parametrize(
    ("shape", "loss"),
    [
        (lambda day: 1 - 0.03 * day / 30, 0.03),
        (lambda day: 1 - 0.04 * day / 30 if day < 65 else 1 - 0.1 * (day - 65) / 30, 0.1),
        (lambda day: 1 - 0.1 * max(day - 60, 0) / 30, 0.1),
        (lambda day: 1 - 0.04 * day / 30 if day < 85 else 1, None),
        (lambda day: 1 if day < 45 else 0.9, None),
    ],
    ids=["steady", "after a repair", "after good health", "just repaired", "an old step"],
)
def test_the_trend_is_that_of_the_pump_as_it_is_now(shape, loss):
    for trend in trends(shape, 90, 0.003, 20):
        assert (trend and trend.loss) == (loss and pytest.approx(loss, rel=0.25))


def test_a_resting_pump_does_not_make_two_runs_a_trend():
    assert decline([(day, 40.0 if day < 10 else 38.0) for day in range(20)]) is None


async def test_the_weekly_message_has_the_totals_and_the_spills(broker, tmp_path):
    today = datetime.now(ZoneInfo("UTC")).replace(hour=0, minute=0, second=0, microsecond=0)
    start = (today - timedelta(days=7)).timestamp()
    async with open_centre(tmp_path, broker.port) as desk:
        with Speaker(broker.port) as speaker:
            say(speaker, "dry", start, [ordinary()] * 7)
            say(speaker, "wet", start, [ordinary(spills=1, overflow_m3=2.5)] * 7)
        period = f"{today - timedelta(days=7):%F}..today"
        await desk.until("reports/network", lambda r: r["total"]["alarms"] == 2, period=period)
    async with opened(tmp_path / "centre", None) as store:  # a centre that was there last week
        with patch("time.time", lambda: start):
            store.logbook.note("note")
        await store.logbook.flush({})
    notify = f"""
    [notify]
    modem.port = "../modem"
    contact.boss.phone = "+447700900001"
    report = {{ to = ["boss"], day = "{today:%a}", at = "00:00" }}
    """.lower()
    with Emulator(tmp_path / "modem") as modem:
        async with open_centre(tmp_path, broker.port, notify):
            await until(lambda: any("Week of" in text for _, text in modem.texts))
    (text,) = (text for _, text in modem.texts if "Week of" in text)
    assert "Inflow 1400 m3, pumped 1400 m3, energy 70 kWh, cost 14 EUR" in text
    assert "Alarms 2, spills 7, spilt 17.5 m3\nwet: 7 spills, 17.5 m3" in text
