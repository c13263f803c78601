"""The user's signals in the history, the reports and the metrics, and for MQTT."""

import csv
import json
from io import StringIO

import pytest

import sim
from telemetry.mqtt._discovery import discovery
from telemetry.mqtt._status import _moved
from telemetry.mqtt._user_news import UserNews
from tests import user_signals
from tests.api.conftest import served
from tests.controller.rig import Rig, duplex
from tests.support import example, example_text, wetwell
from tests.user_signals import LABEL, set_inputs, tables


async def test_the_history_the_report_and_the_metrics_have_them(tmp_path):
    async with served(tmp_path, example(add=tables(water='offset = "500 m3"'))) as bench:

        async def get(path, **query):
            return await bench.call("GET", path, params=query)

        set_inputs(bench.plant, hatch=1, h2s=20, power=-0.0004, water=502.5)
        await bench.run(90)
        set_inputs(bench.plant, hatch=0, h2s=10)
        await bench.run(100)
        await bench.hub.store.history.flush()

        assert {"inputs.h2s", "outputs.run"} <= set((await get("history/series")).json()["series"])
        trend = (await get("history", series="inputs.h2s")).json()["series"]["inputs.h2s"]
        assert set(trend["max"]) == {None, 0, 20, 10}

        sheet = (await get("history", series="inputs.sump_m", format="csv", units="us")).text
        assert sheet.startswith("time,inputs.sump_m,min_inputs.sump_m,")

        report = {"period": "2026-01-05"}
        found = (await get("reports/operation", **report)).json()["total"]["signals"]
        assert found["inputs.hatch"]["on_hours"] == pytest.approx(90 / 3600, abs=0.001)
        assert (found["inputs.h2s"]["max"], found["inputs.water"]["counted"]) == (20, 2.5)
        page = (await get("reports/operation", format="html", **report)).text
        assert ("Hatch &lt;b&gt;" in page, "2.500\u00a0m3" in page) == (True, True)
        sheet = (await get("reports/operation", format="csv", units="us", **report)).text
        total = list(csv.DictReader(StringIO(sheet)))[-1]
        assert (total["inputs.power_min"], total["inputs.water_counted"]) == ("-0.0004", "2.5")

        metrics = (await get("metrics")).text
        assert 'input_value{label="H₂S",name="h2s",station="north-lift",unit="ppm"} 10.0' in metrics
        assert (
            'input_total{label="water",name="water",station="north-lift",unit="m3"} 502' in metrics
        )
        bench.silent = True
        bench.publish()
        hatch = (await get("status")).json()["inputs"]["hatch"]
        assert (hatch["label"], hatch["value"], hatch["quality"]) == (LABEL, None, "stale")


def test_home_assistant_is_told_of_them():
    found = discovery(user_signals.station())["components"]
    assert (found["input_hatch"]["platform"], found["input_hatch"]["name"]) == (
        "binary_sensor",
        LABEL,
    )
    assert found["input_h2s"]["value_template"] == "{{ value_json.inputs['h2s'].value }}"
    assert found["input_h2s"]["unit_of_measurement"] == "ppm"
    assert found["input_water"]["state_class"] == "total_increasing"
    assert '"device_class": ""' not in json.dumps(found)


def test_a_switch_or_a_large_move_is_news_for_mqtt():
    station = user_signals.station()
    run = sim.Simulation(sim.Plant(station, station.fitted(), sim.constant(0)))
    news = UserNews(station)

    def is_news(**values):
        run.step()
        before = run.controller.status()
        set_inputs(run.plant, **values)
        run.step()
        return news.between(before, run.controller.status())

    assert [is_news(h2s=1), is_news(h2s=5), is_news(hatch=1)] == [False, True, True]
    assert sum(is_news(hatch=change % 2) for change in range(80)) < 65


def test_a_start_level_that_ripples_is_no_news_for_mqtt():
    rule = '[input.x]\nunit = "m"\n[rule.start]\nvalue = "input.x"\nsets = "start_level"\n'
    rig = Rig(duplex(add=rule)).wait(5)
    first, ripple, move = (rig.force("input.x", x).wait(1).status for x in (1.3, 1.31, 1.4))
    assert (_moved(first, ripple), _moved(first, move)) == (False, True)


def test_the_trace_has_a_column_for_each(tmp_path):
    station, scenario, trace = (tmp_path / name for name in ("s.toml", "h2s.toml", "trace.csv"))
    station.write_text(example_text(add=tables()))
    scenario.write_text('[[event]]\nat = "0 s"\ninput = "h2s"\nvalue = 40\nover = "10 s"')
    run = ("--inflow", "5 L/s", "--duration", "20 s", "--scenario", scenario, "--trace", trace)
    assert wetwell("simulate", station, *run).status == 0
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert [rows[second]["input.h2s"] for second in (0, 5, 15)] == ["0", "20", "40"]
    assert rows[0]["output.run"] == "0"
