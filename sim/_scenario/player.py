"""Plays a scenario on a plant, and judges its expectations."""

import math
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal

from controller import Command, Outlook
from sim._inflow import constant
from sim._plant import Plant
from sim._scenario.tables import Expectation, Happening, Scenario
from sim._simulation import Simulation


@dataclass
class Verdict:
    expectation: Expectation
    result: Literal["met", "failed", "unchecked"] = "unchecked"
    detail: str = "the run ended before its time"
    final: bool = False


class Player:
    def __init__(self, scenario: Scenario, plant: Plant) -> None:
        self.verdicts = [Verdict(expectation) for expectation in scenario.expect]
        self.refusals: list[str] = []
        self._plant, self._own_inflow = plant, plant.inflow_at
        self._inflows: list[Happening] = []  # those in force; the last one counts
        self._before: dict[
            int, float
        ] = {}  # what an input read, by the id of the event that set it
        timeline = [(event.at, True, event) for event in scenario.event]
        timeline += [(e.at + e.duration, False, e) for e in scenario.event if e.duration]
        self._timeline = deque(sorted(timeline, key=lambda entry: entry[:2]))

    def step(self, simulation: Simulation, longest: float = math.inf) -> None:
        """One step of a simulation, with whatever is due. An automatic one is cut to `longest`."""
        if not (self._timeline or self.verdicts):
            simulation.step(limit=Outlook(longest))
            return
        commands, restart = self.apply_due()
        if restart:
            simulation.restart()
        for reply in simulation.step(*commands, user="scenario", limit=self._outlook(longest)):
            if not reply.accepted:
                self.refusals.append(f"at {self._plant.time:.0f} s: {reply.reason}")
        if self.verdicts:
            self.judge(simulation.controller.active_alarms())

    def apply_due(self) -> tuple[list[Command], bool]:
        """Changes the plant. Gives what is for the controller: commands, and whether to restart."""
        plant, commands, restart = self._plant, [], False
        while self._timeline and self._timeline[0][0] <= plant.time + 1e-6:
            _, begins, event = self._timeline.popleft()
            if event.fault and begins:
                plant.inject(event.fault, event.target, event.size(plant.config))
            elif event.fault:
                plant.mend(event.fault, event.target)
            elif event.inflow is not None:
                self._change_inflow(event, begins)
            elif event.input:
                self._change_input(event.input, event, begins)
            elif event.command:
                commands.append(event.command)
            restart |= event.restart
        return commands, restart

    def judge(self, alarms: Collection[str] | None) -> None:
        """Looks at the plant now. Without `alarms`, what is expected of them stays unchecked."""
        now = self._plant.time
        for verdict in self.verdicts:
            expected = verdict.expectation
            if verdict.final or now < expected.at:
                continue
            broken = self._broken(expected, alarms)
            span = _span(expected)
            over = now >= expected.at + span
            verdict.final = over or (bool(broken) if expected.within is None else not broken)
            if broken and verdict.final:
                verdict.result, verdict.detail = "failed", f"at {now:.0f} s, {broken}"
            elif alarms is None and (expected.alarm or expected.no_alarm):
                verdict.detail = "the plant cannot see the controller's alarms"
            elif not broken and (verdict.final or span == math.inf):
                verdict.result, verdict.detail = "met", ""

    def _outlook(self, longest: float) -> Outlook:
        """Up to the next event, or the next time or level at which a verdict may change."""
        now, level = self._plant.time, self._plant.level
        times = [self._timeline[0][0]] if self._timeline else []
        marks: list[float | None] = []
        for expected in (verdict.expectation for verdict in self.verdicts if not verdict.final):
            times.append(expected.at if now < expected.at else expected.at + _span(expected))
            marks += (expected.level_above, expected.level_below) if now >= expected.at else ()
        return Outlook(
            min([longest, *(time - now for time in times)]),
            max((mark for mark in marks if mark is not None and mark <= level), default=-math.inf),
            min((mark for mark in marks if mark is not None and mark > level), default=math.inf),
        )

    def _change_inflow(self, event: Happening, begins: bool) -> None:
        inflows = self._inflows
        (inflows.append if begins else inflows.remove)(event)
        self._plant.inflow_at = constant(inflows[-1].inflow or 0.0) if inflows else self._own_inflow

    def _change_input(self, name: str, event: Happening, begins: bool) -> None:
        plant = self._plant
        if begins:
            self._before[id(event)] = plant.user_inputs.value(f"input.{name}", plant.time)
            plant.set_input(name, event.reads(plant.config), event.over or 0.0)
        else:
            plant.set_input(name, self._before.pop(id(event)))

    def _wrong_outputs(self, expected: Expectation) -> Iterator[str]:
        config, outputs = self._plant.config, self._plant.outputs
        for names, state in ((expected.output_on, "off"), (expected.output_off, "on")):
            for name in names:
                if bool(outputs.get(f"output.{name}")) == (state == "on"):
                    yield f"output.{name} is {state}"
        for key, sign in (("output_above", 1), ("output_below", -1)):
            for name in getattr(expected, key):
                value, unit = outputs.get(f"output.{name}", 0.0), config.output[name].user_unit
                if sign * (value - expected.output_limit(key, name, config)) <= 0:
                    yield f"output.{name} is {unit.shown(value):.4g} {unit.text}".rstrip()

    def _broken(self, expected: Expectation, alarms: Collection[str] | None) -> str:
        plant = self._plant
        wrong = [f"{p} is stopped" for p in expected.running if not plant.pumps[p].speed]
        wrong += [f"{p} is running" for p in expected.stopped if plant.pumps[p].speed]
        if alarms is not None:
            wrong += [f"{name} is not active" for name in expected.alarm if name not in alarms]
            unwanted = set(alarms) - set(expected.alarm)
            unwanted &= unwanted if "*" in expected.no_alarm else set(expected.no_alarm)
            wrong += [f"{name} is active" for name in sorted(unwanted)]
        if _outside(plant.level, expected.level_above, expected.level_below):
            wrong.append(f"the level is {plant.level:.2f} m")
        if _outside(plant.store.pressure, expected.pressure_above, expected.pressure_below):
            wrong.append(f"the pressure is {plant.store.pressure / 1e5:.2f} bar")
        if expected.spilling not in (None, plant.store.spilling):
            wrong.append("the well spills" if plant.store.spilling else "the well does not spill")
        if expected.horn not in (None, bool(plant.outputs.get("horn"))):
            wrong.append("the horn is silent" if expected.horn else "the horn sounds")
        return ", ".join([*wrong, *self._wrong_outputs(expected)])


def _span(expected: Expectation) -> float:
    return (expected.throughout or math.inf) if expected.within is None else expected.within


def _outside(value: float, above: float | None, below: float | None) -> bool:
    return (above is not None and value <= above) or (below is not None and value >= below)
