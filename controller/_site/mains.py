"""The quality of the supply, as a meter or a relay at the incomer shows it."""

from controller._alarms.alarm import Alarm
from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._pump.phases import PHASE_CURRENTS, imbalance, read_phases
from controller._site.dead_phase import DeadPhase
from controller._timers import OnDelay

VOLTAGES = ("voltage_1", "voltage_2", "voltage_3")
_DEADBAND = 0.02  # of the nominal voltage
_DEAD = 0.5  # of the nominal voltage: any phase relay drops above this
_IMPOSSIBLE = 2.0  # of the nominal voltage: even a broken neutral gives less
_UNEVEN_FOR = 30.0  # s: longer than any start


class MainsWatch:
    """Nothing here latches: the pumps run again by themselves when the voltage is back."""

    def __init__(self, context: Context, alarms: Annunciator, saved: Saved) -> None:
        self._context = context
        self.dead_phase = DeadPhase(context, saved)
        self._under, self._over = (
            _Limit(alarms.add_read_from(name, *VOLTAGES), context)
            for name in ("undervoltage", "overvoltage")
        )
        self._meter_fault = alarms.add_read_from("voltage_sensor_fault", *VOLTAGES)
        self._imbalance = alarms.add_read_from("supply_imbalance", *PHASE_CURRENTS)
        self._earth_fault = alarms.add_read_from("supply_earth_fault", "earth_fault")
        self._uneven = OnDelay(context.wait)
        self._voltages = [name for name in VOLTAGES if name in context.fitted]
        watches = {
            self._watch_voltage: VOLTAGES,
            self._watch_balance: PHASE_CURRENTS,
            self._watch_earth: ("earth_fault",),
        }
        self._watches = [watch for watch, uses in watches.items() if context.fitted.keys() & uses]

    def update(self) -> bool:
        """Whether the voltage lets the pumps run."""
        for watch in self._watches:
            watch()
        too_low = self._under.alarm.condition and not self.dead_phase.excuses
        return not (too_low or self._over.alarm.condition)

    def voltages(self) -> list[float | None]:
        """From the first phase up to the last that is measured."""
        count = VOLTAGES.index(self._voltages[-1]) + 1 if self._voltages else 0
        values = map(self._context.value, VOLTAGES[:count])
        return [None if volts is None else round(volts, 1) for volts in values]

    def _watch_voltage(self) -> None:
        context, limits = self._context, self._context.config.supply
        nominal = limits.voltage or 0.0
        volts = {name: v for name in self._voltages if (v := context.value(name)) is not None}
        dead = [name for name, value in volts.items() if value < _DEAD * nominal]
        relays = {context.contact("phase_ok"), context.contact("voltage_ok")} - {None}
        if len(volts) == len(self._voltages):
            low = [value for value in volts.values() if value < limits.undervoltage * nominal]
            self.dead_phase.doubt(len(dead) == len(low) == 1 and not relays)
        wrong = [name for name, value in volts.items() if value > _IMPOSSIBLE * nominal]
        # The meter has fuses of its own. A relay, or a motor that has started, outvotes it.
        wrong += dead * (relays == {True} or self.dead_phase.verdict == "fuse")
        self._meter_fault.set(bool(wrong), ", ".join(wrong))
        # A relay that has dropped tells of a power cut, and the meter has nothing to add.
        unheeded = wrong + dead * bool(relays)
        believed = [value for name, value in volts.items() if name not in unheeded]
        # A meter that has gone silent must not keep the pumps off.
        lowest, highest = min(believed, default=nominal), max(believed, default=nominal)
        self._under.update(limits.undervoltage - lowest / nominal, lowest)
        self._over.update(highest / nominal - limits.overvoltage, highest)

    def _watch_balance(self) -> None:
        """The incomer also feeds heaters and lamps, so this blames no pump."""
        context = self._context
        smallest = min(pump.rated_current or 0.0 for pump in context.config.pumps)
        currents = read_phases(context, "", smallest)
        loaded = bool(currents) and sorted(currents)[1] > smallest / 4
        share = imbalance(currents) if loaded else 0.0
        uneven = share > context.config.protection.current_imbalance
        if self._uneven.update(uneven, context.now, _UNEVEN_FOR) or (loaded and not uneven):
            self._imbalance.set(uneven, f"{share:.0%}")

    def _watch_earth(self) -> None:
        self._earth_fault.set(self._context.contact("earth_fault"))


class _Limit:
    def __init__(self, alarm: Alarm, context: Context) -> None:
        self.alarm, self._context = alarm, context
        self._beyond, self._back = OnDelay(context.wait), OnDelay(context.wait)

    def update(self, excess: float, volts: float) -> None:
        """`excess` is how far beyond the limit it is, as a share of the nominal voltage."""
        now, limits = self._context.now, self._context.config.supply
        if self._beyond.update(excess > 0, now, limits.delay):
            self.alarm.set(True, f"{volts:.0f} V")
        if self._back.update(self.alarm.condition and excess < -_DEADBAND, now, limits.recovery):
            self.alarm.set(False)
