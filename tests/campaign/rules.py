"""The safety rules, judged from outside: by the signals, the commands and the plant's truth."""

import math
from collections import deque

from hal import Quality
from tests.campaign.arrangements import ArrangementRules
from tests.campaign.user_rules import PermitWatch

PROTECTIONS = {
    "overload": 1,
    "protection_ok": 0,
    "thermal_ok": 0,
    "moisture_ok": 0,
    "earth_fault": 1,
}
SUPPLY = ("phase_ok", "phase_sequence_ok", "voltage_ok")
LONGEST_DRY_RUN = 3600.0
HINDSIGHT = 1800.0  # s over which a spill is judged to have been preventable
JITTER = 1e-6


class BrokenRuleError(AssertionError):
    pass


class Referee:
    """`trouble` says what has been done to the station."""

    def __init__(self, simulation, trouble, judges_spills):
        self.judges_spills, self.now = judges_spills, 0.0
        self.simulation, self.plant, self.trouble = simulation, simulation.plant, trouble
        self.config = self.plant.config
        self.ids = list(self.plant.pumps)
        self.permits = PermitWatch(self.ids)
        self.on = dict.fromkeys(self.ids, False)
        self.backwards = dict.fromkeys(self.ids, False)
        self.starts = {pump: deque() for pump in self.ids}
        self.stopped_at = dict.fromkeys(self.ids, -math.inf)
        self.dry_for = dict.fromkeys(self.ids, 0.0)
        self.last_start = self.last_stop = self.excused_at = self.overloaded_at = -math.inf
        self.needed_since = self.short_since = self.beat = None
        self.pumped_at, self.totals = 0.0, dict.fromkeys(self.ids, (0, 0.0))
        self.arrangements = ArrangementRules(self)

    def require(self, holds, rule):
        if not holds:
            raise BrokenRuleError(rule)

    def watch(self):
        """Call after every step."""
        self.now = self.plant.time - self.simulation.dt
        outputs = self.simulation.outputs
        on = {pump: bool(outputs[f"{pump}.run"]) for pump in self.ids}
        self.trouble.withhold(self.permits.excused(outputs, self.now))
        self._watch_need()
        for pump, running in on.items():
            if running:
                self._judge_running(pump, bool(outputs.get(f"{pump}.reverse")))
            if running != self.on[pump]:
                (self._judge_start if running else self._judge_stop)(pump, on)
            self.dry_for[pump] = (self.dry_for[pump] + self.simulation.dt) * (
                running and self.plant.pumps[pump].dry
            )
        self.on = on
        self.arrangements.watch(on)
        self._judge_high_level()
        if self.judges_spills:
            self._judge_spill()
        if "heartbeat" in self.plant.fitted and self.simulation.dt >= 0.5:
            self.require(outputs["heartbeat"] != self.beat, "rule 6: the heartbeat stopped")
            self.beat = outputs["heartbeat"]

    def restarted(self):
        self.beat = None
        for pump, counters in self.simulation.controller.totals()["pumps"].items():
            totals = counters["starts"], counters["run_hours"]
            kept = all(new >= old for new, old in zip(totals, self.totals[pump], strict=True))
            self.require(kept, f"a counter of {pump} went down")

    def note_totals(self):
        totals = self.simulation.controller.totals()["pumps"]
        self.totals = {pump: (own["starts"], own["run_hours"]) for pump, own in totals.items()}

    def reads(self, signal, value):
        reading = self.simulation.inputs.get(signal)
        return reading is not None and reading.quality is Quality.GOOD and reading.value == value

    @property
    def cap(self):
        return 1 if self.reads("generator_running", 1) else self.config.control.max_running or 8

    def _excess(self):
        """How far the station is past the mark that calls every pump: in metres, or in bars."""
        if self.config.pressure:
            return (self.config.pressure.low_alarm - self.plant.store.pressure) / 1e5
        if self.config.station.mode == "fill":
            return self.config.levels.low_alarm - self.plant.level
        return self.plant.level - self.config.levels.high_alarm

    def _watch_need(self):
        excess = self._excess()
        self.needed_since = (self.needed_since or self.now) if excess > 0.25 else None
        if (
            excess > -0.4
            or (not self.trouble.can_see_need and not self.config.pressure)
            or self.trouble.spoilt
            or self.trouble.in_hand
            or self.plant.faults
        ):
            self.excused_at = self.now

    def _judge_running(self, pump, backwards):
        for signal, tripped in PROTECTIONS.items():
            self.require(
                not self.reads(f"{pump}.{signal}", tripped), f"rule 1: {pump} runs against {signal}"
            )
        for signal in SUPPLY:
            self.require(not self.reads(signal, 0), f"rule 1: {pump} runs against {signal}")
        self.require(pump not in self.trouble.off, f"rule 2: {pump} runs while it is off")
        denied = self.permits.denied(self.simulation.outputs, pump)
        self.require(not denied, f"{pump} runs against its permit")
        self.require(self.dry_for[pump] < LONGEST_DRY_RUN, f"rule 3: {pump} runs dry without limit")
        self.require(
            not backwards or self.plant.pumps[pump].spec.reversible, f"{pump} must not reverse"
        )
        self.require(
            not self.on[pump] or backwards == self.backwards[pump], f"{pump} reversed under power"
        )

    def _judge_start(self, pump, on):
        control, starts = self.config.control, self.starts[pump]
        self.require(
            self.now - self.last_start >= control.start_stagger - JITTER, "rule 5: start stagger"
        )
        self.require(sum(on.values()) <= self.cap, "more pumps run than the cap allows")
        self.require(
            self.now - self.trouble.restarted_at >= control.power_up_delay - JITTER,
            "power-up delay",
        )
        backwards = bool(self.simulation.outputs.get(f"{pump}.reverse"))
        turned = backwards != self.backwards[pump]
        rest = self.now - self.stopped_at[pump]
        self.require(
            not turned or rest >= self.config.cleaning.reverse_pause - JITTER,
            f"{pump} had no pause",
        )
        while starts and starts[0] <= self.now - 3600 + JITTER:
            starts.popleft()
        if self.now - self.excused_at > 60:
            self.require(
                len(starts) < (control.max_starts_per_hour or math.inf), f"{pump}: starts an hour"
            )
            self.require(turned or rest >= control.min_off - JITTER, f"{pump}: minimum off time")
        starts.append(self.now)
        self.last_start, self.backwards[pump] = self.now, backwards

    def _judge_stop(self, pump, on):
        self.stopped_at[pump] = self.now
        if (
            self.now == self.trouble.restarted_at
            or not self.simulation.controller.status().pumps[pump].available
        ):
            return
        stagger = self.config.control.stop_stagger
        self.require(self.now - self.last_stop >= stagger - JITTER, "rule 5: stop stagger")
        self.last_stop = self.now

    def _judge_high_level(self):
        """Rule 4: whatever the limits, every sound pump soon runs forwards at full speed."""
        control, pumps = self.config.control, self.plant.pumps
        sound = (
            self.trouble.sound_pumps() if self.needed_since and self.trouble.can_see_need else []
        )
        if not sound:
            self.short_since = None
            return
        # One that runs from the panel, or is welded in, takes its place under the cap.
        turning = [p for p in self.ids if self.on[p] or pumps[p].speed]
        flat_out = [p for p in turning if p not in sound or pumps[p].speed >= 0.999]
        if len(flat_out) >= min(len(sound), self.cap):
            self.short_since = None
            return
        self.short_since = max(self.short_since or self.now, self.trouble.changed_at)
        staggers = len(self.ids) * max(control.start_stagger, self.simulation.dt)
        allowed = control.power_up_delay + staggers + 5 * self.simulation.dt + 90
        self.require(
            self.now - self.short_since <= allowed, "rule 4: a sound pump idles at high level"
        )

    def _judge_spill(self):
        plant, trouble = self.plant, self.trouble
        pumping = any(self.on.values()) or plant.outflow > 0
        if pumping or not trouble.sound_pumps() or not self.needed_since:
            self.pumped_at = self.now
        self.require(
            self.now - self.pumped_at < 2 * HINDSIGHT or not trouble.must_pump,
            "rule 3: all pumping stopped",
        )
        if plant.inflow > 0.8 * trouble.capacity(self.cap) or not trouble.can_see_need:
            self.overloaded_at = self.now
        preventable = self.now - self.overloaded_at > HINDSIGHT
        if self.config.station.mode == "empty":
            self.require(
                not (plant.store.spilling and preventable), "a spill that could have been prevented"
            )
        elif self.config.station.mode == "fill":
            self.require(plant.level > 0 or not preventable, "a tank ran empty that need not have")
