"""The commissioning routes, on the real control logic and a simulated plant."""

import asyncio
import os
import time
from contextlib import asynccontextmanager
from io import BytesIO
from zipfile import ZipFile

import httpx2
import pytest

from api import web
from api.commissioning import FieldView, Running
from api.config import Http
from api.web.setup import serve_wizard
from controller import Reply
from controller.runtime._diagnostics import ScanRecord
from study.commissioning.hints import hints_from_raws
from telemetry.recorder import record
from telemetry.tokens import Role
from tests.support import example_text, free_port, wetwell
from tests.telemetry.bench import open_bench, running, until
from wetwell import parse_station
from wetwell._station import installation

TEXT = example_text()


class Control:
    def __init__(self):
        self.logins, self.changes = {}, []
        self.keep_logins = self.page_reached = lambda *_: None

    async def change_file(self, change):
        self.changes.append(change)
        return Reply(accepted=False, refusal="blocked", reason="noted")

    async def look(self):
        return FieldView({}, {})


@asynccontextmanager
async def workshop(folder):
    (folder / "station.toml").write_text(TEXT)
    station, http, control = parse_station(TEXT), Http(port=free_port()), Control()
    own = Running(installation(folder / "station.toml", folder / "data"), TEXT, control)
    (folder / "data").mkdir()
    async with open_bench(folder / "data", station) as bench:
        hub, signals = bench.hub, ScanRecord(station.fitted())
        bench.control, bench.misread = control, lambda level: level

        def publish():
            inputs = dict(bench.plant.readings())
            inputs["level"] = inputs["level"]._replace(value=bench.misread(inputs["level"].value))
            signals.add(0, inputs, {})
            seen = {"diagnostics": signals.status(inputs["level"].time)}
            hub.publish(
                bench.simulation.controller.status().model_copy(update=seen), time.monotonic()
            )

        bench.publish = publish
        headers = {"authorization": f"Bearer {hub.tokens.add('fitter', Role.ENGINEER)}"}
        address = f"http://127.0.0.1:{http.port}/api/v1/commissioning/"
        client = httpx2.AsyncClient(base_url=address, headers=headers, trust_env=False, timeout=30)
        async with running(web.serve(hub, http, running=own), record(hub)), client:
            await bench.run(10)
            yield bench, client


async def test_a_change_needs_a_sound_text_and_the_latest_file(tmp_path):
    async with workshop(tmp_path) as (bench, client):
        base = (await client.get("file")).json()["base"]
        bad = TEXT.replace('"0.6 m"', '"2.6 m"')
        found = (await client.post("file/check", json={"text": bad})).json()
        assert found["faults"][0].startswith("levels.")
        assert '+stop = "2.6 m"' in found["difference"]
        assert (
            await client.post("file/apply", json={"text": bad, "base": base})
        ).status_code == 422
        moved = {"text": TEXT.replace("8080", "8081"), "base": base}
        assert (await client.post("file/apply", json=moved)).json() == {"detail": "noted"}
        os.utime(tmp_path / "station.toml", (0, 0))
        assert "has changed since" in (await client.post("file/apply", json=moved)).text
        assert [(change.user, change.moved) for change in bench.control.changes] == [
            ("fitter", True)
        ]


async def test_a_downloaded_backup_shows_no_more_of_the_file_than_the_editor(tmp_path):
    (tmp_path / "broker.txt").write_text("Zk3-very-secret")
    text = f'{TEXT}[mqtt]\nhost = "127.0.0.1"\npassword.file = "broker.txt"  # Zk3-very-secret\n'
    async with workshop(tmp_path) as (bench, client):
        (tmp_path / "station.toml").write_text(text)
        (tmp_path / "data/centre.toml").write_text("# password: hunter2")
        bench.hub.station_files = lambda: {"station.toml": text.encode()}
        shown = (await client.get("file")).json()["text"]
        with ZipFile(BytesIO((await client.get(client.base_url.join("../backup"))).content)) as got:
            assert got.read("station/station.toml").decode() == shown
            assert got.read("data/centre.toml") == b"# password: <hidden>"
    assert shown == text.replace("Zk3-very-secret", "<hidden>")


