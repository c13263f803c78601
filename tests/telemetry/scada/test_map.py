"""The register map, its export, and the tables that turn the servers on."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest

from hydraulics.errors import InputError
from tests.support import EXAMPLES, ROOT, example, example_text, wetwell

RELEASED = Path(__file__).with_name("released_map.txt")
MORE_PUMPS = "".join(
    f'[[pump]]\nid = "P{n}"\nlike = "P1"\n[signal.P{n}]\nrun = {{ device = "io", coil = {n} }}\n'
    for n in range(3, 9)
)


def exported(path):
    result = wetwell("scada-map", path)
    assert result.status == 0, result.err
    return list(csv.DictReader(result.out.splitlines()))


@pytest.fixture
def maps(tmp_path):
    (tmp_path / "eight.toml").write_text(example_text(add=MORE_PUMPS))
    return exported(tmp_path / "eight.toml"), exported(EXAMPLES / "booster.toml")


def test_no_register_bit_or_code_has_moved(maps):
    """Add to the file of released points; never change or remove a line."""
    now = pinned(maps)
    released = set(RELEASED.read_text("utf-8").splitlines())
    assert not released - now, "these have moved or gone"
    assert not now - released, f"these are new; add them to {RELEASED.name}"


def pinned(maps):
    now = set()
    for row in (*maps[0], *maps[1]):
        # The first pump and the last fix those between, and an alarm's first bit fixes its second.
        between = any(f".P{n}." in row["name"] for n in range(2, 8))
        implied = row["name"].startswith(("unacknowledged.", "alarms.P8."))
        if not between and (
            not implied or row["name"].endswith((".overload", ".clog", ".overflow"))
        ):
            place = f"{row['name']} {row['address']}{'.' * bool(row['bit'])}{row['bit']}"
            form = [row["type"], row["scale"], row["unit"]] if not row["bit"] else []
            now.add(" ".join([place, *filter(None, form)]))
            now |= {f"{row['name']} {code}" for code in row["codes"].split() if "P8" not in place}
    return now


def test_no_two_points_share_a_bit_or_a_name(maps):
    for rows in maps:
        bits = []
        for row in rows:
            first, width = 16 * int(row["address"]), 32 if row["type"].endswith("32") else 16
            bits += [first + int(row["bit"])] if row["bit"] else range(first, first + width)
        assert len(bits) == len(set(bits))
        assert len(rows) == len({row["name"] for row in rows})


def test_the_map_is_written_for_a_spreadsheet(tmp_path):
    station, output = tmp_path / "tank.toml", tmp_path / "map.csv"
    station.write_text(example_text("hill-tank"))
    assert wetwell("scada-map", station, "--output", output).status == 0
    assert list(csv.DictReader(output.read_text("utf-8-sig").splitlines())) == exported(station)
    for bad in (station, tmp_path, tmp_path / "absent" / "map.csv"):
        assert wetwell("scada-map", station, "--output", bad).status == 2
    assert station.read_text() == example_text("hill-tank")


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ('write_from = "scada.example"', r"write_from\[1\]: should be an address"),
        ('write_from = "10.0.0.5/24"', r"write_from\[1\]: should be an address"),
        ("write_registers = [0]", "write_registers: 0 is no command; use any of 200"),
        ('writes = "no"', "writes: should be a valid boolean"),
        ('host = "10.0.0.1:502"', "host: should be an address alone"),
        ("baud = 19200", "baud: means nothing without serial_port"),
        ('serial_port = "/dev/x"\nwrite_from = "::1"', "write_from: limits only TCP"),
        ('serial_port = "/dev/../dev/bus"', "serial_port: device.meter is on it"),
    ],
)
def test_a_bad_table_is_explained(keys, fault):
    meter = '[device.meter]\nprotocol = "modbus-rtu"\nport = "/dev/bus"\nprofile = "eastron-sdm630"'
    with pytest.raises(InputError, match=f"modbus_server.{fault}"):
        example(add=f"{meter}\n[modbus_server]\n{keys}")


def test_reading_the_tables_loads_no_server():
    code = "import sys, telemetry.scada; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "telemetry.scada" in loaded
    assert not {"asyncua", "sqlalchemy", "cryptography", "serial", "py1815"} & set(loaded)
