"""The spill report, for the authority."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from controller import Config
from study.page import Page
from telemetry.reports._figures import figures
from telemetry.reports._period import Period
from telemetry.reports._report import WHOLE, Report, heading, stamp
from telemetry.reports._style import UNKNOWN, Language, Style, Units
from telemetry.reports._volumes import cell
from telemetry.store import Records

_RAIN = ("rain_mm", "rain_before_mm")
_TO_THE_SECOND = "%Y-%m-%d %H:%M:%S"


class SpillFigures(BaseModel):
    start: datetime
    end: datetime | None = None  # None while it lasts and settles, or if the end was not seen
    duration_s: int | None = None
    volume_m3: float | None = None
    method: Literal["weir", "level", "balance", "unknown"] = "unknown"
    rain_mm: float | None = None
    rain_before_mm: float | None = None  # in the day before it
    counted: bool  # false for one that began before the period, and belongs to that one
    volume_uncertainty_m3: float | None = None  # half the width of its 95 % interval


class SpillReport(Report):
    spills: list[SpillFigures]
    overflow_m: float | None
    margin_m: float
    weir_width_m: float | None
    weir_coefficient: float | None

    def html(self, units: Units = "metric", language: Language = "en") -> str:
        style = Style(units, language)
        page = self._page(style, "spill_report")
        page.warnings(self._warnings(style))
        summary, doubts = (
            self._summary(),
            [s.volume_uncertainty_m3 for s in self.spills if s.counted],
        )
        row = summary | {"volume_uncertainty_m3": sum(filter(None, doubts))}
        page.table((), [(style.say(key), cell(style, key, row, unit=True)) for key in summary])
        page.heading(style.say("spills"))
        if self.spills:
            self._add_spills(page, style)
        else:
            page.text(style.say("no_spills"))
        page.heading(style.say("method"))
        level, margin = (style.quantity("_m", self.overflow_m), 1000 * self.margin_m)
        page.note(style.say("spill_method", level=level, margin=style.quantity("_mm", margin)))
        for method in sorted({spill.method for spill in self.spills}):
            page.note(style.say(f"{method}_method"))
        if self.weir_coefficient:
            width = style.quantity("_m", self.weir_width_m)
            page.note(style.say("the_weir", width=width, coefficient=self.weir_coefficient))
        page.note(style.say("interval_method"))
        page.note(style.say("counting_method"))
        page.text(style.say("signature"))
        return page.html()

    def csv(self, units: Units = "metric") -> str:
        keys = ["station", "station_name", *SpillFigures.model_fields]
        rows = (self._identity() | dict(one) | {"counted": int(one.counted)} for one in self.spills)
        return Style(units).csv(keys, rows)

    def _summary(self) -> dict[str, float | None]:
        counted = [spill for spill in self.spills if spill.counted]
        volumes = [spill.volume_m3 for spill in counted if spill.volume_m3 is not None]
        watched = bool(counted or self.total.coverage)
        return {
            "spills": len(counted) if watched else None,
            "duration_hours": sum(s.duration_s or 0 for s in counted) / 3600 if watched else None,
            "volume_m3": sum(volumes) if volumes or (watched and not counted) else None,
            "spills_england": self.total.spills_england,
            "spills_spain": self.total.spills_spain,
            "level_coverage_pct": 100 * self.total.level_coverage,
        }

    def _warnings(self, style: Style) -> Iterator[str]:
        yield from self._unfinished(style)
        if (share := self.total.level_coverage) < WHOLE:
            yield style.say("unwatched", share=style.share(share))
        if count := sum(spill.volume_m3 is None for spill in self.spills):
            yield style.say("without_volume", count=count)
        if any(spill.end is None for spill in self.spills):
            yield style.say("without_end")
        if not all(spill.counted for spill in self.spills):
            yield style.say("begun_before")

    def _add_spills(self, page: Page, style: Style) -> None:
        rain = [key for key in _RAIN if any(getattr(s, key) is not None for s in self.spills)]
        rows, number = [], 0
        for spill in self.spills:
            number += spill.counted
            hours = None if spill.duration_s is None else spill.duration_s / 3600
            rows.append(
                [
                    str(number) if spill.counted else UNKNOWN,
                    stamp(spill.start, _TO_THE_SECOND),
                    stamp(spill.end, _TO_THE_SECOND) if spill.end else UNKNOWN,
                    style.number("duration_hours", hours),
                    cell(style, "volume_m3", dict(spill)),
                    *(style.number(key, getattr(spill, key)) for key in rain),
                    style.say(spill.method),
                ]
            )
        keys = ["number", "start", "end", "duration_hours", "volume_m3", *rain, "method"]
        page.table(list(map(style.heading, keys)), rows)


async def spills(store: Records, config: Config, period: Period, now: float) -> SpillReport:
    start, zone = period.start.timestamp(), ZoneInfo(period.zone)
    found = await store.spills.between(start, period.end.timestamp())
    weir = config.metering.weir
    return SpillReport(
        **heading("spills", config, period, now),
        total=await figures(store, config, period, now),
        spills=[_spill(one, start, zone) for one in found],
        overflow_m=config.well_table.overflow if config.well_table else None,
        margin_m=config.metering.spill_margin,
        weir_width_m=weir.width if weir else None,
        weir_coefficient=weir.coefficient if weir else None,
    )


def _spill(found: dict[str, Any] | float, since: float, zone: ZoneInfo) -> SpillFigures:
    if not isinstance(found, dict):
        return SpillFigures(start=datetime.fromtimestamp(round(found), zone), counted=True)
    start, end = (datetime.fromisoformat(found[key]).astimezone(zone) for key in ("start", "end"))
    return SpillFigures.model_validate(
        found | {"start": start, "end": end, "counted": start.timestamp() >= since}
    )
