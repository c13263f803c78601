"""Profiles against the words in the makers' documents, not against our own plant."""

import pytest

from hal.devices import built_in_profiles
from tests.hal.bench import Unit, on_tcp, scanning, tcp, until
from tests.support import ROOT, example_text, free_port, wetwell
from wetwell import load_station


@pytest.mark.parametrize("name", built_in_profiles())
def test_a_profile_loads_names_its_source_and_owns_up(name):
    text = (ROOT / "hal" / "profiles" / f"{name}.toml").read_text()
    keys = f'profile = "{name}"\n' + 'pump = "P1"' * ("[drive]" in text)
    profile = tcp(502, keys=keys).device["io"].model
    assert profile.source
    assert profile.from_manual or profile.not_from_manual
    assert not profile.drive or (profile.needs and profile.needs_to_reverse)
    assert "tried_on_hardware = false" in text
    assert f"`{name}`" in (ROOT / "docs" / "devices.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("profile", "table", "words"),
    [
        ("eastron-sdm630", "registers", {52: 0x45AB, 53: 0xE000, 72: 0x449A, 73: 0x5000}),
        ("eastron-sdm120", "registers", {12: 0x45AB, 13: 0xE000, 72: 0x449A, 73: 0x5000}),
        (
            "schneider-iem3000",
            "holding",
            {3059: 0x40B0, 3060: 0, 3203: 0, 3204: 0, 3205: 0x0012, 3206: 0xD644},
        ),
        ("carlo-gavazzi-em340", "registers", {40: 0xD6D8, 41: 0, 52: 0x3039, 53: 0}),
        ("carlo-gavazzi-em24-e1", "registers", {40: 0xD6D8, 41: 0, 52: 0x3039, 53: 0}),
        ("carlo-gavazzi-em24", "registers", {40: 0xD6D8, 41: 0, 62: 0x3039, 63: 0}),
    ],
)
async def test_a_meter_needs_only_its_profile(profile, table, words):
    port = free_port()
    wiring = tcp(port, keys=f'profile = "{profile}"')
    async with on_tcp(Unit(**{table: words}), port), scanning(wiring) as scans:
        await scans.linked()
        assert scans.value("power") == pytest.approx(5500)
        assert scans.value("energy") == pytest.approx(1234.5 * 3.6e6)


@pytest.mark.parametrize(
    ("profile", "table", "words"),
    [
        ("eastron-sdm630", "registers", {4: 0x4367, 5: 0, 10: 0x4148, 11: 0}),
        ("schneider-iem3000", "holding", {3031: 0x4367, 3032: 0, 3003: 0x4148, 3004: 0}),
        ("carlo-gavazzi-em340", "registers", {4: 2310, 5: 0, 16: 12500, 17: 0}),
        ("carlo-gavazzi-em24", "registers", {4: 2310, 5: 0, 16: 12500, 17: 0}),
    ],
)
async def test_a_meter_names_its_phases(profile, table, words):
    port = free_port()
    signals = {"voltage_3": 'channel = "V3"', "current_3": 'channel = "I3"'}
    wiring = tcp(port, signals, f'profile = "{profile}"\nomit = ["power", "energy"]')
    async with on_tcp(Unit(**{table: words}), port), scanning(wiring) as scans:
        await scans.linked()
        assert (scans.value("voltage_3"), scans.value("current_3")) == pytest.approx((231, 12.5))


RUN = {"P1.run": 1, "P1.speed": 40}
BACK = RUN | {"P1.reverse": 1}
RESET = {"P1.reset": 1}
# The outputs, the drive's status word, and the control word and reference that must follow.
ABB = [
    ({}, 0x0270, 0x0476, 0),
    (RUN, 0x0270, 0x0476, 16000),
    (RUN, 0x0231, 0x0477, 16000),
    (RUN, 0x0233, 0x047F, 16000),
    (RUN | RESET, 0x0337, 0x047F, 16000),
    (BACK, 0x0237, 0x047F, 0xC180),
    (RUN, 0x0270, 0x0476, 16000),
    (RUN, 0x0231, 0x0476, 16000),  # it was stopped, and waits for a new start
    (RUN, 0x0238, 0x0476, 16000),
    (RESET, 0x0238, 0x04F6, 0),
    ({}, 0x0237, 0x0476, 0),
]
DANFOSS = [
    ({}, 0x0607, 0x043C, 0),
    (RUN, 0x0607, 0x047C, 13107),
    (BACK, 0x0F07, 0x847C, 13107),
    (RUN, 0x0208, 0x043C, 13107),
    (RESET, 0x0208, 0x04BC, 0),
]
ALTIVAR = [
    (RUN, 0x0250, 0x0006, 400),
    (RUN, 0x0231, 0x0007, 400),
    (RUN, 0x0233, 0x000F, 400),
    (BACK, 0x0637, 0x080F, 400),
    (RUN, 0x4250, 0x0007, 400),  # it was stopped, and waits for a new start
    ({}, 0x0637, 0x0007, 0),
    (RESET, 0x0238, 0x0080, 0),
]
ABB_ACTUALS = {20211: 0xF060, 20212: 0xFFFF, 20213: 1050, 20214: 0, 20227: 550, 20228: 0}


