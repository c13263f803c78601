"""wetwell simulate"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Annotated, TextIO

import typer

from controller import vet
from controller.prices import Prices
from hydraulics.errors import InputError
from hydraulics.units import Kind
from loggers import ReadOptions
from sim import Step, usual_signals
from study import simulation
from study.plot import new_figure, save_figure
from telemetry.prices.parts import from_file
from wetwell._cli._common import AsJson, StationFile, print_json, progress, quantity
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
from wetwell._cli._totals import print_comparison, print_summary
from wetwell._station import Station, load_station

app = typer.Typer()


@app.command()
@with_log_options
def simulate(
    station_file: StationFile,
    inflow: InflowText,
    duration: Annotated[str, typer.Option(metavar="TIME", help="How long to simulate.")] = "24 h",
    step: Annotated[str, typer.Option(metavar="TIME", help="From 1 ms to 60 s, or auto.")] = "1 s",
    daily: Daily = False,
    storms: Storms = None,
    scenario_file: ScenarioFile = None,
    seed: Seed = 0,
    trace: Annotated[Path | None, typer.Option(metavar="OUT.csv", help="Write every step.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="OUT.png", help="Draw the run.")] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Run every speed mode, and planning.")
    ] = False,
    as_json: AsJson = False,
    *,
    reading: ReadOptions,
) -> None:
    """Run the real control logic against the plant model. Exits with 1 if a scenario is not met."""
    station = load_station(station_file)
    for finding in vet(station).findings:
        print(f"warning: {station_file}: {finding.fault}", file=sys.stderr)
    length = quantity("--duration", duration, Kind.TIME, positive=True)
    dt = _read_step(step)
    simulation.check_times(length, dt, step)
    scenario = read_scenario(scenario_file, station, station.fitted() or usual_signals(station))
    weather = read_weather(inflow, daily, storms, reading, station)
    if weather.length is not None and weather.length < 0.95 * length:
        hours = weather.length / 3600
        print(f"{inflow}: ends after {hours:.3g} h; its last flow is held", file=sys.stderr)
    if compare and trace:
        raise InputError("--trace: holds one run, and --compare makes several; drop one of them")
    if plot:
        new_figure()  # fails now, not after the run, if matplotlib is missing
    prices = from_file(station, station.prices) if station.prices else Prices()
    trial = simulation.Trial(weather, length, dt, scenario, seed, prices)
    if station.prices and (hours := trial.unpriced(station.station.timezone) / 3600) > 0.01:
        gap = f"has no price for {hours:.4g} h of this run, so the tariff counts there"
        print(f"prices.price_file: {gap}", file=sys.stderr)
    saving = None
    with progress() as bar:
        task_of = cache(lambda name: bar.add_task(name, total=1.0))

        def advance(name: str, share: float) -> None:
            bar.update(task_of(name), completed=share)

        if compare:
            source = f"{station_file} with --compare"
            outcomes = simulation.compare(
                station, trial, source=source, record=bool(plot), on_progress=advance
            )
            plain, report = outcomes[station.control.speed], partial(advance, "planned")
            saving = simulation.try_planning(station, trial, plain, bool(plot), report)
        else:
            speed: str = station.control.speed
            file = _open_trace(trace, station_file, scenario_file, Path(inflow)) if trace else None
            outcomes = {
                speed: simulation.simulate(
                    station,
                    trial,
                    trace=file,
                    record=bool(plot),
                    on_progress=partial(advance, speed),
                )
            }
    runs = outcomes | ({"planned": saving.outcome} if saving and saving.outcome else {})
    if plot:
        recordings = {name: outcome.recording for name, outcome in runs.items()}
        save_figure(simulation.draw(station, recordings), plot)
    _show(station, outcomes, saving, compare, as_json)
    for outcome in () if as_json else runs.values():
        print_verdicts(outcome.verdicts)
    if not all(outcome.as_expected for outcome in runs.values()):
        raise typer.Exit(1)


def _read_step(text: str) -> Step:
    if text.strip().lower() == "auto":
        return "auto"
    try:
        return quantity("--step", text, Kind.TIME, positive=True)
    except InputError as error:
        raise InputError(f'{error}, or give "auto"') from None


@contextmanager
def _open_trace(path: Path, *inputs: Path | None) -> Iterator[TextIO]:
    try:
        if path.exists() and any(
            other and other.exists() and path.samefile(other) for other in inputs
        ):
            raise InputError(f"--trace: {path} is one of the inputs; name another file")
        file = path.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}; check the path") from None
    with file:
        yield file


def _show(
    station: Station,
    outcomes: dict[str, simulation.Outcome],
    saving: simulation.Saving | None,
    compare: bool,
    as_json: bool,
) -> None:
    for outcome in outcomes.values():
        for refusal in outcome.refusals:
            print(f"a command was refused {refusal}", file=sys.stderr)
    results = {name: outcome.as_json() for name, outcome in outcomes.items()}
    if as_json:
        planning = {"planning": saving.as_json()} if saving else {}
        print_json({"modes": results, **planning} if compare else results[station.control.speed])
    elif compare:
        print_comparison(results, saving)
    else:
        print_summary(station, results[station.control.speed])
