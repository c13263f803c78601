import asyncio
import hmac
import json
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

import fleet
from telemetry import mqtt, prices
from tests.api.conftest import served
from tests.fleet.test_broker_rules import Guarded
from tests.fleet.town import open_centre
from tests.telemetry.bench import open_bench, running, until
from tests.telemetry.broker import Broker
from tests.telemetry.prices.market import nordpool, priced_station, stamp


@pytest.fixture(autouse=True)
def _quick_rounds(monkeypatch):
    monkeypatch.setattr("telemetry.prices._keeper._ROUND", 0.02)


def keeping(bench):
    station = bench.hub.config
    services = [*prices.services(station.prices), *mqtt.services(station.mqtt)]
    return running(*(serve(bench.hub) for _, serve in services))


def offer(bench, values, **more):
    start = stamp(bench.hub.now() // 3600 * 3600)
    return {"unit": "EUR/MWh", "start": start, "minutes": 60, "prices": values} | more


def price_now(bench):
    return bench.hub.planning.prices.at(bench.hub.now())


async def test_prices_from_the_api_count_the_cost_and_outlast_a_restart(tmp_path):
    station = priced_station('api = "engineer"\nsurcharge = 0.05')
    async with served(tmp_path, station) as bench, keeping(bench):

        async def post(role="engineer", values=(-550,) * 6, **more):
            answer = await bench.call("POST", "prices", role, json=offer(bench, values, **more))
            return answer.status_code

        assert [await post("viewer"), await post("operator")] == [403, 403]
        for bad in (
            *({"values": [1] * 1001}, {"values": [None]}, {"values": [1e9]}, {"minutes": 0}),
            *({"unit": "EUR"}, {"unit": "USD/MWh"}, {"start": "9999-01-01T00:00:00Z"}),
            {"start": "2026-01-01T00:00:00"},
        ):
            assert await post(**bad) in (400, 422), bad
        assert price_now(bench) is None
        assert await post() == 200
        await bench.run(15)
        assert bench.hub.status().metering.price_per_kwh == -0.5
        await bench.run(900)
        status = (await bench.call("GET", "status")).json()["metering"]
        assert status["energy_kwh"] > 0.2
        assert status["cost"] == pytest.approx(-0.5 * status["energy_kwh"], abs=0.02)
        day = datetime.fromtimestamp(bench.hub.now(), ZoneInfo("Europe/Madrid")).date()
        total = (await bench.call("GET", f"reports/operation?period={day}")).json()["total"]
        assert total["cost"] == pytest.approx(status["cost"], abs=0.05)
        listed = (await bench.call("GET", "prices", "viewer")).json()
        assert ([one["price_per_kwh"] for one in listed["prices"]], listed["problem"]) == (
            [-0.5],
            "",
        )
        (event,) = await bench.hub.store.journal.read(kinds=["prices_received"])
        assert event.detail["user"] == "the engineer"
        assert await post(values=[None, 7], unit="ct/kWh") == 200  # and the first hour stays
        assert bench.hub.planning.prices.at(bench.hub.now() + 3600) == 0.12
    async with open_bench(tmp_path, station) as bench, keeping(bench):
        assert price_now(bench) == -0.5
    (tmp_path / "tokens.json").unlink()
    async with served(tmp_path, priced_station('price_file = "none"')) as bench, keeping(bench):
        assert (await bench.call("POST", "prices", json=offer(bench, [1]))).status_code == 409
        assert price_now(bench) is None


async def test_a_file_that_turns_bad_raises_the_alarm_and_its_prices_stay(tmp_path):
    file = tmp_path / "p.csv"
    (tmp_path / "prices.json").write_text("{cut")

    def alarms():
        return [one for one in bench.hub.status().alarms if one.id == "prices_missing"]

    def write(price):
        rows = (f"{stamp(bench.hub.now() // 3600 * 3600 + 3600 * n)},{price}" for n in range(9))
        file.write_text("\n".join(["time,EUR/MWh", *rows]))

    async with open_bench(tmp_path, priced_station(f'price_file = "{file}"')) as bench:
        async with keeping(bench):
            await until(lambda: "cannot be read" in bench.hub.prices.problem)
            assert "there is none now" in bench.hub.prices.problem
            write(80)
            await until(lambda: price_now(bench) == 0.08 and not bench.hub.prices.problem)
            file.write_text("Not found")
            await until(lambda: bench.hub.prices.problem)
            await bench.run(610)
            assert "p.csv" in alarms()[0].message
            assert price_now(bench) == 0.08
            write(90)
            await until(lambda: price_now(bench) == 0.09 and not bench.hub.prices.problem)
            await bench.run(60)
        assert not any(alarm.active for alarm in alarms())


async def test_a_feed_is_not_asked_again_after_a_restart(tmp_path, market):
    station = priced_station(f'feed = {{ source = "nordpool", area = "FI", url = "{market.url}" }}')
    market.answer, counts = lambda query: nordpool(query, lambda _: 70), []
    for _ in range(2):
        async with open_bench(tmp_path, station) as bench, keeping(bench):
            await until((tmp_path / "prices.json").exists)
            await asyncio.sleep(0.1)
            assert price_now(bench) == 0.07
            counts.append(len(market.asked))
    assert counts[0] == counts[1]


async def test_only_fresh_lists_with_the_stations_key_are_taken(processes, tmp_path, monkeypatch):
    broker, key = Broker(processes, tmp_path), "a key of enough length"
    monkeypatch.setenv("KEY", key)
    station = priced_station(f'mqtt_key.env = "KEY"\n[mqtt]\nhost="127.0.0.1"\nport={broker.port}')

    def send(price, key=key, station="north-lift", age=0):
        more = {"station": station, "issued": stamp(began - age)}
        request = json.dumps(offer(bench, [price] * 2, **more))
        proof = hmac.digest(key.encode(), request.encode(), "sha256").hex()
        broker.publish("prices", {"request": request, "signature": proof}, "-r")

    async with open_bench(tmp_path, station) as bench, keeping(bench):
        began = bench.hub.now()
        send(40)
        await until(lambda: price_now(bench) == 0.04)
        for cause, how in {
            "not signed": {"key": "another"},
            "another station": {"station": "south-lift"},
            "issued before": {"age": 60},
        }.items():
            send(1, **how)
            await until(lambda cause=cause: cause in bench.hub.prices.problem)
        assert price_now(bench) == 0.04


async def test_the_centre_fetches_once_and_sends_through_the_shipped_rules(
    processes, tmp_path, monkeypatch, market
):
    monkeypatch.setattr("fleet._prices._ROUND", 0.05)
    market.answer, broker = (
        lambda query: nordpool(query, lambda _: 70),
        Guarded(processes, tmp_path),
    )
    for name, login in {"CENTRE": "wetwell.centre", "NORTH": "north-lift"}.items():
        monkeypatch.setenv(name, login[::-1])
    monkeypatch.setenv("KEY", fleet.station_key(tmp_path / "centre", "north-lift"))
    link = f'[mqtt]\nhost = "127.0.0.1"\nport = {broker.field_port}\npassword.env = "NORTH"'
    station = priced_station(f'mqtt_key.env = "KEY"\nsurcharge = 0.01\n{link}')
    feed = f'[prices]\nsource = "nordpool"\narea = "FI"\nurl = "{market.url}"'
    async with open_centre(tmp_path, broker.port, feed, broker='password.env = "CENTRE"') as desk:
        for home in ("first", "replacement"):
            (tmp_path / home).mkdir()
            async with open_bench(tmp_path / home, station) as bench:
                bench.hub.now = time.time  # the centre fetches for the real day
                async with keeping(bench):
                    await until(lambda bench=bench: price_now(bench) == 0.08)
                    await desk.station("north-lift")
    days = [query["date"] for _, query in market.asked]
    assert len(days) == len(set(days))
