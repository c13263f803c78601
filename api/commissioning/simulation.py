"""Simulations for the page: in a child process of the lowest priority, and one at a time."""

import asyncio
import json
import os
from contextlib import suppress
from subprocess import PIPE
from typing import Any

from fastapi import HTTPException

from api.commissioning import Installation
from telemetry.hub import Hub

_LOWEST = 19
_LONGEST = 1800.0  # s
_LEAST_RECORD = 600.0  # s
_STEP = 300.0  # s between the inflows that are taken from the history
_DAY = 86400.0


class Simulations:
    def __init__(self, installation: Installation) -> None:
        self.report: dict[str, Any] = {"state": "idle"}
        self._installation = installation
        self._task: asyncio.Task[None] | None = None

    def start(self, texts: list[str], weather: dict[str, Any], **facts: object) -> dict[str, Any]:
        """Each text is run in the same `weather`. `facts` go into the report."""
        if self.report["state"] == "running":
            raise HTTPException(409, "a simulation is running; wait for it, or stop it")
        self.report = {"state": "running", "progress": 0.0, **facts}
        job = weather | {"texts": texts, "path": str(self._installation.path)}
        self._task = asyncio.create_task(self._attend(json.dumps(job).encode()))
        return self.report

    async def stop(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
        self.report = {"state": "idle"}

    async def _attend(self, job: bytes) -> None:
        try:
            async with asyncio.timeout(_LONGEST):
                await self._run(job)
        except TimeoutError:
            self.report["problem"] = "it took over 30 minutes; choose fewer days"
        except (OSError, ValueError) as error:
            self.report["problem"] = f"the simulator cannot be run: {error}"
        if "results" not in self.report:
            self.report.setdefault("problem", "the simulator stopped; the log gives the cause")
        self.report["state"] = "done" if "results" in self.report else "failed"

    async def _run(self, job: bytes) -> None:
        command = self._installation.simulator
        child = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, limit=2**20)
        try:
            os.setpriority(os.PRIO_PROCESS, child.pid, _LOWEST)  # from here, to cover its imports
            assert child.stdin
            assert child.stdout
            child.stdin.write(job)
            child.stdin.close()
            async for line in child.stdout:
                self.report |= json.loads(line)
            await child.wait()
        finally:
            with suppress(ProcessLookupError):
                child.kill()
            await child.wait()


def usual_day(mean: float) -> dict[str, Any]:
    return {"mean": mean, "duration": _DAY}


async def recorded_inflow(hub: Hub, days: int) -> tuple[dict[str, Any], dict[str, float]]:
    """The weather of the last days, and facts about it. A gap is bridged by a straight line."""
    end, span = hub.now(), days * _DAY
    # A tank's or a booster set's "inflow" is the demand on it, as it is for the plant model.
    traces = await hub.store.history.query(["inflow_lps"], end - span, end, round(span / _STEP))
    means = enumerate(traces.series["inflow_lps"].mean)
    known = [
        (index * traces.step, max(0.0, flow / 1000)) for index, flow in means if flow is not None
    ]
    if len(known) < 2 or (recorded := len(known) * traces.step) < _LEAST_RECORD:
        remedy = "let it pump for a few cycles first"
        raise HTTPException(409, f"the station has recorded too little inflow; {remedy}")
    first = known[0][0]
    duration = known[-1][0] - first + traces.step
    weather = {
        "times": [time - first + traces.step / 2 for time, _ in known],
        "flows": [flow for _, flow in known],
        "start": traces.start + first,
        "duration": duration,
        "changed": hub.status().changed_settings,
    }
    return weather, {"start": traces.start + first, "recorded_pct": 100 * recorded / duration}
