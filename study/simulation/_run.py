"""One run from start to end."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from itertools import count
from typing import TextIO

from controller.prices import Prices
from sim import Plant, Player, Simulation, Trace, usual_signals
from study.config import WiredStation
from study.simulation._outcome import Outcome, Totals
from study.simulation._plot import Recording
from study.simulation._trial import Trial

_PROGRESS_STEPS = 500


class _Bill:
    """The plant's true energy, priced minute by minute. The tariff fills the gaps in `prices`."""

    def __init__(self, simulation: Simulation, prices: Prices) -> None:
        self.due = 60.0
        self._simulation, self._prices, self._since = simulation, prices, 0.0
        self._energy = self._cost = 0.0

    def charge(self) -> float | None:
        plant = self._simulation.plant
        middle = self._simulation.start + (self._since + plant.time) / 2
        if (price := self._prices.at(middle)) is None:
            price = plant.config.metering.price_at(middle, plant.config.station.timezone)
        energy = sum(pump.energy for pump in plant.pumps.values())
        self._cost += (price or 0.0) * (energy - self._energy) / 3.6e6
        self._energy, self._since, self.due = energy, plant.time, (plant.time // 60 + 1) * 60
        return None if price is None else self._cost


def simulate(
    station: WiredStation,
    trial: Trial,
    *,
    trace: AbstractContextManager[TextIO] | None = None,
    record: bool = False,
    on_progress: Callable[[float], object] = lambda _: None,
) -> Outcome:
    """`trace` is entered once the plant is built, and gets every step. `record` is for `draw`."""
    fitted, scenario = station.fitted() or usual_signals(station), trial.scenario
    plant = Plant(
        station,
        fitted,
        trial.weather.inflow,
        seed=trial.seed,
        level=scenario.level,
        noise=scenario.noise,
        rough=scenario,
    )
    simulation = Simulation(plant, step=trial.step, start=trial.start(station.station.timezone))
    simulation.set_prices(trial.prices)
    player, recording = Player(scenario, plant), Recording(simulation, trial.duration)
    with trace or nullcontext() as file:
        recorders = [Trace(file, simulation).record_step] if file else []
        recorders += [recording.record_step] if record else []
        totals = _play(simulation, player, trial, recorders, on_progress)
    return Outcome(totals, player.verdicts, player.refusals, recording)


def _play(
    simulation: Simulation,
    player: Player,
    trial: Trial,
    recorders: Iterable[Callable[[], None]],
    on_progress: Callable[[float], object],
) -> Totals:
    """Gives the plant's true totals, and how often each alarm was raised."""
    raised, bill = Counter[str](), _Bill(simulation, trial.prices)
    plant, end = simulation.plant, max(1, round(trial.duration / simulation.dt)) * simulation.dt
    for step in count():
        if (left := end - plant.time) < simulation.dt / 2:
            break
        player.step(simulation, left)
        if plant.time >= bill.due:
            bill.charge()
        for record in recorders:
            record()
        if simulation.events:
            raised.update(e.detail["alarm"] for e in simulation.events if e.kind == "alarm_raised")
            simulation.events.clear()
        if step % _PROGRESS_STEPS == 0:
            on_progress(plant.time / end)
    totals = plant.summary()
    energy, pumped = totals["energy_kwh"], totals["pumped_m3"]
    specific = energy / pumped if energy and pumped > 0 else None
    return {
        "duration_s": end,
        "steps": step,
        **totals,
        "kwh_per_m3": specific,
        "cost": bill.charge() if energy is not None else None,
        "alarms": dict(raised),
    }
