"""The faults that a plant can be given."""

from typing import Literal, NamedTuple

from hydraulics.units import Kind


class FaultKind(NamedTuple):
    meaning: str
    target: Literal["pump", "signal", "device", "station"]
    default: float = 1.0  # its amount
    unit: Kind | None = None  # of the amount; for a signal, the signal's own
    shows: tuple[tuple[str, float], ...] = ()  # the contacts that it forces
    opens_contactor: bool = False  # the panel's own wiring stops the motor
    modes: tuple[str, ...] = ("empty", "fill", "pressure")
    needs: tuple[str, ...] = ()  # it does nothing unless one of these signals is fitted


def _trip(meaning: str, *shows: tuple[str, float]) -> FaultKind:
    return FaultKind(meaning, "pump", shows=shows, opens_contactor=True)


def _contact(meaning: str, signal: str, state: float) -> FaultKind:
    return FaultKind(meaning, "station", shows=((signal, state),))


def _voltage(meaning: str, share: float) -> FaultKind:
    shows, needs = (("voltage_ok", 0),), ("voltage_1", "voltage_ok")
    return FaultKind(meaning, "station", share, Kind.PERCENTAGE, shows, needs=needs)


def _probe(meaning: str) -> FaultKind:
    return FaultKind(meaning, "station", 1.0, Kind.LENGTH, modes=_LEVEL, needs=("probe_1",))


