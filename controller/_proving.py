"""Commissioning tests on a running station: a pulse on one output, and the steps of a drawdown.

A test only amends the plan, so the interlock and every protection hold. Nothing of it is saved,
and it ends by itself: when its time is up, or as soon as the water or a person needs the pumps.
"""

from dataclasses import dataclass, replace
from typing import Literal

from controller._commands import Pulse, RefusedError, RunAlone
from controller._context import Context
from controller._process import Need
from controller._pump.pump import Pump
from controller._sequencer import Plan
from controller._site.supply import Supply
from hal import Outputs

# These mean nothing alone, or would tell the panel that the controller has failed.
_NEVER_PULSED = ("heartbeat", "speed", "reverse")
# A valve's two outputs must never be on together, so the interlock steers it.
_OF_A_VALVE = ("open_valve", "close_valve")
_TOO_LOW = "the water is past the alarm that stops the pumps"
_LONGEST_WAIT = 60.0  # s that a pulse waits for the interlock


@dataclass
class _Test:
    kind: Literal["pulse", "drawdown"]
    duration: float
    since: float
    pump: Pump | None = None  # the one that is to run
    output: str = ""  # or the output that is switched over
    value: float = 1.0
    owner: Pump | None = None  # of that output

    @property
    def moves_valve(self) -> bool:
        return self.owner is not None and self.output.rpartition(".")[2] in _OF_A_VALVE

    @property
    def is_overtaken(self) -> bool:
        """A pump that runs needs its own outputs."""
        return self.owner is not None and self.owner.engaged


def can_be_pulsed(output: str) -> bool:
    return output.startswith("output.") or output.rpartition(".")[2] not in _NEVER_PULSED


class Proving:
    def __init__(self, pumps: list[Pump], supply: Supply, context: Context) -> None:
        self._pumps, self._supply, self._context = pumps, supply, context
        self._test: _Test | None = None
        self._leaving: Pump | None = None  # it ran for a test, and is still to be stopped
        self._need = Need()
        self._outputs: Outputs = {}

    @property
    def under_way(self) -> str | None:
        return self._test.kind if self._test else None

    def take(self, command: Pulse | RunAlone) -> None:
        if isinstance(command, RunAlone) and not command.duration_s:
            if self.under_way == "drawdown":
                self._end("done")
            return
        test = self._pulse(command) if isinstance(command, Pulse) else self._drawdown(command)
        if self._test and "pulse" in (test.kind, self._test.kind):
            raise RefusedError("blocked", "another test is under way; wait until it has ended")
        if hindrance := self._hindrance(test, self._need):
            raise RefusedError("blocked", f"no test can run now, because {hindrance}")
        self._test = test

    def amend(self, plan: Plan, need: Need) -> tuple[Plan, Need]:
        self._need = need
        if self._test and (why := self._hindrance(self._test, need) or self._ran_out(self._test)):
            self._end(why)
        test, running = self._test, [pump for pump in self._pumps if pump.commanded]
        if self._leaving:
            if self._leaving.commanded and len(running) > plan.stages:
                plan.stop[:] = [self._leaving]  # without its minimum run
            else:
                self._leaving = None
        if test is None or test.output:
            return (replace(plan, opened=test.owner) if test and test.moves_valve else plan), need
        if test.kind == "pulse":
            start = [] if test.pump in running or not test.pump else [test.pump]
            # A drive that runs alone is shown at its lowest speed.
            speed = need.speed if plan.stages else 0.0
            stop = [] if plan.stages else [pump for pump in plan.stop if pump is not test.pump]
            return Plan(plan.stages, start, stop, tested=test.pump), need._replace(speed=speed)
        if need.at_stop:
            test.pump = None
        stop = [pump for pump in running if pump is not test.pump]
        start = [test.pump] if test.pump and not running else []
        return Plan(plan.stages, start, stop, resting=True, tested=test.pump), need._replace(
            speed=None
        )

    def overlay(self, outputs: Outputs) -> Outputs:
        self._outputs, test = outputs, self._test
        if test is None or not test.output or test.moves_valve or test.is_overtaken:
            return outputs
        return {**outputs, test.output: test.value}

    def _pulse(self, command: Pulse) -> _Test:
        name, test = command.output, _Test("pulse", command.duration_s, self._context.now)
        if name not in self._outputs or not can_be_pulsed(name):
            known = ", ".join(filter(can_be_pulsed, self._outputs))
            raise RefusedError("unknown", f'"{name:.80}" cannot be pulsed; use one of: {known}')
        owner, _, signal = name.rpartition(".")
        pump = next((pump for pump in self._pumps if pump.id == owner), None)
        if pump and pump.engaged:
            raise RefusedError("blocked", f"{pump.id} is running; wait until it has stopped")
        if pump and signal == "run":
            if (wait := pump.rest_left()[0]) > 0:
                raise RefusedError("blocked", f"{pump.id} must rest for {wait:.0f} s more")
            test.pump = pump
        else:
            test.output, test.value, test.owner = name, float(not self._outputs[name]), pump
        return test

    def _drawdown(self, command: RunAlone) -> _Test:
        if self._context.config.pressure or "level" not in self._context.fitted:
            raise RefusedError("invalid", "the test needs a well or a tank with a level sensor")
        pump = next((pump for pump in self._pumps if pump.id == command.pump), None)
        if command.pump is not None and pump is None:
            raise RefusedError("unknown", f'there is no pump "{command.pump:.80}"')
        if pump and pump.blocked:
            raise RefusedError("blocked", f"{pump.id} may not run; see its card for the reason")
        return _Test("drawdown", command.duration_s, self._context.now, pump)

    def _hindrance(self, test: _Test, need: Need) -> str:
        if need.urgent:
            return "every pump is called"
        if test.output:
            return self._hindrance_to_output(test, need)
        return self._hindrance_to_pumps(test, need)

    def _hindrance_to_output(self, test: _Test, need: Need) -> str:
        if test.is_overtaken:
            return "its pump has started"
        if not self._supply.ok:  # an output may start a motor too
            return "the supply has failed"
        return _TOO_LOW if test.output == "mixer" and need.spent else ""

    def _hindrance_to_pumps(self, test: _Test, need: Need) -> str:
        if any(pump.mode == "hand" for pump in self._pumps):
            return "a pump is in hand"
        if self._supply.inhibited:
            return "the station is held from downstream"
        if test.kind == "drawdown":
            blind = need.unguarded or self._context.value("level") is None
            return "the level is not known" if blind else ""
        if test.pump and test.pump.blocked:
            return f"{test.pump.id} may not run"
        return _TOO_LOW if need.spent else ""

    def _ran_out(self, test: _Test) -> str:
        passed, pump = self._context.passed, test.pump
        if test.kind == "pulse" and pump:
            if pump.commanded:
                return "done" if passed(test.duration, pump.switched_at) else ""
            return "it was not started" if passed(_LONGEST_WAIT, test.since) else ""
        if not passed(test.duration, test.since):
            return ""
        return "done" if test.output else "its time ran out"

    def _end(self, why: str) -> None:
        assert self._test
        self._context.emit("test_ended", test=self._test.kind, why=why)
        self._leaving, self._test = self._test.pump, None
