"""Notes, the station log, and what goes into a spreadsheet."""

import csv
import io
from datetime import datetime, timedelta

import pytest

from tests.api.conftest import served
from tests.support import example


async def post(bench, path, **body):
    answer = await bench.call("POST", path, "operator", json=body)
    assert answer.is_success, answer.text


async def get(bench, path, **query):
    answer = await bench.call("GET", path, "viewer", params=query)
    assert answer.status_code == 200, answer.text
    if query.get("format") == "csv":
        return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"), newline="")))
    return answer.json()


async def trip(bench, pump):
    bench.plant.inject("overload", pump)
    await bench.run(60)


async def test_a_note_is_kept_with_what_it_explains_and_is_found_again(bench):
    await trip(bench, "P2")
    await post(bench, "alarms/P2.overload/acknowledge", note="Trapos en el rodete, según Íñigo")
    await post(bench, "alarms/P2.overload/shelve", duration_s=60, note="=1+1")
    await post(bench, "pumps/P2/mode", mode="off", note=" Lifted\r\n\u202eout\0 100% \u200b")
    await post(bench, "pumps/P2/service-done", note="New impeller")
    await post(bench, "pumps/P1/reset")
    await post(bench, "log/notes", note="The gate sticks")

    events = (await get(bench, "events"))["events"]
    assert {e["kind"]: e["note"] for e in events if "note" in e and e["kind"] != "command"} == {
        "alarm_acknowledged": "Trapos en el rodete, según Íñigo",
        "alarm_shelved": "=1+1",
        "mode_changed": "Lifted out 100%",
        "service_done": "New impeller",
        "note": "The gate sticks",
    }

    async def notes(**query):
        return [entry.get("note") for entry in (await get(bench, "log", **query))["entries"]]

    assert await notes(search="INIGO  overload") == ["Trapos en el rodete, según Íñigo"]
    assert await notes(search="%") == ["Lifted out 100%"]
    assert await notes(search="P1") == [None]
    assert await notes(noted=True, limit=2) == ["The gate sticks", "New impeller"]
    more = (await get(bench, "log", limit=5))["more"]
    assert await notes(before=more) == ["Trapos en el rodete, según Íñigo"]
    (row,) = await get(bench, "log", search="shelve", format="csv")
    assert (row["user"], row["action"], row["note"]) == ("the operator", "shelve", "'=1+1")

    long = await bench.call("POST", "pumps/P1/mode", json={"mode": "off", "note": "x" * 501})
    assert (long.status_code, bench.hub.status().pumps["P1"].mode) == (422, "auto")


async def test_clients_that_know_of_no_note_are_served_as_before(bench):
    for body in ({}, {"json": {}}, {"json": {"by": "me"}}, {"json": []}, {"data": {"a": "b"}}):
        answer = await bench.call("POST", "alarms/high_level/acknowledge", **body)
        assert answer.status_code == 200, body
    await post(bench, "alarms/high_level/shelve", duration_s=60)
    assert not [event for event in (await get(bench, "events"))["events"] if "note" in event]


async def test_the_history_as_csv_has_the_figures_of_the_json_and_no_formula(bench):
    await bench.run(60)
    query = {"series": ["level_m", "=HYPERLINK(1)"], "points": 360}
    query["end"] = bench.hub.status().time.isoformat()
    trace = (await get(bench, "history", **query))["series"]["level_m"]
    rows = await get(bench, "history", **query, format="csv", units="us")
    assert list(rows[0])[:4] == ["time", "level_ft", "'=HYPERLINK(1)", "min_level_ft"]
    assert (len(rows), rows[0]["level_ft"]) == (len(trace["mean"]), "")
    assert float(rows[-2]["max_level_ft"]) == pytest.approx(trace["max"][-2] / 0.3048, abs=1e-4)
    first, second = (datetime.fromisoformat(row["time"]) for row in rows[:2])
    assert (second - first, first.utcoffset()) == (timedelta(seconds=10), timedelta(hours=1))


async def test_the_alarm_history_is_filtered(tmp_path):
    station = example(replace={'"P2"': '"P1.2"', "signal.P2]": 'signal."P1.2"]'})
    async with served(tmp_path, station) as bench:
        await trip(bench, "P1")
        between = bench.hub.status().time.isoformat()
        await trip(bench, "P1.2")

        async def found(**query):
            return {one["alarm"] for one in (await get(bench, "alarms/history", **query))["alarms"]}

        assert (
            await found(pump="P1") == await found(end=between, priority="high") == {"P1.overload"}
        )
        assert await found(pump="P1.2") == {"P1.2.overload"}
        assert await found(priority="critical") == {"no_pump_available"}
        (row,) = await get(bench, "alarms/history", priority="high", pump="P1", format="csv")
        assert (row["message"], row["cleared"]) == ("P1 overload relay tripped", "")