@pytest.mark.parametrize(
    ("profile", "addresses", "story", "running_bit", "actuals"),
    [
        ("abb-acs580", (0, 1, 3), ABB, 2, ABB_ACTUALS),
        ("abb-acq580", (0, 1, 3), ABB, 2, {}),
        ("danfoss-fc202", (49999, 50009, 50199), DANFOSS, 11, {16129: 400, 16139: 0, 16140: 1050}),
        ("schneider-atv320", (8501, 8502, 3201), ALTIVAR, 2, {3202: 400, 3204: 105}),
        ("schneider-atv630", (8501, 8502, 3201), ALTIVAR, 2, {3202: 0xFE70, 3204: 105}),
    ],
)
async def test_a_drive_gets_the_words_of_its_manual(
    profile, addresses, story, running_bit, actuals
):
    control, reference, status_at = addresses
    unit, port = Unit(holding=dict.fromkeys(addresses, 0) | actuals), free_port()
    wiring = tcp(port, keys=f'profile = "{profile}"\npump = "P1"')
    async with on_tcp(unit, port), scanning(wiring, scan=0.005) as scans:
        for outputs, status, *expected in story:
            unit.holding[status_at] = status
            await until(lambda status=status: scans.value("io.status_word") == status)
            scans.outputs, writes = outputs, len(unit.writes())
            await until(lambda writes=writes: len(unit.writes()) > writes + 5)
            assert [unit.holding[control], unit.holding[reference]] == expected
            assert scans.value("P1.running") == status >> running_bit & 1
            assert scans.value("P1.drive_fault") == status >> 3 & 1
        if actuals:
            assert scans.value("P1.frequency") == pytest.approx(40)
            assert scans.value("P1.current") == pytest.approx(10.5)


@pytest.mark.parametrize(
    ("profile", "channel", "first_writes"),
    [
        ("waveshare-relay-8", 'channel = "CH3"', ["05 0002 ff00"]),
        ("advantech-adam-6060", 'channel = "RL1"', ["05 0011 ff00"]),
        ("moxa-iologik-e1200", 'channel = "DO2"', ["05 1030 ff00", "05 0002 ff00"]),
        (
            "wago-750",
            "coil = 2",
            ["06 1008 aa55", "06 1000 001e", "06 1003 0001", "05 0002 ff00", "06 1003 0002"],
        ),
    ],
)
async def test_a_module_gets_its_channel_and_its_watchdog(profile, channel, first_writes):
    holding = dict.fromkeys((0x1000, 0x1003, 0x1008), 0)
    unit, port = Unit(coils=dict.fromkeys((2, 17, 4144), 0), holding=holding), free_port()
    wiring = tcp(port, {"P1.run": channel}, f'profile = "{profile}"')
    async with on_tcp(unit, port), scanning(wiring) as scans:
        scans.outputs = {"P1.run": 1}
        await until(lambda: len(unit.writes()) >= len(first_writes))
    assert unit.writes()[: len(first_writes)] == [bytes.fromhex(text) for text in first_writes]


OWN = """model = "Cañada flow meter"
[defaults]
byte_order = "CDAB"
[signal]
flow = { holding_register = 4, type = "float32", scale = "1 m³/h" }
"""
METER = '[device.meter]\nprotocol = "modbus-tcp"\nhost = "127.0.0.1"\nprofile = "own.toml"'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_users_profile_is_found_beside_the_station_file(tmp_path, encoding):
    (tmp_path / "own.toml").write_bytes(OWN.replace("\n", "\r\n").encode(encoding))
    (tmp_path / "station.toml").write_text(example_text(add=METER))
    assert load_station(tmp_path / "station.toml").fitted()["flow"] == "meter"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("flow =", "flw =", 'own.toml: signal.flw: unknown signal; did you mean "flow"?'),
        ("1 m³/h", "1 kW", 'device.meter.profile.flow.scale: "kW" is a unit of power'),
        ("[signal]", "[signal", "own.toml: not valid TOML"),
    ],
)
def test_a_fault_in_a_users_profile_is_named(tmp_path, old, new, expected):
    (tmp_path / "own.toml").write_text(OWN.replace(old, new))
    (tmp_path / "station.toml").write_text(example_text(add=METER))
    result = wetwell("check", tmp_path / "station.toml")
    assert result.status == 2
    assert expected in result.err
