"""The tables that are written by hand, each against the code that it describes."""

import json
import pkgutil
import re
import tomllib
from types import SimpleNamespace
from typing import get_args

import pytest

import hydraulics
from controller import AlarmStatus, Command, PumpStatus, alarm_definitions
from controller._metering_status import PumpMetering
from controller.metering import MeteringStatus
from hal import Quality
from hydraulics.acceptance import GRADES
from hydraulics.cost import WEAR
from hydraulics.units import Kind, parse
from study.design import Method
from study.design._review import _CHECKS
from telemetry.hub import StationStatus
from telemetry.recorder import counters, measurements
from telemetry.scada._map import registers
from telemetry.scada._opcua.methods import _methods
from telemetry.store import _retention
from telemetry.tokens import Role
from tests.docs import shell
from tests.docs.pages import names, table
from tests.support import EXAMPLES, ROOT, example, wetwell

DUPLEX = example()


def choices(model, field):
    return set(get_args(model.model_fields[field].annotation))


def listed(page, heading):
    return {name for row in table(page, heading) for name in names(row[0])}


def extras():
    """Those for users: the others build on them, for work on the project."""
    offered = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    needs = offered["optional-dependencies"].items()
    return {name for name, packages in needs if not packages[0].startswith("wetwell[")}


def library():
    modules = {module.name for module in pkgutil.iter_modules(hydraulics.__path__)}
    return {name for name in modules if name[0] != "_"} - {"errors", "schema", "text"}


def topics():
    code = "".join(path.read_text("utf-8") for path in (ROOT / "telemetry/mqtt").glob("*.py"))
    return {*re.findall(r'(?<=publish\(")\w+|(?<=\(")\w+(?=", (?:self\._\w+|prices)\))', code)}


WHOLE_LISTS = {
    ("alarms.md", "State"): choices(AlarmStatus, "state") - {"normal"},
    ("api.md", "Key"): {*StationStatus.model_fields},
    ("architecture.md", "Package"): {path.parent.name for path in ROOT.glob("*/py.typed")},
    ("control.md", "`alternation`"): choices(type(DUPLEX.control), "alternation"),
    ("design.md", "`wetwell design`"): {*shell.root().commands["design"].commands},
    ("design.md", "Id"): {*_CHECKS, "extra"},
    ("design.md", "`--method`"): {*Method},
    ("devices.md", "Quality"): {*Quality} - {"good"},
    ("first-station.md", "Extra"): extras(),
    ("hydraulics.md", "Module"): library(),
    ("mqtt.md", "Topic"): topics(),
    ("security.md", "Role"): {*Role},
    ("speed-and-cleaning.md", "`control.speed`"): choices(type(DUPLEX.control), "speed")
    - {"constant-pressure"},
}


@pytest.mark.parametrize(("page", "heading"), WHOLE_LISTS)
def test_a_table_lists_all_that_there_is(page, heading):
    assert listed(page, heading) == WHOLE_LISTS[page, heading]


@pytest.mark.parametrize(
    ("page", "heading", "known"),
    [
        ("control.md", "Timer", type(DUPLEX.control).model_fields),
        ("speed-and-cleaning.md", "Key", type(DUPLEX.cleaning).model_fields),
        ("metering.md", "Status key", MeteringStatus.model_fields | PumpMetering.model_fields),
        ("metering.md", "Count", MeteringStatus.model_fields),
        ("metering.md", "Alarm", alarm_definitions()),
        ("mqtt.md", "Alarm", alarm_definitions()),
    ],
)
def test_a_table_lists_only_what_there_is(page, heading, known):
    assert {name.removeprefix("P1.") for name in listed(page, heading)} <= {*known}


def test_the_trips_reset_as_they_say():
    resets = dict(DUPLEX.protection.reset) | {"moisture": "latch"}
    words = {"latch": "Never", "auto": "Always", "high-level": "At high level"}
    said = {names(trip)[0]: text.split(",")[0] for trip, _, text in table("protection.md", "Trip")}
    assert said == {trip: words.get(policy, f"{policy} times") for trip, policy in resets.items()}


def test_the_register_ranges_hold_the_whole_map():
    points = [point for name in ("duplex", "booster") for point in registers(example(name))]
    placed = set()
    for span, first, _ in table("scada.md", "Registers"):
        low, high = map(int, span.split("-"))
        inside = [p for p in points if low <= p.address and p.address + p.size - 1 <= high]
        assert (inside[0].address, inside[0].name) == (low, *names(first))
        placed |= {point.name for point in inside}
    assert placed == {point.name for point in points}