def test_a_running_station_gives_wiring_hints_from_the_numbers_that_it_has_read():
    flow = 'flow = { device = "io", input_register = 8, type = "float32", scale = "1 L/s" }\n'
    changes = {"[signal]\n": f"[signal]\n{flow}", "register = 1,": "register = 30002,"}
    station = parse_station(example_text(replace=changes))
    words = station.point("flow").pack(31.3)
    raws = {"level": 8000, "flow": station.point("flow").unpack(words[::-1])}
    hints = list(hints_from_raws(station, raws))
    assert 'flow: byte_order = "CDAB" gives 31.3 L/s' in hints
    assert hints[-1].startswith("P1.current: try input_register = 1;")
    assert not list(hints_from_raws(parse_station(TEXT), raws))


async def test_two_readings_of_a_tape_correct_the_zero_and_the_range(tmp_path):
    async with workshop(tmp_path) as (bench, client):
        bench.misread = lambda level: 1.08 * level - 0.1
        for seconds, points in ((0, 1), (140, 2)):
            await bench.run(seconds)
            await bench.hub.store_notes()
            found = (await client.post("tape", json={"level": f"{bench.plant.level} m"})).json()
            assert found["points"] == points
        old, new = (parse_station(text).point("level") for text in (TEXT, found["text"]))
        for level in (0.6, 1.6):
            assert new.decode(old.encode(bench.misread(level)))[0] == pytest.approx(level, abs=0.02)
        assert (await client.post("tape", json={"level": "152 m"})).status_code == 422


async def test_a_drawdown_finds_a_worn_pump_and_a_change_is_tried_on_the_recorded_inflow(tmp_path):
    async with workshop(tmp_path) as (bench, client):
        assert (await client.post("simulation", json={"text": TEXT})).status_code == 409
        bench.plant.inject("wear", "P2", 0.25)
        assert (await client.post("drawdown", json={})).status_code == 202
        assert (await client.post("pulse", json={"output": "P1.run"})).status_code == 409
        while (test := (await client.get("drawdown")).json())["running"]:
            await bench.run(60)
        assert [pump["verdict"] for pump in test["pumps"].values()] == ["ok", "low"]
        assert test["pumps"]["P1"]["inflow_lps"] == pytest.approx(15, abs=0.5)
        await bench.run(1500)
        await bench.hub.store_notes()
        assert (bench.hub.status().test, bench.hub.status().pumps["P1"].starts > 1) == (None, True)
        pumps = (await client.get("certificate")).json()["pumps"]
        assert pumps["P2"]["drawdown"]["flow_lps"] == test["pumps"]["P2"]["flow_lps"]

        change = {"text": TEXT.replace('["1.6 m"', '["1.1 m"')}
        answers = [await client.post("simulation", json=change) for _ in range(2)]
        assert [answer.status_code for answer in answers] == [202, 409]
        while (report := (await client.get("simulation")).json())["state"] == "running":  # noqa: ASYNC110
            await asyncio.sleep(0.2)
        now, then = report["results"]
        assert now["inflow_m3"] == pytest.approx(0.015 * now["duration_s"], rel=0.1)
        assert then["pumps"]["P1"]["starts"] > 1.4 * now["pumps"]["P1"]["starts"]


async def test_the_wizard_lets_in_only_the_last_code_and_only_once(tmp_path):
    codes, http = [], Http(port=free_port())
    place = installation(tmp_path / "station.toml", tmp_path)
    options = {"base_url": f"http://127.0.0.1:{http.port}/api/v1/", "trust_env": False}
    first, second = (httpx2.AsyncClient(**options, headers={"x-wetwell-page": "1"}) for _ in "12")
    async with running(serve_wizard(place, http, codes.append)), first, second:
        await until(lambda: codes)
        for path in ("check", "signals", "secrets", "simulation", "finish"):
            assert (await first.post(f"setup/{path}", json={})).status_code == 401
        assert (await first.post("login", json={"code": codes[0]})).status_code == 204
        assert (await second.post("login", json={"code": codes[0]})).status_code == 401
        last = {"tables": {"station": {"id": "a"}}, "name": "fitter", "password": "a long phrase"}
        assert "pump: missing" in (await first.post("setup/finish", json=last)).text
        assert (await second.post("login", json={"code": codes[1]})).status_code == 204
        assert (await first.get("setup/choices")).status_code == 401
    assert list(tmp_path.iterdir()) == []


def test_a_mistyped_path_is_still_refused_and_points_to_the_wizard(tmp_path):
    result = wetwell("run", tmp_path / "staton.toml", "--data", tmp_path / "data")
    assert (result.status, "add --setup" in result.err) == (2, True)
