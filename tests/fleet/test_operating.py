"""Notes, the roster, and the lists of spills and alarms, at the centre."""

import asyncio
import json
import time

import fleet
from tests.fleet.town import Speaker, open_centre, open_station, stamp
from tests.telemetry.bench import until

NOON = 1_772_366_400  # on 1 March 2026


async def test_a_note_reaches_the_station_and_a_renewed_hold_is_logged_once(broker, tmp_path):
    async with open_centre(tmp_path, broker.port) as desk:
        key, below = fleet.station_key(desk.folder, "north-lift"), "stations/north-lift"
        async with open_station(tmp_path, broker.port, key=key) as bench:
            await desk.station("north-lift")
            await desk.post(f"{below}/pumps/P1/mode", mode="off", note="Seal leaks")
            (changed,) = await bench.hub.store.journal.read(kinds=["mode_changed"])
            assert changed.detail["note"] == "Seal leaks"
            for _ in range(3):
                assert (await desk.post(f"{below}/hold", duration_s=60)).is_success
                await desk.station("north-lift", lambda one: one["held_by"])
            await desk.post(f"{below}/pumps/P1/reset")
            for log in ("log", f"{below}/log"):
                found = await desk.until(log, lambda log: "reset_pump" in str(log))
                assert [(one["command"]["kind"], one.get("note")) for one in found["entries"]] == [
                    ("reset_pump", None),
                    ("hold", None),
                    ("set_mode", "Seal leaks"),
                ]


async def test_a_station_of_the_first_release_is_sent_no_note(broker, tmp_path):
    async with open_centre(tmp_path, broker.port) as desk, asyncio.TaskGroup() as tasks:
        with Speaker(broker.port) as speaker:
            speaker.status("old", mqtt={"commands": "operator"})
            await desk.station("old")
            sending = tasks.create_task(desk.post("stations/old/pumps/P1/reset", note="Rags"))
            await until(lambda: speaker.heard)
            order = json.loads(json.loads(speaker.heard[0][1])["request"])
            assert set(order) == {"id", "station", "expires", "user", "command"}
            speaker.say("old", "reply", {"id": order["id"], "accepted": True})
            assert (await sending).is_success
        await desk.until("log", lambda log: log["entries"], search="rags")


async def test_the_spills_are_listed_and_the_stations_ranked_by_alarms(broker, tmp_path, database):
    def spill(start, volume):
        times = {"start": stamp(start), "end": stamp(start + 600), "duration_s": 600}
        return {"kind": "spill_ended", "time": stamp(start + 600), "volume_m3": volume, **times}

    def alarm(name, priority="high"):
        return {"kind": "alarm_raised", "alarm": name, "priority": priority, "message": name}

    told = {
        "mill": [spill(NOON - 86400, 1.0), spill(NOON, 12.5), alarm("overflow", "critical")],
        "quay": [alarm("P1.overload"), alarm("low_level"), alarm("P1.overload")],
    }
    told["quay"].append({"kind": "spill_started", "time": stamp(NOON + 60)})
    async with open_centre(tmp_path, broker.port, database=database) as desk:
        with Speaker(broker.port) as speaker:
            for station, events in told.items():
                speaker.status(station, name=f"={station}")
                for seq, event in enumerate(events, 1):
                    speaker.say(station, "event", {"seq": seq, "time": stamp(NOON)} | event)
        march = {"period": "2026-03"}
        listed = await desk.until("reports/spills", lambda it: len(it["spills"]) == 2, **march)
        assert [(s["station"], s["volume_m3"]) for s in listed["spills"]] == [
            ("quay", None),
            ("mill", 12.5),
        ]
        ranking = await desk.until("reports/alarms", lambda it: len(it["stations"]) == 2, **march)
        assert [
            (one["station"], one["alarms"], one["critical"], one["commonest"])
            for one in ranking["stations"]
        ] == [("quay", 3, 0, "P1.overload"), ("mill", 1, 1, "overflow")]
        of_pump = await desk.get("stations/quay/alarms/history", pump="P1", priority="high")
        assert [one["alarm"] for one in of_pump["alarms"]] == ["P1.overload"] * 2
        sheet = await desk.ask("GET", "reports/spills", params=march | {"format": "csv"})
        assert "\r\nmill,'=mill,2026-03-01T12:00:00+00:00," in sheet.text


async def test_todays_starts_include_those_since_the_last_sample(broker, tmp_path):
    def report(at, starts):
        pumps = {"P1": {"mode": "auto", "running": False, "starts": starts, "run_hours": 1.5}}
        speaker.status("mill", time=stamp(at), pumps=pumps)

    def sample(seq, at, **readings):
        totals = {key: {"pumps.P1.starts": starts} for key, starts in readings.items()}
        event = {"seq": seq, "time": stamp(at), "kind": "sample", "period_s": 900}
        speaker.say("mill", "event", event | totals)

    async def shown(*starts):
        asked = {"series": "pumps.P1.starts", "start": stamp(NOON), "end": stamp(NOON + 86400)}
        wanted = {"pumps.P1.starts": list(starts)}
        await desk.until("stations/mill/history/totals", lambda it: it["series"] == wanted, **asked)

    midnight = NOON + 43200
    async with open_centre(tmp_path, broker.port) as desk:
        with Speaker(broker.port) as speaker:
            report(midnight - 60, 7)
            sample(1, midnight - 900, opening=2, totals=5)
            await shown(5)
            sample(2, midnight, totals=7)
            report(midnight + 300, 8)
            await shown(5, 1)
            report(midnight + 2 * 86400, 90)  # back from an outage, before its samples
            await shown(5)


async def test_a_swap_at_the_centre_outlasts_a_restart(broker, tmp_path):
    text = """
        [notify.contact]
        ana = { url = { env = "NO_SUCH_URL" } }
        ben = { url = { env = "NO_SUCH_URL" } }
    """
    async with open_centre(tmp_path, broker.port, text) as desk:
        await desk.until("roster", lambda roster: roster["contacts"] and not roster["problem"])
        swap = {"contact": "ana", "cover": "ben", "end": stamp(time.time() + 3600)}
        assert (await desk.post("roster/swaps", **swap)).is_success
    async with open_centre(tmp_path, broker.port, text) as desk:
        roster = await desk.until("roster", lambda roster: roster["swaps"])
        assert roster["calls"][0]["steps"] == [["ben"]]
        await desk.post("roster/test", contact="ben")
        roster = await desk.until("roster", lambda roster: "failed" in str(roster))
        assert "NO_SUCH_URL" in roster["contacts"][1]["routes"][0]["test"]["cause"]
