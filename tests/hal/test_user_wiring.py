"""The user's signals on a device: what `check` refuses, the totals, `io` and the served plant."""

import asyncio
import json
import threading

import pytest

import sim
from controller import Controller
from controller.runtime import ScanLoop
from hal import Quality, Reading, UserUnit, open_field
from hydraulics.errors import InputError
from sim.devices import serve
from tests import user_signals
from tests.hal.bench import Unit, on_tcp, scanning, until
from tests.support import example, example_text, free_port, wetwell
from tests.telemetry.bench import running


@pytest.mark.parametrize(
    ("table", "keys", "fault"),
    [
        ("input.valve-pit", "discrete_input = 9", "input.valve-pit: a rule could not use"),
        ("input.a", 'coil = 9\n[input.A]\ndevice = "io"\ncoil = 10', "cannot tell it from input.a"),
        ("input.a", "coil = 9\n[input.b]", "input.b.device: missing"),
        ("input.a", "", "input.a: a signal on modbus-tcp needs one of"),
        ("input.a", 'coil = 9\nlabel = "a\\nb"', "input.a.label: has a line break"),
        ("input.a", 'coil = 9\nunit = "pH"', "one bit cannot hold a measurement"),
        ("input.a", 'input_register = 9\nloop = "4-20 mA"', "its scaling is unknown"),
        ("input.a", 'input_register = 9\nunit = "pH"\nscale = "1 NTU"', "not the unit of this"),
        ("input.a", 'input_register = 9\nunit = "bar"\nscale = "1 A"', "a unit of current"),
        ("input.a", 'kind = "counter"\ncoil = 9\nwraps_at = 9', "wraps_at: is only for a number"),
        ("input.a", "coil = 9\n[output.b]\nrange = ['a', 1]", "output.b.range: .* a number"),
        ("signal.h2s", "coil = 9", r"unknown signal; .* add a table \[input.h2s\]"),
        ("output.a", "coil = 1", "output.a: P2.run is on the same address"),
        ("output.a", "discrete_input = 20", "an output cannot be written there"),
    ],
)
def test_a_bad_table_is_explained(table, keys, fault):
    with pytest.raises(InputError, match=fault):
        example(add=f'[{table}]\ndevice = "io"\n{keys}')


def test_a_name_that_is_like_a_built_in_one_means_nothing(tmp_path):
    names = ("sump_float", "level", "current", "speed", "link")
    tables = "".join(f'[input.{n}]\ndevice = "io"\ndiscrete_input = 1\n' for n in names)
    (path := tmp_path / "s.toml").write_text(example_text(add=tables + user_signals.tables()))
    result = wetwell("check", path)
    assert result.status == 0, result.err
    assert "high_float and input.sump_float are on the same input" in result.out
    assert set(user_signals.station().run_outputs()) == {"P1", "P2"}


@pytest.mark.parametrize(
    ("unit", "text", "inside", "shown"),
    [
        ("ppm", "12,5", 12.5e-6, 12.5),
        ("pH", "7.2 pH", 7.2, 7.2),
        ("µS/cm", "1 500 µS/cm", 1500, 1500),
        ("mL/min", "30 mL/min", 30, 30),  # and not megalitres
        ("mS", "3", 3, 3),  # nor milliseconds
        ("°F", "100 °C", 100, 212),
        ("m3/h", "1 L/s", 0.001, 3.6),
        ("cm", "98.0665 mbar", 1, 100),
    ],
)
def test_a_unit_is_read_and_shown(unit, text, inside, shown):
    assert UserUnit(unit).parse(text) == pytest.approx(inside)
    assert UserUnit(unit).shown(inside) == pytest.approx(shown)


@pytest.mark.parametrize(
    ("counts", "total"),
    [
        ([500, 510, 510, 530], 30),
        ([65530, 65535, 4, 10], 16),  # it wraps
        ([9000, 9010, 0, 0, 5], 15),  # it is reset
        ([9000, 0, 0, 9002, 9002], 2),  # it reads zero while it boots
        ([900, 65535, 901, 902], 2),  # one wild reading
        ([900, 5900, 5901], 5001),  # but a true leap counts
        ([900, 21845, 60000, 901], 1),  # two wild readings that do not agree
        ([900, 2900, 4950, 6900, 8900], 8000),  # a fast meter
        ([900, None, 950], 50),
        ([65000, 65500, "restart", 100, 110], 646),  # it counts on while the controller is off
        ([9000, 9010, 0, 0, 5, "restart", 7], 17),
    ],
)
def test_a_counter_register_makes_a_total(counts, total):
    station = example(add=user_signals.tables(["input.water"], water='offset = "70 m3"'))
    controller = Controller(station, station.fitted(), now=0, wall=0)
    for now, count in enumerate(counts):
        if count == "restart":
            saved = json.loads(json.dumps(controller.saved()))
            controller = Controller(station, station.fitted(), now=now, wall=now, saved=saved)
        else:
            read = station.point("input.water").decode(count) if count is not None else None
            controller.scan({"input.water": Reading(*read or (0, Quality.STALE), now)}, now, now)
    assert controller.status().inputs["water"].value == pytest.approx(70 + total / 100)


def test_mending_a_counters_type_adds_nothing_to_its_total():
    saved = None
    for number_type, count in (("uint16", 1234), ("uint32", 66770)):
        keys = f'type = "{number_type}"'
        station = example(add=user_signals.tables(["input.water"], water=keys))
        controller = Controller(station, station.fitted(), now=0, wall=0, saved=saved)
        for now in range(3):
            read = station.point("input.water").decode(count)
            controller.scan({"input.water": Reading(*read, now)}, now, now)
        saved = controller.saved()
    assert controller.status().inputs["water"].value == 0


