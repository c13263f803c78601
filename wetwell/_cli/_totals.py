"""A run's totals as tables."""

from rich.table import Table

from hydraulics.reader import READER
from study.simulation import Saving, Totals
from wetwell._cli._common import console
from wetwell._station import Station


def print_summary(station: Station, totals: Totals) -> None:
    out, hours = console(), totals["duration_s"] / 3600
    out.print(
        f"{station.station.name or station.station.id}: {hours:.4g} h simulated", style="bold"
    )
    figures = Table.grid(padding=(0, 2))
    for row in _figures(station, totals):
        figures.add_row(*row)
    out.print(figures)
    rows = []
    for name, pump in totals["pumps"].items():
        rate, volume = f"{pump['starts'] / hours:.1f}", _number(pump["pumped_m3"], 1, "m³")
        energy = _number(pump["energy_kwh"], 1)
        rows.append([name, str(pump["starts"]), rate, f"{pump['run_hours']:.2f}", volume, energy])
    out.print(_table(["Pump", "Starts", "An hour", "Run hours", "Pumped, m³", "kWh"], rows))


def print_comparison(runs: dict[str, Totals], saving: Saving | None) -> None:
    if saving and saving.outcome:
        runs = runs | {"planned": saving.outcome.totals}
    rows = [
        [
            speed,
            _number(totals["energy_kwh"], 1),
            _number(totals["kwh_per_m3"], 4, "kWh/m³"),
            _number(totals["cost"], 2),
            str(sum(pump["starts"] for pump in totals["pumps"].values())),
            _number(totals["overflow_m3"], 1, "m³"),
        ]
        for speed, totals in runs.items()
    ]
    console().print(_table(["Speed", "kWh", "kWh/m³", "Cost", "Starts", "Spilt, m³"], rows))
    if any(totals["cost"] is None for totals in runs.values()):
        console().print("For the cost, give a tariff in the station file's [metering] table.")
    if saving:
        console().print(f"\n{saving.note}")


def _figures(station: Station, totals: Totals) -> list[tuple[str, str]]:
    taken = "Inflow" if station.station.mode == "empty" else "Demand"
    rows = [
        (taken, _quantity(1, "m³", totals["inflow_m3"])),
        ("Pumped", _quantity(1, "m³", totals["pumped_m3"])),
    ]
    if "unmet_m3" in totals:
        rows.append(("Not supplied", _quantity(1, "m³", abs(totals["unmet_m3"]))))
    if station.pressure:
        low, high = totals["min_pressure_bar"], totals["max_pressure_bar"]
        rows.append(("Pressure", _quantity(2, "bar", low, high)))
    else:
        rows.append(("Spilt", _quantity(1, "m³", totals["overflow_m3"])))
        rows.append(("Level", _quantity(2, "m", totals["min_level_m"], totals["max_level_m"])))
    if specific := totals["kwh_per_m3"]:
        energy = f"{totals['energy_kwh']:.1f} kWh"
        rows.append(("Energy", f"{energy}, {_quantity(4, 'kWh/m³', specific)}"))
    if totals["cost"] is not None:
        rows.append(("Cost", f"{totals['cost']:.2f}"))
    if "fouling" in totals:
        rows.append(("Fouling", ", ".join(f"{k} {v:.3g}" for k, v in totals["fouling"].items())))
    alarms = ", ".join(f"{name} × {count}" for name, count in totals["alarms"].items())
    return [*rows, ("Alarms", alarms or "none")]


def _table(header: list[str], rows: list[list[str]]) -> Table:
    first, *numbers = (READER.get().label(heading)[0] for heading in header)
    table = Table(first, box=None, padding=(0, 2, 0, 0), title=" ")
    for heading in numbers:
        table.add_column(heading, justify="right")
    for row in rows:
        table.add_row(*row)
    return table


def _number(value: float | None, places: int, unit: str = "") -> str:
    return "-" if value is None else READER.get().number(value, unit, places)


def _quantity(places: int, unit: str, *ends: float | None) -> str:
    numbers = " to ".join(_number(end, places, unit) for end in ends)
    return f"{numbers} {READER.get().unit(unit)}"
