"""How many pumps the well needs: by the sensor, else by the floats and the estimate."""

from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._process import Need
from controller._sensing.floats import ALL, Float
from controller._sensing.level import Level
from controller._sensing.store import Store
from controller._timers import age, moment
from controller._well.limits import Limits
from hal import Quality

_HAIR = 1e-6  # m
_FLOAT_MAX_OFF = 3600.0  # s: nothing else would start a pump if a lone float stuck


class Demand:
    def __init__(
        self, context: Context, alarms: Annunciator, store: Store, level: Level, saved: Saved
    ) -> None:
        self.called: int = saved.get("called", 0)  # held from a start level to its stop level
        self._context, self._store, self._level = context, store, level
        self._called_at = context.now
        self._idle_since = moment(saved.get("idle", 0.0), context.now)
        self._max_off_alarm = alarms.add("max_off_time")
        lone = not level.sensors and not any(not switch.stages for switch in level.floats.all)
        self._default_max_off = _FLOAT_MAX_OFF * lone

    def update(self, limits: Limits, early_start: float) -> Need:
        context, level, marks = self._context, self._level, self._context.marks
        stopping = [switch for switch in level.floats.under if not switch.stages]
        if (value := level.value) is None:
            called, urgent, unguarded = self._follow_estimate()
            spent = bool(stopping)
        else:
            disputed = (s.stages for s in level.floats.over if s.disputed_at is not None)
            called = max([marks.stages(value, self.called, early_start), *disputed])
            # Only a wet float overrules a sensor: that is the high float of a tank.
            spent = limits.low or any(s.wet and s.signal != "stop_float" for s in stopping)
            urgent = unguarded = False
        if called > self.called:
            self._max_off_alarm.set(False)
        urgent = (urgent or limits.high) and not spent
        called = ALL if urgent else 0 if spent or level.relieved else called
        stages = self.called = min(called, len(context.config.pumps))
        self._watch_idle(bool(stopping))
        unseen = value is None and not level.floats.believed
        if unseen and context.config.control.stop_on_lost_link:
            stages = 0 if context.reading("level").quality is Quality.STALE else stages
        return level.trial.amend(Need(stages, urgent=urgent, spent=spent, unguarded=unguarded))

    def hold(self, called: int) -> None:
        """Takes the stages that speed control or cleaning has chosen for this cycle."""
        self.called = called

    def saved(self) -> Saved:
        return {"called": self.called, "idle": age(self._idle_since, self._context.now)}

    def _follow_estimate(self) -> tuple[int, bool, bool]:
        """The stages, whether the estimate is at high level, and whether that might go unseen."""
        context, level, marks = self._context, self._level, self._context.marks
        balance, over, under = level.balance, level.floats.over, level.floats.under
        will_stop = level.will_stop
        calling = max((switch.stages for switch in over), default=0)
        unguarded = not any(switch.starts and switch.stages == ALL for switch in under)
        self._find_overrun()
        if under and (will_stop or level.unpowered):
            self._find_late(min(under, key=lambda switch: switch.mark))
        if not (context.settled or calling):
            return self.called, False, unguarded
        value = self._estimate(will_stop)
        called = max(marks.stages(value, self.called), calling, bool(self.called and will_stop))
        run = context.config.control.backup_run or marks.stage * balance.area / balance.pump
        if any(switch.stages and context.now - switch.tipped_at >= run for switch in over):
            # It should have dropped by now, and the float above it may have failed.
            called, unguarded = ALL, True
        if calling or not self.called:
            self._called_at = context.now
        if self.called and not will_stop and context.config.control.backup_run:
            called = max(called, 1) if context.now - self._called_at < run else 0
            if not called:
                balance.sight(min(value, marks.stops[0]), learn=False)
        return called, value >= marks.call_all, unguarded

    def _estimate(self, will_stop: bool) -> float:
        """The estimate, leaning to the safe side, and between the floats that are believed."""
        floats, marks, value = self._level.floats, self._context.marks, self._level.balance.level
        if not will_stop:
            if self.called and (floats.believed or not self._store.may_overpump):
                value -= marks.stage / 3  # to stop early is safe here, and to stop late is not
            elif not self.called and any(s.signal != "overflow_float" for s in floats.under):
                value = min(value, marks.starts[0] - _HAIR)  # so wait for a float
        value = min([value, *(switch.mark - _HAIR for switch in floats.under)])
        return max([value, *(switch.mark + _HAIR for switch in floats.over)])

    def _find_late(self, next_up: Float) -> None:
        """A float that does not call, though the estimate has risen far past it."""
        level, idle = self._level, self._context.now - self._idle_since
        # Without the pumps' flow, floats alone give the estimate no scale.
        sure = level.balance.flows.proven or bool(level.sensors) or idle >= _FLOAT_MAX_OFF
        late = level.balance.level > (next_up.mark + self._store.brim) / 2
        # Floats that may have lost their supply are all late together.
        suspects = level.floats.under if level.unpowered else [next_up] * bool(next_up.stages)
        for switch in suspects if sure and late else ():
            level.floats.miss(switch)

    def _find_overrun(self) -> None:
        """Floats that still ask for pumping, though the pumps have gone far past them."""
        floats, balance, marks = self._level.floats, self._level.balance, self._context.marks
        for switch in floats.over:
            if balance.level >= switch.mark - marks.stage * balance.doubt / 2:
                continue
            denied = any(s.wet is not switch.wet and s.mark < switch.mark for s in floats.all)
            denied &= not floats.see_water
            outlasts_a_flood = self._context.now - switch.tipped_at > self._store.flood_time
            outlasts_a_flood &= all(s.stages for s in floats.over)  # or a float ends the run
            if not any(s.stages for s in floats.over):
                floats.miss(switch)
            elif switch.stages and (denied or outlasts_a_flood):
                floats.blame(switch)
            else:
                continue
            balance.sight(min(switch.mark, marks.stops[0]), learn=False)

    def _watch_idle(self, empty: bool) -> None:
        context, level = self._context, self._level
        max_off = context.config.control.max_off or self._default_max_off
        if level.balance.pumping.pumps or self.called:
            self._idle_since = context.now
        elif max_off and context.passed(max_off, self._idle_since):
            self._idle_since = context.now
            if not empty and (level.value is None or level.trial.insist(level.value)):
                self.called = 1
                self._max_off_alarm.set(True)
            elif level.value is None:  # floats without their supply say that it is empty, too
                self._max_off_alarm.set(True)
