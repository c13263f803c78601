"""The daily, monthly and yearly report."""

from collections.abc import Iterator

from pydantic import BaseModel

from controller import Config
from study.page import Page
from telemetry.reports._alarm_words import alarm_words
from telemetry.reports._bars import bars
from telemetry.reports._figures import Figures, PumpFigures, figures, figures_between
from telemetry.reports._period import Part, Period
from telemetry.reports._report import WHOLE, Report, heading, stamp
from telemetry.reports._signals import add_signals, csv_cells
from telemetry.reports._style import Language, Style, Units
from telemetry.reports._volumes import DOUBTS, cell, explain_mark
from telemetry.store import Records

_VOLUMES = ("inflow_m3", "pumped_m3", "overflow_m3")
_COLUMNS = (
    *(*_VOLUMES, "energy_kwh", "specific_energy_kwh_m3", "cost"),
    *("rain_mm", "min_level_m", "max_level_m", "spills", "alarms", "coverage_pct"),
)
_SUMMARY_ONLY = ("spills", "min_level_m")  # or the table would not fit the paper
_PUMP_COLUMNS = ("starts", "run_hours", "pumped_m3", "capacity_lps")
_SAVED = "saved_cost"
_PUMP_DOUBT = "pumped_uncertainty_m3"
_OF_A_PUMP = [key for key in PumpFigures.model_fields if key != _PUMP_DOUBT]
_PUMPS_ABREAST = 2
_FORMS = {"hour": "%H:%M", "day": "%m-%d", "month": "%Y-%m"}
_TITLES = {len("2026"): "yearly", len("2026-03"): "monthly", len("2026-03-29"): "daily"}


class AlarmFigures(BaseModel):
    alarm: str
    priority: str
    message: str
    times: int
    active_hours: float


class OperationReport(Report):
    part: Part  # what a row covers
    rows: list[Figures]  # those that have begun
    worst_alarms: list[AlarmFigures]
    currency: str

    def html(self, units: Units = "metric", language: Language = "en") -> str:
        style, total = Style(units, language), _flat(self.total)
        page = self._page(style, _TITLES.get(len(self.period), "report"))
        page.warnings(self._warnings(style))
        known = [key for key in _COLUMNS if total[key] is not None]
        summary = {key: cell(style, key, total, unit=True) for key in known}
        if "cost" in summary:
            summary["cost"] += f" {self.currency}"
        if self.total.saved_cost is not None:
            summary[_SAVED] = f"{style.number(_SAVED, self.total.saved_cost)} {self.currency}"
        page.table((), [(style.say(key), text) for key, text in summary.items()])

        page.heading(style.say("pumps"))
        page.table(
            [style.say("pump"), *map(style.heading, _OF_A_PUMP)],
            [
                [name, *(cell(style, f"{name}_{key}", total) for key in _OF_A_PUMP)]
                for name in self.total.pumps
            ],
        )
        add_signals(page, style, self.total.signals)
        self._add_alarms(page, style, units)
        if any(row.coverage for row in self.rows):
            self._add_rows(page, style, [key for key in known if key not in _SUMMARY_ONLY])
        page.heading(style.say("method"))
        page.note(style.say("operation_method"))
        page.note(style.say("interval_method"))
        if _SAVED in summary:
            page.note(style.say("saving_method"))
        return page.html()

    def csv(self, units: Units = "metric") -> str:
        """A line for each row, and a last one for the whole period."""
        pumps = [f"{pump}_{key}" for pump in self.total.pumps for key in _OF_A_PUMP]
        keys = ["station", "station_name", "row", "start", "end", *_COLUMNS, "currency", *pumps]
        keys += [*DOUBTS, *(f"{pump}_{_PUMP_DOUBT}" for pump in self.total.pumps)]
        keys += csv_cells(self.total.signals)
        keys += [_SAVED] * (self.total.saved_cost is not None)
        lines = [*((self.part, row) for row in self.rows), ("total", self.total)]
        common = self._identity() | {"currency": self.currency}
        return Style(units).csv(
            keys,
            (
                common
                | _flat(row)
                | csv_cells(row.signals)
                | {"row": part, "start": row.start, "end": row.end}
                for part, row in lines
            ),
        )

    def _warnings(self, style: Style) -> Iterator[str]:
        yield from self._unfinished(style)
        if not self.total.coverage:
            yield style.say("nothing_recorded")
        elif self.total.coverage < WHOLE:
            yield style.say("gaps", share=style.share(self.total.coverage))
        if (hours := self.total.unmeasured_hours or 0) >= 0.05:
            yield style.say("unmeasured", time=style.quantity("_hours", hours))
        yield from explain_mark(style, [_flat(row) for row in (self.total, *self.rows)])

    def _add_alarms(self, page: Page, style: Style, units: Units) -> None:
        if self.worst_alarms:
            page.heading(style.say("worst_alarms"))
            page.table(
                list(map(style.heading, AlarmFigures.model_fields)),
                [
                    [
                        *(one.alarm, style.say(one.priority)),
                        alarm_words(one.alarm, one.message, units, style.language),
                        str(one.times),
                        style.number("active_hours", one.active_hours),
                    ]
                    for one in self.worst_alarms
                ],
            )

    def _add_rows(self, page: Page, style: Style, keys: list[str]) -> None:
        labels = [stamp(row.start, _FORMS[self.part]) for row in self.rows]
        rows = list(zip(labels, map(_flat, self.rows), strict=True))

        def table(columns: dict[str, str]) -> None:
            page.table(
                [style.say(self.part), *columns.values()],
                [[label, *(cell(style, k, row) for k in columns)] for label, row in rows],
            )

        page.heading(style.say(f"by_{self.part}"))
        volumes = [row.pumped_m3 for row in self.rows]
        if peak := max(volume or 0 for volume in volumes):
            caption = style.say("chart")
            page.drawing(bars(caption, labels, volumes, style.quantity("_m3", peak)), caption)
        # With their intervals, the volumes fill the paper's width.
        wide = [key for key in keys if key in _VOLUMES]
        for group in filter(None, (wide, [key for key in keys if key not in wide])):
            table({key: style.heading(key) for key in group})
        pumps = list(self.total.pumps)
        for first in range(0, len(pumps), _PUMPS_ABREAST):
            group = pumps[first : first + _PUMPS_ABREAST]
            table({f"{p}_{k}": f"{p} {style.heading(k)}" for p in group for k in _PUMP_COLUMNS})


async def operation(store: Records, config: Config, period: Period, now: float) -> OperationReport:
    edges, part, tariff = period.edges(), period.part, config.metering.tariff
    rows = await figures_between(store, config, edges, "hour" if part == "hour" else "day", now)
    worst = await store.alarms.worst(edges[0], min(edges[-1], now)) if now > edges[0] else []
    return OperationReport(
        **heading("report", config, period, now),
        total=await figures(store, config, period, now),
        part=part,
        rows=[row for row in rows if row.start.timestamp() <= now or row.coverage],
        worst_alarms=[
            AlarmFigures(**one._asdict(), active_hours=round(one.active_s / 3600, 4))
            for one in worst
        ],
        currency=tariff.currency if tariff else "",
    )


def _flat(row: Figures) -> dict[str, float | None]:
    return (
        {key: value for key, value in row if key in (*_COLUMNS, *DOUBTS, _SAVED)}
        | {"coverage_pct": 100.0 * row.coverage}
        | {f"{name}_{key}": value for name, pump in row.pumps.items() for key, value in pump}
    )
