"""wetwell plant"""

import asyncio
import math
import time
from typing import Annotated

import typer

from hydraulics.errors import InputError
from hydraulics.units import Kind
from loggers import ReadOptions
from sim import Plant, Player
from sim.devices import serve
from wetwell._cli._common import StationFile, quantity
from wetwell._cli._log_options import with_log_options
from wetwell._cli._plant_options import (
    Daily,
    InflowText,
    ScenarioFile,
    Seed,
    Storms,
    print_verdicts,
    read_scenario,
    read_weather,
)
from wetwell._signals import run_until_stopped
from wetwell._station import Station, load_station

app = typer.Typer()
_TICK = 0.02  # s between steps
_LONGEST_STEP = 1.0  # simulated seconds


@app.command()
@with_log_options
def plant(
    station_file: StationFile,
    inflow: InflowText,
    daily: Daily = False,
    storms: Storms = None,
    scenario_file: ScenarioFile = None,
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="Stop after this much plant time.")
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="X", min=0.01, max=1000, help="Times faster than real time.")
    ] = 1.0,
    seed: Seed = 0,
    *,
    reading: ReadOptions,
) -> None:
    """Serve the simulated plant at the station file's own device addresses."""
    station = load_station(station_file)
    if not (fitted := station.fitted()):
        raise InputError(f"{station_file}: signal: missing; add the [device] and [signal] tables")
    if math.isnan(speed):
        raise InputError("--speed: not a number; give one such as 10")
    scenario = read_scenario(scenario_file, station, fitted)
    if any(event.command or event.restart for event in scenario.event):
        remedy = "remove them, or use wetwell simulate"
        raise InputError(
            f"{scenario_file}: a plant cannot command or restart a controller; {remedy}"
        )
    weather = read_weather(inflow, daily, storms, reading, station)
    end = quantity("--duration", duration, Kind.TIME, positive=True) if duration else math.inf
    model = Plant(
        station,
        fitted,
        weather.inflow,
        seed=seed,
        level=scenario.level,
        noise=scenario.noise,
        rough=scenario,
    )
    player = Player(scenario, model)
    run_until_stopped(_serve(station, model, player, speed, end))
    print_verdicts(player.verdicts)
    if any(verdict.result == "failed" for verdict in player.verdicts):
        raise typer.Exit(1)


async def _serve(station: Station, model: Plant, player: Player, speed: float, end: float) -> None:
    async with serve(station) as devices:
        player.apply_due()
        devices.publish(model.readings())
        print(f"Serving {station.station.id} as {', '.join(station.device)}", flush=True)
        began, running = time.monotonic(), ""
        while True:
            await asyncio.sleep(_TICK)
            outputs, due = devices.outputs(), min((time.monotonic() - began) * speed, end)
            while due - model.time > 1e-9:
                player.apply_due()
                model.step(outputs, min(due - model.time, _LONGEST_STEP))
                player.judge(None)
            devices.publish(model.readings())
            now_running = ", ".join(pump.id for pump in model.pumps.values() if pump.speed)
            if now_running != running:
                running = now_running
                state = (
                    f"{model.store.pressure / 1e5:.2f} bar"
                    if station.pressure
                    else f"{model.level:.2f} m"
                )
                print(f"{model.time:8.1f} s  {state}  running: {running or 'none'}", flush=True)
            if due >= end:
                break
