"""An analysis as one HTML page."""

import math
from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import study.analysis._summary as summary
from hydraulics.reader import READER
from study.analysis._analysis import Analysis
from study.page import Page
from study.plot import COLOURS, GREY, RED, mark_level, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HOUR = 3600.0
_MOST_HOURS = 24 * 31  # beyond that, flows are plotted by the day


def report(analysis: Analysis, log_name: str) -> Page:
    page = Page(
        summary.title_of(analysis),
        f"{log_name}: {summary.period_of(analysis)}",
        reader=READER.get(),
    )
    page.warnings(analysis.cautions)
    _add(page, summary.volumes(analysis))
    page.figure(_overview(analysis))
    _add(page, summary.pumps(analysis))
    page.note(
        "Capacity is a pump's flow while it runs alone at nominal speed: the mean of its last ten "
        "runs, with 95 % limits. The expected flow is worked out from the station file."
    )
    if any(len(pump.daily_capacity) > 2 for pump in analysis.findings.pumps.values()):
        page.figure(_capacities(analysis), "The mean of each day's runs.")
    if any(analysis.sources.values()):  # else the empty rows would say that no pump ran
        page.figure(_close_up(analysis), "The start of the log. Check that each fall has its run.")
    _add(page, summary.spills(analysis))
    page.text(summary.spill_count(analysis))
    if analysis.reading_notes:
        page.heading("How the log was read")
        for note in analysis.reading_notes:
            page.note(note)
    return page


def _add(page: Page, section: summary.Section) -> None:
    page.heading(section.title)
    if section.rows:
        page.table(section.header, section.rows)


def _axis(analysis: Analysis, times: Iterable[float]) -> Any:
    if analysis.elapsed:
        return [time / _HOUR for time in times]
    zone = ZoneInfo(analysis.config.station.timezone)
    return [datetime.fromtimestamp(time, zone) for time in times]


def _figure(analysis: Analysis, title: str, *heights: float) -> tuple["Figure", list["Axes"]]:
    figure, panels = new_figure(*heights, title=title)
    if analysis.elapsed:
        panels[-1].set_xlabel("hours")
    for panel in panels:
        panel.margins(x=0)
    return figure, panels


def _overview(analysis: Analysis) -> "Figure":
    found, sketch, config = analysis.findings, analysis.sketch, analysis.config
    has_flows = any(volume is not None for volume in found.hourly_inflow)
    figure, (level, *flow) = _figure(analysis, "Level, m", *[2.2] * (1 + has_flows))
    times = _axis(analysis, sketch.times)
    level.fill_between(times, sketch.lowest, sketch.highest, color=COLOURS[0], linewidth=0.5)
    mark_level(level, config.levels.stop[0], "stop")
    mark_level(level, config.levels.start[0], "start")
    mark_level(level, config.well.overflow, "overflow", RED)
    level.set_ylim(bottom=0)
    if not flow:
        return figure
    hours = 1 if len(found.hourly_inflow) <= _MOST_HOURS else 24
    flow[0].set_title(f"Mean flow by the {'hour' if hours == 1 else 'day'}, L/s")
    for name, volumes, colour in (
        ("pumped", found.hourly_pumped, GREY),
        ("inflow", found.hourly_inflow, COLOURS[0]),
    ):
        edges, flows = _mean_flows(analysis, volumes, hours)
        style: dict[str, Any] = {"color": colour, "linewidth": 1.5 if name == "inflow" else 0.8}
        flow[0].step(_axis(analysis, edges), [*flows, flows[-1]], where="post", label=name, **style)
    flow[0].set_ylim(bottom=0)
    flow[0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2)
    return figure


def _mean_flows(
    analysis: Analysis, hourly: list[float | None], hours: int
) -> tuple[list[float], list[float]]:
    """The edges of periods of so many hours, and the mean flow in each, in L/s."""
    found = analysis.findings
    first, start, end = found.first_hour or 0.0, found.start or 0.0, found.end or 0.0
    edges = [min(max(first + hour * _HOUR, start), end) for hour in range(len(hourly) + 1)]
    flows = []
    for period in range(0, len(hourly), hours):
        known = [
            h for h in range(period, min(period + hours, len(hourly))) if hourly[h] is not None
        ]
        seconds = sum(edges[hour + 1] - edges[hour] for hour in known)
        volume = sum(hourly[hour] or 0.0 for hour in known)
        flows.append(1000 * volume / seconds if seconds > _HOUR / 6 else math.nan)
    return [*edges[:-1:hours], edges[-1]], flows


def _capacities(analysis: Analysis) -> "Figure":
    figure, (panel,) = _figure(analysis, "Capacity, L/s", 2.0)
    for colour, (name, pump) in zip(COLOURS, analysis.findings.pumps.items(), strict=False):
        if days := pump.daily_capacity:
            times, flows = _axis(analysis, (t for t, _ in days)), [1000 * q for _, q in days]
            panel.plot(times, flows, marker="." * (len(days) < 60), color=colour, label=name)
    panel.margins(x=0.02, y=0.3)
    panel.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=8)
    return figure


def _close_up(analysis: Analysis) -> "Figure":
    names = list(analysis.sources)
    figure, (level, runs) = _figure(analysis, "Level, m, and runs", 1.6, 0.22 * len(names) + 0.1)
    samples = analysis.sketch.close_up
    times = _axis(analysis, (time for time, _, _ in samples))
    level.plot(times, [height for _, height, _ in samples], color=GREY, linewidth=1)
    for row, (colour, _) in enumerate(zip(COLOURS, names, strict=False)):
        running = [bool(speeds[row]) for _, _, speeds in samples]
        tops = [row + 0.35 if on else row - 0.35 for on in running]
        runs.fill_between(times, row - 0.35, tops, step="mid", color=colour, linewidth=0)
    runs.set_yticks(range(len(names)), names)
    runs.set_ylim(len(names) - 0.5, -0.5)
    runs.grid(visible=False, axis="y")
    return figure