def test_the_registers_to_write_are_those_of_the_map():
    points = {point.name: point for point in registers(DUPLEX)}
    wanted = ("pumps.P1.mode", "pumps.P1.reset", "acknowledge_all", "acknowledge")
    cells = [cell for _, cell in table("scada.md", "To")]
    assert [int(cell.split()[-1]) for cell in cells[:4]] == [points[n].address for n in wanted]
    for code, mode in enumerate(points["pumps.P1.mode"].codes, 1):
        assert f"{code} ({mode})" in cells[0]
    assert f"{points['alarms.high_level'].discrete_input} for `high_level`" in cells[3]


def test_the_history_holds_the_series_and_counters_that_are_listed():
    def full(model, **parts):
        return model.model_construct(**dict.fromkeys(model.model_fields, 1.0) | parts)

    status = full(
        StationStatus,
        pumps={"P1": full(PumpStatus, condition={"NAME": SimpleNamespace(value=1.0)})},
        metering=full(MeteringStatus, pumps={"P1": full(PumpMetering)}),
        planning=SimpleNamespace(saved_cost=1.0),
        inputs={"NAME": SimpleNamespace(kind="counter", value=1.0)},
        outputs={"NAME": SimpleNamespace(kind="relay", value=True)},
    )
    rows = table("storage.md", "Kind")
    for kind, recorded in (("series", measurements), ("counters", counters)):
        said = {name for what, cell in rows if what.endswith(kind) for name in names(cell)}
        assert said == {name for name, _ in recorded(status)}


def test_the_store_keeps_the_spans_that_are_listed():
    said = [parse(span, Kind.TIME) for _, span in table("storage.md", "What")[:-1]]
    real = [*{*_retention._SPANS.values()}, _retention._ALARMS_SPAN]
    real += _retention._EVENTS_SPAN, _retention._FLEETING_SPAN
    assert said == pytest.approx(sorted(real), rel=0.001)


def test_an_analysis_has_the_keys_that_are_listed(tmp_path):
    log = tmp_path / "log.csv"
    rows = (f"2026-03-02T00:0{minute},1.{minute},0,0\n" for minute in range(9))
    log.write_text("time,level_m,P1_running,P2_running\n" + "".join(rows))
    result = json.loads(wetwell("analyze", EXAMPLES / "duplex.toml", log, "--json").out)
    said = {name: names(row[1]) for row in table("logs.md", "Key") for name in names(row[0])}
    assert {name.removesuffix(".ID") for name in said} == {*result}
    assert {*said["pumps.ID"]} == {*result["pumps"]["P1"]}


def test_the_opc_ua_methods_take_what_they_say():
    said = {
        name: role
        for calls, role in table("scada.md", "Method")
        for name in names(calls)
        if name.endswith(")")
    }
    methods = _methods(SimpleNamespace(config=DUPLEX))
    real = {f"{name}({', '.join(method.arguments)})": method.role for name, method in methods}
    assert said == {call: role for call, role in real.items() if ".P2." not in call}


def test_the_mqtt_commands_take_what_they_say():
    said = {kind: names(row[1]) for row in table("mqtt.md", "`kind`") for kind in names(row[0])}
    models = [model.model_fields for model in get_args(get_args(Command)[0])]
    assert said == {fields["kind"].default: [*fields][1:] for fields in models}


def test_the_tolerances_and_the_wear_are_those_in_use():
    grades = {
        int(grade[0]): [float(re.search(r"[\d.]+", cell)[0]) / 100 for cell in cells]
        for grade, *cells in table("design.md", "Grade")
    }
    assert grades == {grade: pytest.approx(limits) for grade, limits in GRADES.items()}
    rows = table("design.md", "`impeller`")
    assert {name: float(lost) / 100 for kinds, lost in rows for name in names(kinds)} == WEAR


def test_the_library_has_the_names_that_are_listed():
    for modules, holds in table("hydraulics.md", "Module"):
        loaded = [pkgutil.resolve_name(f"hydraulics.{name}") for name in names(modules)]
        assert set(names(holds)) <= {name for module in loaded for name in dir(module)}
