"""Every signal that a station may have. `PUMP` stands for a pump's id."""

from typing import NamedTuple

from hal._user_unit import UserUnit
from hydraulics.units import Kind, parse


class SignalKind(NamedTuple):
    meaning: str
    unit: Kind | None = None  # None for a contact, a relay, or a unit that only its user knows
    output: bool = False
    total: bool = False  # only ever rises, from an arbitrary start
    user: bool = False  # from an [input] or [output] table
    user_unit: UserUnit | None = None  # that of a user's measurement

    @property
    def contact(self) -> bool:
        """Whether it is only on or off."""
        return self.unit is None and self.user_unit is None

    @property
    def example(self) -> str:
        """A value of it, for messages."""
        if self.user_unit:
            return self.user_unit.example
        return self.unit.value if self.unit else "true"

    def parse(self, text: str) -> float:
        """A measurement's value in the process image, from text such as "1.6 m"."""
        if self.user_unit:
            return self.user_unit.parse(text)
        assert self.unit
        return parse(text, self.unit)


SIGNALS = {
    "level": SignalKind("The level above the floor", Kind.LENGTH),
    "level_2": SignalKind("A second level sensor", Kind.LENGTH),
    "level_echo_ok": SignalKind("True while `level` has an echo"),
    "level_2_echo_ok": SignalKind("True while `level_2` has an echo"),
    "low_float": SignalKind("True while the water is above `low_alarm`"),
    "stop_float": SignalKind("True while the water is above the first `stop` level"),
    **{
        f"start_float_{stage}": SignalKind(f"True while the water is above `start` level {stage}")
        for stage in range(1, 9)
    },
    "high_float": SignalKind("True while the water is above `high_alarm`"),
    **{
        f"probe_{rod}": SignalKind(f"True while rod {rod} of the probe, from the lowest, is wet")
        for rod in range(1, 11)
    },
    "overflow_float": SignalKind("True while the well spills"),
    "pressure": SignalKind("A booster set's outlet pressure", Kind.PRESSURE),
    "over_pressure": SignalKind("A pressure switch, true above its limit"),
    "discharge_pressure": SignalKind("The pressure in the rising main", Kind.PRESSURE),
    "suction_pressure": SignalKind("The pressure at the pumps' inlet", Kind.PRESSURE),
    "source_ok": SignalKind("True while the source has water"),
    **{f"profile_{n}": SignalKind("Chooses the profile that names it") for n in range(1, 5)},
    "flow": SignalKind("A flow meter on the rising main", Kind.FLOW),
    "power": SignalKind("The station's electrical power", Kind.POWER),
    "energy": SignalKind("The station's energy meter", Kind.ENERGY, total=True),
    "rain": SignalKind("A rain gauge's total", Kind.LENGTH, total=True),
    "phase_ok": SignalKind("True while all three phases are present"),
    "phase_sequence_ok": SignalKind("True while the phases turn the right way"),
    "voltage_ok": SignalKind("An under- and over-voltage relay, true while all is well"),
    **{f"voltage_{n}": SignalKind(f"The voltage of phase {n}", Kind.VOLTAGE) for n in (1, 2, 3)},
    **{
        f"current_{n}": SignalKind(f"The station's current in phase {n}", Kind.CURRENT)
        for n in (1, 2, 3)
    },
    "earth_fault": SignalKind("True while the station's earth fault relay is tripped"),
    "generator_running": SignalKind("True while the station is on its generator"),
    "inhibit": SignalKind("True while a downstream station asks for no flow"),
    "intrusion": SignalKind("True while a door or hatch is open"),
    "personnel": SignalKind("A key switch, true while someone is on site"),
    "maintenance": SignalKind("A key switch that starts maintenance mode"),
    "dry_well_flood": SignalKind("True while there is water in the dry well"),
    "battery_ok": SignalKind("True while the backup battery is healthy"),
    "battery_voltage": SignalKind("The backup battery's voltage", Kind.VOLTAGE),
    "horn_silence": SignalKind("A push button that silences the horn"),
    "lamp_test": SignalKind("A push button that tests the horn and the lamps"),
    "heartbeat": SignalKind("Changes about twice a second while the scan runs", output=True),
    "alarm": SignalKind("On while a critical or high alarm is active", output=True),
    "horn": SignalKind("On from a new alarm until it is acknowledged or silenced", output=True),
    "alarm_lamp": SignalKind("On while any alarm is active", output=True),
    "mixer": SignalKind("Runs a mixer, or opens a flush valve", output=True),
    "PUMP.run": SignalKind("Runs the pump", output=True),
    "PUMP.reverse": SignalKind("With `run`, runs it backwards", output=True),
    "PUMP.speed": SignalKind("The drive's frequency reference", Kind.FREQUENCY, output=True),
    "PUMP.reset": SignalKind("A 1 s pulse that resets its drive or relay", output=True),
    "PUMP.backflush_valve": SignalKind("Holds its discharge valve open", output=True),
    "PUMP.open_valve": SignalKind("Opens its motorised valve, which closes when off", output=True),
    "PUMP.close_valve": SignalKind("Closes that valve, if it needs a second output", output=True),
    "PUMP.fault_lamp": SignalKind("On while it is tripped", output=True),
    "PUMP.valve_open": SignalKind("A limit switch, true while its valve is fully open"),
    "PUMP.valve_closed": SignalKind("A limit switch, true while its valve is shut"),
    "PUMP.running": SignalKind("True while its contactor is closed or its drive runs"),
    "PUMP.auto": SignalKind("True while its panel selector is in auto"),
    "PUMP.overload": SignalKind("True while its overload relay is tripped"),
    "PUMP.drive_fault": SignalKind("True while its drive is tripped"),
    "PUMP.earth_fault": SignalKind("True while its earth fault relay is tripped"),
    "PUMP.imbalance": SignalKind("True while its relay for current imbalance is tripped"),
    "PUMP.protection_ok": SignalKind("Its thermal and moisture switches in series, true if closed"),
    "PUMP.thermal_ok": SignalKind("Its thermal switches alone, true if closed"),
    "PUMP.moisture_ok": SignalKind("Its moisture switch alone, true if closed"),
    "PUMP.current": SignalKind("Its motor current", Kind.CURRENT),
    **{
        f"PUMP.current_{n}": SignalKind(f"Its current in phase {n}", Kind.CURRENT)
        for n in (1, 2, 3)
    },
    "PUMP.earth_current": SignalKind("Its current to earth", Kind.CURRENT),
    "PUMP.frequency": SignalKind("Its drive's output frequency", Kind.FREQUENCY),
    "PUMP.power": SignalKind("Its electrical power", Kind.POWER),
    "PUMP.energy": SignalKind("Its energy meter", Kind.ENERGY, total=True),
    "PUMP.insulation": SignalKind("Its insulation resistance", Kind.RESISTANCE),
    "PUMP.water_in_oil": SignalKind("The water in its seal oil", Kind.PERCENTAGE),
    "PUMP.winding_temperature": SignalKind("Its winding temperature", Kind.TEMPERATURE),
    "PUMP.bearing_temperature": SignalKind("Its bearing temperature", Kind.TEMPERATURE),
    "PUMP.vibration": SignalKind("Its RMS vibration velocity", Kind.VELOCITY),
}


def kind_of_signal(name: str) -> SignalKind | None:
    """The kind of a built-in signal such as "level" or "P1.run". See also `UserTables.kind_of`."""
    pump, _, signal = name.rpartition(".")
    return SIGNALS.get(f"PUMP.{signal}" if pump else signal)