_LEVEL, _VALVE = ("empty", "fill"), ("open_valve",)
_GAUGED = ("insulation", "water_in_oil", "winding_temperature", "bearing_temperature", "vibration")
_PHYSICAL = ("selector_hand", "wrong_sequence", "dry_source", "lost_echo")
_SUPPLY = ("fill", "pressure")
FAULTS = {
    "overload": _trip("The overload relay trips", ("overload", 1)),
    "drive_fault": _trip("The drive trips, until its reset is pulsed", ("drive_fault", 1)),
    "thermal": _trip("The thermal switches open", ("thermal_ok", 0), ("protection_ok", 0)),
    "moisture": _trip("The moisture switch opens", ("moisture_ok", 0), ("protection_ok", 0)),
    "fail_to_start": _trip("The contactor does not pull in"),
    "selector_off": _trip("The panel selector is turned to off", ("auto", 0)),
    "selector_hand": FaultKind(
        "The panel selector is turned to hand", "pump", shows=(("auto", 0),)
    ),
    "welded_contactor": FaultKind("The motor runs whatever is asked", "pump"),
    "overcurrent": FaultKind("It draws this much more current", "pump", 0.6, Kind.PERCENTAGE),
    "clog": FaultKind("Rags cost this much head, and add load", "pump", 0.25, Kind.PERCENTAGE),
    "jam": FaultKind("As a clog, but nothing clears it", "pump", 0.25, Kind.PERCENTAGE),
    "wear": FaultKind("It loses this much head", "pump", 0.1, Kind.PERCENTAGE),
    "air_lock": FaultKind("It turns without delivering", "pump"),
    "leaking_check_valve": FaultKind("This flows back while it rests", "pump", 0.003, Kind.FLOW),
    "insulation": FaultKind("Its insulation falls to this", "pump", 0.5e6, Kind.RESISTANCE),
    "water_in_oil": FaultKind("Its seal oil holds this much water", "pump", 0.35, Kind.PERCENTAGE),
    "winding_temperature": FaultKind("Its windings get this hot", "pump", 160, Kind.TEMPERATURE),
    "bearing_temperature": FaultKind("Its bearing gets this hot", "pump", 120, Kind.TEMPERATURE),
    "vibration": FaultKind("It vibrates this much", "pump", 0.014, Kind.VELOCITY),
    "earth_fault": _trip("Its earth fault relay trips", ("earth_fault", 1))._replace(
        needs=("earth_fault",)
    ),
    "earth_leakage": FaultKind(
        "This flows to earth while it runs", "pump", 1.0, Kind.CURRENT, needs=("earth_current",)
    ),
    "imbalance": FaultKind(
        "Its phase currents differ this much from their mean",
        "pump",
        0.35,
        Kind.PERCENTAGE,
        needs=("current_1", "imbalance"),
    ),
    "stuck_valve": FaultKind("Its motorised valve stays where it is", "pump", needs=_VALVE),
    "jammed_valve": FaultKind(
        "Its motorised valve opens no further than this", "pump", 0.3, Kind.PERCENTAGE, needs=_VALVE
    ),
    "undervoltage": _voltage("The voltage falls to this", 0.75),
    "overvoltage": _voltage("The voltage rises to this", 1.2),
    "power_cut": FaultKind("The supply fails", "station"),
    "dip": FaultKind("The supply fails for this long, at any step", "station", 1.0, Kind.TIME),
    "blown_fuse": FaultKind("The sensors and floats lose their 24 V supply", "station"),
    "wrong_sequence": _contact("Two phases are swapped", "phase_sequence_ok", 0),
    "generator": _contact("The generator carries the station", "generator_running", 1),
    "inhibit": _contact("A downstream station asks for no flow", "inhibit", 1),
    "intrusion": _contact("A door opens", "intrusion", 1),
    "personnel": _contact("Someone turns the personnel key", "personnel", 1),
    "maintenance": _contact("Someone turns the maintenance key", "maintenance", 1),
    "dry_well_flood": _contact("The dry well floods", "dry_well_flood", 1),
    "battery_low": FaultKind(
        "The battery fails", "station", shows=(("battery_ok", 0), ("battery_voltage", 20))
    ),
    "lost_echo": _contact(
        "The level sensor loses its echo. By default it holds", "level_echo_ok", 0
    ),
    "fouled_main": FaultKind("The main loses this much more head", "station", 0.5, Kind.PERCENTAGE),
    "blocked_main": FaultKind(
        "The main passes this much less at the same loss",
        "station",
        0.95,
        Kind.PERCENTAGE,
        modes=_LEVEL,
    ),
    "burst_rising_main": FaultKind(
        "The main bursts this far along", "station", 0.2, Kind.PERCENTAGE, modes=("empty",)
    ),
    "ragged_probe": _probe("The rods within 0.25 m of this level stay wet once they are wetted"),
    "greased_probe": _probe("The rods within 0.25 m of this level read dry"),
    "horn_silence": _contact("Someone presses the silence button", "horn_silence", 1),
    "lamp_test": _contact("Someone presses the lamp test button", "lamp_test", 1),
    "dirty_sewage": FaultKind(
        "Rags, sludge and grease gather. A pump at half speed loses this much head a day",
        "station",
        0.2,
        Kind.PERCENTAGE,
        modes=("empty",),
    ),
    "dry_source": FaultKind(
        "The source runs dry",
        "station",
        shows=(("source_ok", 0), ("suction_pressure", 0)),
        modes=_SUPPLY,
    ),
    "burst_main": FaultKind("This much more is drawn", "station", 0.1, Kind.FLOW, modes=_SUPPLY),
    "waterlogged_vessel": FaultKind(
        "The vessel loses this much of its air",
        "station",
        0.8,
        Kind.PERCENTAGE,
        modes=("pressure",),
    ),
    "link_lost": FaultKind("The device stops answering, and drops its outputs", "device"),
    "open_loop": FaultKind("The loop current falls to 0 mA", "signal"),
    "short_loop": FaultKind("The loop current rises to 22 mA", "signal"),
    "frozen": FaultKind("The signal keeps its present value", "signal"),
    "stuck": FaultKind("The signal reads this, with its usual noise", "signal"),
    "wrapped_register": FaultKind(
        "The level sensor's register wraps, and reads 65.5 m", "station", modes=("empty", "fill")
    ),
    "offset": FaultKind("The signal reads this much more", "signal"),
}


def signals_of(fault: str) -> list[str]:
    """For a fault that does nothing but show on instruments, those of which one must be fitted."""
    if fault in _GAUGED:
        return [fault]
    if fault == "wrapped_register":
        return ["level"]
    if (kind := FAULTS[fault]).needs:
        return list(kind.needs)
    return [] if kind.opens_contactor or fault in _PHYSICAL else [name for name, _ in kind.shows]
