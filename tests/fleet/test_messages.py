"""What the centre makes of whatever is published, and of what fails to come."""

import json

from fleet._status import blank_status
from tests.fleet.town import Speaker, open_centre, open_station, plain_status, stamp
from tests.telemetry.bench import until


def event(seq, **more):
    return {"seq": seq, "time": stamp(), "kind": "note"} | more


async def test_a_bad_message_is_counted_and_dropped(broker, tmp_path, database):
    bad = [
        ("status", b"\xff\xfe"),
        ("status", b"[" * 100_000),
        ("status", {}),
        ("status", plain_status("north-lift", "high")),
        ("status", json.dumps(plain_status("north-lift", float("nan")) | {"x": 1}).encode()),
        ("status", plain_status("south-lift", 9.9)),
        ("status", plain_status("north-lift", alarms=map(str, range(501)))),
        ("event", event(-1)),
        ("event", event(10**30)),
        ("event", event(1, time="yesterday")),
        ("event", json.dumps(event(1, depth=float("inf"))).encode()),
        ("online", "maybe"),
        ("reply", [1]),
        ("replay", {"first": 1}),
        ("description", {"version": "1", "tables": {"station": {"latitude": 91, "longitude": 0}}}),
    ]
    odd = [
        event(1, kind="alarm_raised", alarm="a\0b", message="\ud800 \\u0000 😀"),
        event(2, kind="alarm_raised", alarm=["x"]),
        event(3, kind="sample", period_s=900, series={"level_m": "deep"}),
        event(4, kind="spill_ended", start="noon", end=None),
    ]
    async with open_centre(tmp_path, broker.port, database=database) as desk:
        with Speaker(broker.port) as speaker:
            speaker.status("north-lift", 1.25)
            for name, payload in bad:
                speaker.say("north-lift", name, payload)
            speaker.say("north-lift", "status", plain_status("north-lift", pad="x" * 3_000_000))
            speaker.say("no one's id", "status", plain_status("no one's id"))
            speaker.say("stranger", "event", b"{")
            for one in odd:
                speaker.say("north-lift", "event", one)
        past = await desk.until("stations/north-lift/alarms/history", lambda it: it["alarms"])
        assert [(a["alarm"], a["message"]) for a in past["alarms"]] == [("a�b", "� \\u0000 😀")]
        await desk.until("stations/north-lift/events", lambda it: len(it["events"]) == 4)
        dropped = (await desk.get("diagnostics"))["dropped"]
        assert [(one["station"], one["cause"], one["messages"]) for one in dropped] == [
            ("north-lift", "malformed", len(bad)),
            (None, "malformed", 2),
            ("north-lift", "oversized", 1),
        ]
        (only,) = (await desk.get("stations"))["stations"]
        assert (only["id"], only["online"], only["level_m"]) == ("north-lift", True, 1.25)


async def test_an_old_status_never_replaces_a_newer_one(broker, tmp_path):
    async def level_after(level, time, run, number):
        speaker.status("north-lift", level, time=stamp(time), mqtt={"run": run, "number": number})
        speaker.status("marker", level)
        await desk.station("marker", lambda one: one["level_m"] == level)
        return (await desk.station("north-lift"))["level_m"]

    async with open_centre(tmp_path, broker.port) as desk:
        with Speaker(broker.port) as speaker:
            assert await level_after(1.0, 9000, "a", 5) == 1.0
            assert await level_after(1.1, 8990, "a", 4) == 1.0
            assert await level_after(1.2, 8900, "a", 6) == 1.2  # its clock was set back
            assert await level_after(1.3, 8920, "b", 1) == 1.3
            assert await level_after(1.4, 8910, "a", 7) == 1.3
            await level_after(1.5, 5000, "an older one", 9)
            assert await level_after(1.6, 8920, "b", 1) == 1.6  # as the broker retains it


async def test_the_alarms_of_a_status_that_cannot_be_read_whole_still_count(broker, tmp_path):
    async with open_centre(tmp_path, broker.port) as desk:
        with Speaker(broker.port) as speaker:
            later = plain_status("north-lift", alarms=["new_kind"], mode="vacuum", timezone="Mars")
            later["alarms"][0]["priority"] = "dire"
            later["pumps"]["P1"]["mode"] = "jog"
            speaker.say("north-lift", "status", later)
        assert (await desk.alarms(bool))["north-lift/new_kind"]["priority"] == "high"
        response = await desk.ask("GET", "stations/north-lift/settings")
        assert (response.status_code, "description" in response.text) == (409, True)


async def test_a_gap_is_filled_from_the_journal_and_a_new_folder_goes_on_from_there(
    broker, tmp_path
):
    async def journal_of(bench, notes):
        for number in range(notes):
            bench.hub.note("note", n=number)
        await bench.hub.store_notes()
        return await bench.hub.store.journal.read(after=0, limit=1000)

    async with open_station(tmp_path, broker.port) as bench:
        old = await journal_of(bench, 130)
        watcher = broker.subscribe()
        await until(lambda: watcher["status"])
        while (await bench.hub.uplink()).backlog:  # to a broker at which no centre listens
            await bench.run(1)
        async with open_centre(tmp_path, broker.port) as desk:
            await desk.station("north-lift")
            assert await desk.events("north-lift", len(old)) == [entry.published() for entry in old]
            await desk.station("north-lift", lambda one: not one["missing_events"])

    async with open_station(tmp_path, broker.port, data="new card") as bench:
        new = await journal_of(bench, 3)
        async with open_centre(tmp_path, broker.port) as desk:
            path, last = "stations/north-lift/events", old[-1].seq
            found = await desk.until(path, lambda it: len(it["events"]) == len(new), after=last)
            assert [one["n"] for one in found["events"] if "n" in one] == [0, 1, 2]
            assert len(await desk.events("north-lift")) == len(old) + len(new)


async def test_a_gap_in_the_midst_of_the_events_is_asked_for_until_it_is_answered(broker, tmp_path):
    async with open_centre(tmp_path, broker.port) as desk:
        with Speaker(broker.port) as speaker:
            speaker.status("north-lift")
            for seq in (1, 2, 6):
                speaker.say("north-lift", "event", event(seq))
            await desk.station("north-lift", lambda one: one["missing_events"] == 3)
            await until(lambda: speaker.heard)
            assert speaker.heard[0] == ("wetwell/north-lift/resend", b'{"first":3,"last":5}')
            answer = {"first": 3, "last": 5, "events": [event(4), "spoilt"]}
            speaker.say("north-lift", "replay", answer)
        await desk.station("north-lift", lambda one: not one["missing_events"])
        assert [one["seq"] for one in await desk.events("north-lift", 4)] == [1, 2, 4, 6]


async def test_a_time_zone_that_is_none_stops_nothing(broker, tmp_path):
    whole = blank_status("north-lift").model_dump(mode="json") | {"live": True}
    async with open_centre(tmp_path, broker.port) as desk:
        with Speaker(broker.port) as speaker:
            speaker.say("north-lift", "status", whole | {"timezone": "__init__/x"})
        await desk.station("north-lift")
        assert (await desk.get("stations/north-lift/status"))["timezone"] == "UTC"
