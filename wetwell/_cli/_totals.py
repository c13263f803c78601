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
    for name, text in _figures(station, totals):
        figures.add_row(name, READER.get().say(text))
    out.print(figures)
    rows = []
    for name, pump in totals["pumps"].items():
        rate, volume = f"{pump['starts'] / hours:.1f}", f"{pump['pumped_m3']:.1f}"
        energy = _number(pump["energy_kwh"], ".1f")
        rows.append([name, str(pump["starts"]), rate, f"{pump['run_hours']:.2f}", volume, energy])
    out.print(_table(["Pump", "Starts", "An hour", "Run hours", "Pumped, m³", "kWh"], rows))


def print_comparison(runs: dict[str, Totals], saving: Saving | None) -> None:
    if saving and saving.outcome:
        runs = runs | {"planned": saving.outcome.totals}
    rows = [
        [
            speed,
            _number(totals["energy_kwh"], ".1f"),
            _number(totals["kwh_per_m3"], ".4f"),
            _number(totals["cost"], ".2f"),
            str(sum(pump["starts"] for pump in totals["pumps"].values())),
            f"{totals['overflow_m3']:.1f}",
        ]
        for speed, totals in runs.items()
    ]
    console().print(_table(["Speed", "kWh", "kWh/m³", "Cost", "Starts", "Spilt, m³"], rows))
    if any(totals["cost"] is None for totals in runs.values()):
        console().print("For the cost, give a tariff in the station file's [metering] table.")
    if saving:
        console().print(f"\n{saving.note}")


def _figures(station: Station, totals: Totals) -> list[tuple[str, str]]:
    rows = [
        (
            "Inflow" if station.station.mode == "empty" else "Demand",
            f"{totals['inflow_m3']:.1f} m³",
        ),
        ("Pumped", f"{totals['pumped_m3']:.1f} m³"),
    ]
    if "unmet_m3" in totals:
        rows.append(("Not supplied", f"{abs(totals['unmet_m3']):.1f} m³"))
    if station.pressure:
        low, high = totals["min_pressure_bar"], totals["max_pressure_bar"]
        rows.append(("Pressure", f"{low:.2f} to {high:.2f} bar"))
    else:
        rows.append(("Spilt", f"{totals['overflow_m3']:.1f} m³"))
        rows.append(("Level", f"{totals['min_level_m']:.2f} to {totals['max_level_m']:.2f} m"))
    if totals["kwh_per_m3"]:
        rows.append(
            ("Energy", f"{totals['energy_kwh']:.1f} kWh, {totals['kwh_per_m3']:.4f} kWh/m³")
        )
    if totals["cost"] is not None:
        rows.append(("Cost", f"{totals['cost']:.2f}"))
    if "fouling" in totals:
        rows.append(("Fouling", ", ".join(f"{k} {v:.3g}" for k, v in totals["fouling"].items())))
    alarms = ", ".join(f"{name} × {count}" for name, count in totals["alarms"].items())
    return [*rows, ("Alarms", alarms or "none")]


def _table(header: list[str], rows: list[list[str]]) -> Table:
    (first, *numbers), rows = READER.get().table(header, rows)
    table = Table(first, box=None, padding=(0, 2, 0, 0), title=" ")
    for heading in numbers:
        table.add_column(heading, justify="right")
    for row in rows:
        table.add_row(*row)
    return table


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
