"""A run as CSV, one row a step."""

from datetime import UTC, datetime
from typing import TextIO

from sim._simulation import Simulation

_PUMP_COLUMNS = ("running", "speed_pct", "flow_lps", "power_kw")


class Trace:
    """A row has the level at its time, and the flows and powers during the step that follows."""

    def __init__(self, file: TextIO, simulation: Simulation) -> None:
        self._file, self._simulation = file, simulation
        self._precision = "seconds" if simulation.dt % 1 == 0 else "milliseconds"
        self._user_signals = simulation.plant.config.user_signals()
        self._hold()
        columns = [f"{pump}_{name}" for pump in simulation.plant.pumps for name in _PUMP_COLUMNS]
        columns += ["pressure_bar"] if self._pressure else []
        columns += self._user_signals
        file.write(",".join(["time", "level_m", "inflow_lps", *columns]) + "\n")

    def record_step(self) -> None:
        plant = self._simulation.plant
        stamp = datetime.fromtimestamp(round(self._simulation.start + self._time, 3), UTC)
        row = f"{stamp.isoformat(timespec=self._precision)},{self._level}"
        row += f",{plant.inflow * 1e3:.3f}"
        for pump in plant.pumps.values():
            row += f",{pump.speed != 0:d},{pump.speed * 100:.1f}"
            row += f",{pump.flow * 1e3:.3f},{pump.power / 1e3:.4f}"
        row += self._pressure
        for name, table in self._user_signals.items():
            row += f",{table.user_unit.shown(self._user_value(name)):.10g}"
        self._file.write(row + "\n")
        self._hold()

    def _user_value(self, name: str) -> float:
        plant = self._simulation.plant
        return self._inputs[name] if name in self._inputs else plant.outputs.get(name, 0.0)

    def _hold(self) -> None:
        plant = self._simulation.plant
        self._time, booster = plant.time, plant.config.pressure is not None
        self._inputs = plant.user_inputs.values(plant.time)
        self._level = "" if booster else f"{plant.level:.4f}"
        self._pressure = f",{plant.store.pressure / 1e5:.4f}" if booster else ""
