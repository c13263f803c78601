"""A first station file, from a few facts."""

import json
from typing import NamedTuple

from hydraulics.reader import Units, typed_units
from hydraulics.units import Kind, from_si, parse

PROTOCOLS = ("modbus-tcp", "modbus-rtu", "modbus-rtu-over-tcp", "opcua")
_MAIN = {"metric": ("9 m", "400 m", "200 mm"), "us": ("30 ft", "1300 ft", "8 in")}
_CURVE = {
    "metric": ("0 L/s", "18 m", "30 L/s", "12.6 m", "50 L/s", "3 m"),
    "us": ("0 gpm", "60 ft", "500 gpm", "41 ft", "800 gpm", "10 ft"),
}


class Facts(NamedTuple):
    """Quantities are text, as they were typed."""

    id: str
    name: str
    timezone: str
    pumps: int
    diameter: str
    overflow: str
    flow: str
    current: str
    protocol: str
    address: str

    @property
    def units(self) -> Units:
        """The overflow's, as the levels are written in those."""
        return typed_units(self.overflow) or "metric"


def station_text(facts: Facts) -> str:
    return "\n".join([_station(facts), _pumps(facts), _device(facts), _signals(facts)])


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _height(facts: Facts, share: float) -> str:
    """So much of the overflow level, in feet if that was."""
    unit = "ft" if facts.units == "us" else "m"
    return f'"{from_si(share * parse(facts.overflow, Kind.LENGTH), unit, Kind.LENGTH):.3g} {unit}"'


def _station(facts: Facts) -> str:
    stages = facts.pumps - (facts.pumps > 2)  # of three or more, one stands by
    starts = [_height(facts, 0.5 + 0.2 * stage / max(stages - 1, 2)) for stage in range(stages)]
    discharge, length, bore = _MAIN[facts.units]
    return f"""\
# A wetwell station. After each change, run: wetwell check FILE
# Quantities take any usual unit. Levels are measured up from the floor of the well.

[station]
id = {_quoted(facts.id)}
name = {_quoted(facts.name)}
timezone = {_quoted(facts.timezone)}

[well]
diameter = {_quoted(facts.diameter)}  # or length and width, or a table of levels and volumes
overflow = {_quoted(facts.overflow)}  # where it spills

# These are only shares of the overflow level. Set them from the drawings.
[levels]
low_alarm = {_height(facts, 0.1)}  # stops every pump
stop = {_height(facts, 0.2)}  # keep the pumps' intakes under water
start = [{", ".join(starts)}]  # duty first; keep them below the inlet
high_alarm = {_height(facts, 0.8)}  # calls every pump

[control]
alternation = "cycle"  # or "run-hours", or "fixed"
max_starts_per_hour = 15  # from the motor's data sheet

# With this table and the pumps' curves, flows and energy are worked out from the duty point.
# [rising_main]
# discharge_level = "{discharge}"
# length = "{length}"
# diameter = "{bore}"
"""


def _pumps(facts: Facts) -> str:
    copies = (f'\n[[pump]]\nid = "P{n}"\nlike = "P1"\n' for n in range(2, facts.pumps + 1))
    none, shut_off, duty, head, most, least = _CURVE[facts.units]
    return f"""\
[[pump]]
id = "P1"
rated_flow = {_quoted(facts.flow)}
rated_current = {_quoted(facts.current)}  # from its nameplate: the current trips rest on it
# curve = [
#   {{ flow = "{none}", head = "{shut_off}" }},
#   {{ flow = "{duty}", head = "{head}", efficiency = "72 %" }},
#   {{ flow = "{most}", head = "{least}", efficiency = "50 %" }},
# ]
{"".join(copies)}"""


def _device(facts: Facts) -> str:
    head = f'[device.io]\nprotocol = "{facts.protocol}"\n'
    if facts.protocol == "opcua":
        return f"""{head}url = {_quoted(facts.address)}
security = "none"  # for the bench: on site, remove this line and fill in the three below
# certificate = "wetwell.pem"
# private_key = "wetwell.key"
# trusted = ["plc.der"]
"""
    if facts.protocol == "modbus-rtu":
        return f'{head}port = {_quoted(facts.address)}\nbaud = 9600\nparity = "none"\nunit = 1\n'
    host, colon, port = facts.address.rpartition(":")
    if not (colon and port.isascii() and port.isdecimal()):
        host, port = facts.address, "502"
    return f"{head}host = {_quoted(host.strip('[]'))}\nport = {int(port[:9])}\nunit = 1\n"


def _signals(facts: Facts) -> str:
    def entry(name: str, table: str, address: int, node: str, more: str = "") -> str:
        by_node = facts.protocol == "opcua"
        place = f'node = "nsu=urn:plc;s={node}"' if by_node else f"{table} = {address}"
        return f'{name} = {{ device = "io", {place}{more} }}'

    def scaled(top: str) -> str:
        unit = top.strip('"').partition(" ")[2]
        if facts.protocol == "opcua":
            return f', scale = "1 {unit}"'
        return f', raw = [4000, 20000], range = ["0 {unit}", {top}], loop = "4-20 mA"'

    amps = f'"{3 * parse(facts.current, Kind.CURRENT):.4g} A"'
    text = f"""\
# Change the addresses and ranges to match the panel, and remove what is not fitted.
# Addresses count from 0. To see them live: wetwell io FILE
[signal]
{entry("level", "input_register", 0, "Level", scaled(_height(facts, 1.25)))}
{entry("low_float", "discrete_input", 0, "LowFloat")}  # true while the water is above it
{entry("high_float", "discrete_input", 1, "HighFloat")}  # the same
{entry("phase_ok", "discrete_input", 2, "PhaseOk")}
{entry("heartbeat", "coil", facts.pumps, "Heartbeat")}  # to the panel's watchdog relay
"""
    for index in range(facts.pumps):
        pump, first = f"P{index + 1}", 3 + 3 * index
        text += f"""
[signal.{pump}]
{entry("run", "coil", index, f"{pump}.Run")}
{entry("running", "discrete_input", first, f"{pump}.Running")}
{entry("overload", "discrete_input", first + 1, f"{pump}.Overload")}
{entry("protection_ok", "discrete_input", first + 2, f"{pump}.ProtectionOk")}
{entry("current", "input_register", index + 1, f"{pump}.Current", scaled(amps))}
"""
    return text
