"""The user's own signals in a report, each in its own unit."""

from collections.abc import Mapping

from pydantic import BaseModel

from controller import Config
from study.page import Page
from telemetry.reports._style import UNKNOWN, Style
from telemetry.store import Tally

_SLOTS_AN_HOUR = 360
_FIGURES = {
    "contact": ("on_hours",),
    "relay": ("on_hours",),
    "analogue": ("min", "mean", "max"),
    "counter": ("counted",),
}
_COLUMNS = ("min", "mean", "max", "counted", "on_hours")


class SignalFigures(BaseModel):
    """Only for the time in which the signal was good."""

    label: str
    kind: str
    unit: str
    min: float | None = None
    mean: float | None = None
    max: float | None = None
    counted: float | None = None
    on_hours: float | None = None


def user_series(config: Config) -> dict[str, SignalFigures]:
    """Each signal with no figures yet, by its name in the history."""
    return {
        signal.replace(".", "s.", 1): SignalFigures(
            label=table.label or signal.partition(".")[2],
            kind=table.nature,
            unit=table.user_unit.text,
        )
        for signal, table in config.user_signals().items()
    }


def filled_in(blank: SignalFigures, tally: Tally | None, gain: float | None) -> SignalFigures:
    found = {"counted": gain}
    if tally:
        found |= {"min": tally.low, "mean": tally.mean, "max": tally.high}
        found["on_hours"] = round(tally.total / _SLOTS_AN_HOUR, 4)
    known = ((key, found.get(key)) for key in _FIGURES[blank.kind])
    return blank.model_copy(update={k: float(f"{v:.9g}") for k, v in known if v is not None})


def add_signals(page: Page, style: Style, signals: Mapping[str, SignalFigures]) -> None:
    if not signals:
        return
    keys = [key for key in _COLUMNS if any(key in _FIGURES[one.kind] for one in signals.values())]

    def cell(one: SignalFigures, key: str) -> str:
        if key not in _FIGURES[one.kind]:
            return ""
        if (value := getattr(one, key)) is None:
            return UNKNOWN
        if key == "on_hours":
            return style.quantity(key, value)
        return f"{style.figure(value)}\u00a0{one.unit}".strip()

    page.heading(style.say("signals"))
    page.table(
        [style.say("signal"), *(style.say(f"signal_{key}") for key in keys)],
        [[one.label, *(cell(one, key) for key in keys)] for one in signals.values()],
    )


def csv_cells(signals: Mapping[str, SignalFigures]) -> dict[str, object]:
    cells: dict[str, object] = {}
    for name, one in signals.items():
        cells |= {f"{name}_{key}": getattr(one, key) for key in _FIGURES[one.kind]}
        if one.unit:
            cells[f"{name}_unit"] = one.unit
    return cells
