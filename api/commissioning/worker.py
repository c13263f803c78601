"""The child process that simulates. It reads one job, and writes its progress and results."""

import json
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import sim
from hydraulics.errors import InputError
from hydraulics.schema import revise
from study.config import WiredStation
from study.simulation import Trial, Weather, simulate

_POINTS = 600  # of a drawn level


def work(parse: Callable[[str, str], WiredStation]) -> None:
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # if memory runs out, this goes first
    job = json.load(sys.stdin)
    try:
        _say(results=_run(job, [parse(text, job["path"]) for text in job["texts"]]))
    except InputError as error:
        _say(problem=str(error))


def _run(job: dict[str, Any], files: list[WiredStation]) -> list[dict[str, Any]]:
    inflow = sim.recorded(job["times"], job["flows"]) if "times" in job else sim.daily(job["mean"])
    trial, results = Trial(Weather(inflow, job.get("start")), job["duration"], "auto"), []
    for number, file in enumerate(files):

        def on_progress(share: float, before: int = number) -> None:
            _say(progress=(before + share) / len(files))  # which ends it if the parent has gone

        station = _with_settings(file, files[0], job.get("changed", {}))
        outcome = simulate(station, trial, record=True, on_progress=on_progress)
        results.append(outcome.totals | {"trace": _thinned(outcome.recording.rows)})
    return results


def _with_settings(file: WiredStation, old: WiredStation, changed: dict[str, Any]) -> WiredStation:
    """As in the controller, a changed setting lasts unless the file changes the same key."""

    def value(station: WiredStation, key: str) -> object:
        table, _, name = key.partition(".")
        return getattr(getattr(station, "levels_table" if table == "levels" else table), name, None)

    kept = {key: new for key, new in changed.items() if value(file, key) == value(old, key)}
    same_kind = file.station.mode == old.station.mode
    return (revise(file, kept)[0] if kept and same_kind else None) or file


def _thinned(rows: list[tuple[float, ...]]) -> list[tuple[float, float]]:
    """Hours and levels, with each stretch's lowest and highest."""
    size, points = max(1, 2 * len(rows) // _POINTS), []
    for start in range(0, len(rows), size):
        stretch = rows[start : start + size]
        ends = {pick(stretch, key=lambda row: row[1])[:2] for pick in (min, max)}
        points += [(round(hours, 4), round(level, 3)) for hours, level in sorted(ends)]
    return points


def _say(**news: object) -> None:
    print(json.dumps(news), flush=True)