def test_a_lost_device_is_critical_unless_it_has_only_spare_signals():
    spare = '[device.gas]\nprotocol = "modbus-tcp"\nhost = "127.0.0.1"\nport = 5021\n'
    station = example(add=f'{spare}[input.h2s]\ndevice = "gas"\ndiscrete_input = 0')
    controller = Controller(station, station.fitted(), now=0, wall=0)
    silent = dict.fromkeys(("io.link", "gas.link"), Reading(0, Quality.GOOD, 0))
    controller.scan(silent, 1, 1)
    priorities = {alarm.id: alarm.priority for alarm in controller.status().alarms}
    assert priorities == {"io.link_lost": "critical", "gas.link_lost": "high"}


def test_a_meter_that_never_rests_does_not_wear_the_disk():
    station = example(add=user_signals.tables(["input.strokes"]))
    controller, saves = Controller(station, station.fitted(), now=0, wall=0), []
    for now in range(600):
        controller.scan({"input.strokes": Reading(now, Quality.GOOD, now)}, now, now)
        saves += [now] * controller.wants_saving()
    assert saves[:3] == [1, 3, 5]
    assert len(saves) == pytest.approx(30 + 10, abs=1)


def test_an_offset_in_fahrenheit_is_a_difference():
    keys = 'device = "io"\ninput_register = 9\nunit = "°F"\noffset = 9'
    value, _ = example(add=f"[input.air]\n{keys}").point("input.air").decode(41)
    assert value == pytest.approx(10)


def module():
    inputs, registers = dict.fromkeys(range(11), 0), dict.fromkeys(range(7), 8000)
    registers |= {4: 0x4148, 5: 0, 6: 25}  # 12.5 as a float, and a count
    return Unit(dict.fromkeys(range(6), 0), inputs, {0: 0}, registers)


async def test_pulses_of_a_contact_are_on_disk_before_they_are_shown(tmp_path):
    station, unit = user_signals.station(replace={"5020": str(port := free_port())}), module()

    async def polls(count):
        goal = len(unit.requests) + 8 * count
        await until(lambda: len(unit.requests) > goal)

    async def count(pulses, total):
        unit.inputs[10] = 1  # closed at the start is no pulse
        async with open_field(station, scan=0.01, stale_after=10) as field:
            loop = ScanLoop(station, station.fitted(), field, tmp_path)
            async with running(loop.run()):
                for state in [0, 1] * pulses:
                    await polls(3)
                    unit.inputs[10] = state
                await until(lambda: loop.status().inputs["strokes"].value == total)
                after_a_cut = ScanLoop(station, station.fitted(), field, tmp_path)
                assert after_a_cut._controller.totals()["inputs"]["strokes"]["value"] == total

    async with on_tcp(unit, port):
        await count(3, 3)
        await count(2, 5)


def test_io_shows_hints_and_pulses_them(tmp_path):
    text = example_text(replace={"5020": str(port := free_port())}, add=user_signals.tables())
    (path := tmp_path / "station.toml").write_text(text)
    unit, written = module(), set()
    unit.registers |= {4: 0, 5: 0x4148}
    unit.spoil = lambda _, reply: (written.add((unit.coils[5], unit.holding[0])), reply)[1]

    async def serve_until_done():
        async with on_tcp(unit, port):
            listening.set()
            await until(done.is_set, timeout=120)

    # A command needs the main thread.
    listening, done = threading.Event(), threading.Event()
    (device := threading.Thread(target=asyncio.run, args=[serve_until_done()])).start()
    try:
        assert listening.wait(30)
        shown = wetwell("io", path, "--once")
        for name in ("output.run", "output.dose"):
            assert wetwell("io", path, "--pulse", name, "--for", "0.5 s", "--yes").status == 0
    finally:
        done.set()
        device.join()
    rows = {line.split()[0]: line for line in shown.out.splitlines()}
    assert "12.500 ppm" in rows["input.h2s"]
    assert "0.250 m3" in rows["input.water"]
    assert user_signals.LABEL in rows["input.hatch"]
    assert 'input.power: byte_order = "CDAB" gives 12.5 NTU' in shown.out
    assert written == {(0, 0), (1, 0), (0, 500)}


async def test_the_plant_serves_them_at_their_addresses():
    watcher = '[input.dry]\ndevice = "io"\ndiscrete_input = 1\ninvert = true'
    station = user_signals.station(watcher, replace={"5020": str(free_port())})
    plant = sim.Plant(station, station.fitted(), sim.constant(0))

    async def publish():
        while True:
            devices.publish(plant.readings())
            await asyncio.sleep(0.02)

    async with serve(station) as devices, running(publish()), scanning(station) as scans:
        await scans.linked()
        user_signals.set_inputs(plant, hatch=1, h2s=25, power=3.5, water=0.2, strokes=1)
        scans.outputs = {"output.run": 1, "output.dose": 5 / 3.6e6}
        await until(lambda: scans.value("input.strokes") == 1 and devices.outputs()["output.run"])
        await scans.more(3)
        read = [scans.value(f"input.{name}") for name in ("hatch", "h2s", "power", "water", "dry")]
        assert read == pytest.approx([1, 25e-6, 3.5, 0.2, 1])
        assert scans.value("high_float") == 0
        assert devices.outputs()["output.dose"] == pytest.approx(5 / 3.6e6)
