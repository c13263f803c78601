"""The one level that the pumps follow, and the verdicts between its witnesses."""

import math

from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._pump.pump import Pump
from controller._sensing.balance import Balance, Pumping
from controller._sensing.floats import ALL, Float, Floats
from controller._sensing.flows import LAG
from controller._sensing.sensor import Sensor
from controller._sensing.store import Store
from controller._sensing.trial import Test, Trial
from controller._timers import LONG_AGO, OnDelay, age, moment

_INSTANT = 5.0  # s within which two witnesses fail together
_MARGIN = 0.1  # of a pump's spare flow, which is added to an inflow that nothing can see
_OUTRUN = 0.8  # of the pumps' flow: a smaller inflow cannot hold the level up


class Level:
    def __init__(self, context: Context, alarms: Annunciator, store: Store, saved: Saved) -> None:
        self.balance = Balance(context, store, saved.get("balance", {}))
        self.trial = Trial(context, store, self.balance)
        self.floats = Floats(context, alarms, store, saved.get("floats", {}))
        fitted = [name for name in store.signals if name in context.fitted]
        self.sensors = [Sensor(n, context, alarms, store, saved.get(n, {})) for n in fitted]
        self.sensor: Sensor | None = None  # the one that is followed
        self.value: float | None = None  # its reading, smoothed
        self.relieved = False  # the run may end: the pumps seem to have found the bottom
        self._context, self._store = context, store
        self._sighted_by: Sensor | Float | None = None
        self._drawn_down = False  # the last movement was the pumps outrunning the inflow
        self._fallen = 0.0  # how far they have lowered it so
        self._bottom = math.nan  # the reading at which that last came to a halt
        self._last, self._last_at = 0.0, LONG_AGO  # the last reading that was believed
        self._flood_ends = moment(saved.get("flood"), context.now)
        self._differ, self._disagreement = OnDelay(), alarms.add("level_disagreement")

    @property
    def flooded(self) -> bool:
        """It was last seen high and rising, so the sensor may be under water."""
        return self._context.now < self._flood_ends

    @property
    def unpowered(self) -> bool:
        """The sensors are dead and every float reads dry, as when their fuse has blown."""
        powered = self.floats.powered or any(sensor.powered for sensor in self.sensors)
        return bool(self.sensors) and not powered

    @property
    def will_stop(self) -> bool:
        """A float will end the run."""
        return any(not switch.stages for switch in self.floats.over) and not self.unpowered

    @property
    def _flood_seen(self) -> bool:
        return self._context.marks.sign > 0 and any(s.stages == ALL for s in self.floats.over)

    def update(self, pumps: list[Pump], size: float, *, regulated: bool, starved: bool) -> None:
        """The `pumps` that turn count as `size` main pumps, where no data sheet says better."""
        self.relieved, pumping = False, self._survey(pumps, size, regulated, starved)
        blind = self.value is None and not any(switch.starts for switch in self.floats.believed)
        margin = _MARGIN * (blind and (self._store.may_overpump or self.will_stop))
        if pumping.pumps < self.balance.pumping.pumps and self.trial.test is not Test.REST:
            self._drawn_down, self._fallen = False, 0.0  # a halt is then no surprise
        self.balance.advance(pumping, margin=margin, flooded=self.flooded)
        for sensor in self.sensors:
            sensor.update(self.balance, flood_seen=self._flood_seen)
        tipped, chosen = self.floats.read(), self._choose()
        if chosen and chosen.value is not None:
            if chosen.moved:
                level = chosen.value - chosen.offset
                may_draw_air = pumping.pumps > 0 and level < self._context.marks.stops[0]
                self._sight(level, chosen, learn=chosen.followed and not may_draw_air)
            if not chosen.offset:
                self._hear(chosen, chosen.value, pumping)
        self._show(chosen)
        empty = pumping.air and not self.floats.see_water  # or the pump is air-locked
        if self.floats.all:
            self._hear_floats(tipped, empty)
        if empty and self.value is None:
            self._sight(self._store.floor, None, learn=False)

    def reset(self) -> None:
        """Someone has seen to the station, so the sensors are taken at their word again."""
        for sensor in self.sensors:
            if sensor.offset and sensor.value is not None:
                sensor.correct(sensor.value)

    def saved(self) -> Saved:
        return {sensor.signal: sensor.saved() for sensor in self.sensors} | {
            "balance": self.balance.saved(),
            "floats": self.floats.saved(),
            "flood": age(self._flood_ends, self._context.now) if self.flooded else None,
        }

    def _survey(self, pumps: list[Pump], size: float, regulated: bool, starved: bool) -> Pumping:
        if not pumps:
            return Pumping(starved=starved)
        speed = min(pump.actual_speed() or 1.0 for pump in pumps)
        flow, spare = self.balance.flows.rated * size, 0.0
        if self._store.rated:
            flow, spare = self._store.delivery(pumps, speed, self.balance.level)
        # Only a well's pumps feel its level.
        air = self._context.marks.sign > 0 and any(p.protection.drawing_air for p in pumps)
        air = air and not any(p.protection.loaded for p in pumps)
        return Pumping(len(pumps), flow, spare, regulated and speed < 0.97, air, starved)

    def _choose(self) -> Sensor | None:
        """The first sensor, unless the second asks for more pumping."""
        heard = [(s.value, s) for s in self.sensors if s.value is not None]
        heard = [(value, s) for value, s in heard if not s.offset] or heard[:1]
        apart = len(heard) == 2 and abs(heard[0][0] - heard[1][0]) > self.balance.slack
        if apart and heard[1][0] > heard[0][0]:
            heard.reverse()
        differ = (apart and not self.flooded) or self.floats.disputed
        self._disagreement.set(self._differ.update(differ, self._context.now, _INSTANT))
        return heard[0][1] if heard else None

    def _hear(self, sensor: Sensor, value: float, pumping: Pumping) -> None:
        """Draws the conclusions from a sensor that is believed, and tests it if it is in doubt."""
        trial, marks = self.trial, self._context.marks
        # A reading that halted in a drawdown and rises in a rest may have been at the bottom.
        # Speed control holds a level on purpose, so there it shows nothing.
        rested = trial.test is Test.REST and self._context.config.control.speed == "full"
        self.relieved = rested and self._drawn_down and sensor.moved > 0
        self._find_bottom(sensor, value, halted=self.relieved or pumping.air)
        # A sudden step is no sign of life, but it is how an empty vessel answers its pumps.
        if sensor.moved_at == self._context.now:
            trial.acquit()
        if sensor.moved:
            self._note_movement(sensor, value, pumping.slowed)
        too_high, too_low = self._ask_others(sensor, value)
        denied = too_high or pumping.starved
        borne_out = self.flooded or (self._flood_seen and value >= marks.call_all)
        if pumping.air and value <= marks.stops[0]:  # both say that it is empty
            trial.cancel()
        elif denied or not borne_out:
            trial.consider(sensor, value, denied=denied)
        if too_low:
            trial.insist(value, by_float=True)
        if trial.has_failed(sensor, value):
            sensor.set_aside()
            self.balance.flows.unlearn()
            self.floats.pardon()
            self._flood_ends = LONG_AGO

    def _note_movement(self, sensor: Sensor, value: float, slowed: bool) -> None:
        moved = sensor.moved
        context, inflow, flow = self._context, self.balance.inflow, self.balance.flow
        outruns = not slowed and inflow < _OUTRUN * flow
        self._fallen = max(0.0, self._fallen - moved) * outruns
        self._drawn_down = moved < 0 and self._fallen > 3 * sensor.band
        if value >= context.marks.call_all and (moved > 0 or inflow > flow):
            self._flood_ends = context.now + self._store.flood_time

    def _find_bottom(self, sensor: Sensor, value: float, *, halted: bool) -> None:
        """A drawdown that twice comes to a halt at the same reading has reached the floor there."""
        balance, stop, near = self.balance, self._context.marks.stops[0], 3 * sensor.band
        refilled = value > self._bottom + near + balance.trail
        lower = value <= stop or value < self._bottom - near
        if lower or (refilled and balance.inflow > _OUTRUN * balance.pump):
            self._bottom = math.nan  # the water goes lower, or the inflow could have held it up
        if halted and self._drawn_down and value > stop:
            if abs(value - self._bottom) <= near:
                sensor.correct(self._store.floor)
                self.floats.pardon()
            if math.isnan(self._bottom):
                self.trial.cancel()  # this doubt may not be idle, so the next must come as soon
            self._bottom, self._drawn_down = value, False

    def _ask_others(self, sensor: Sensor, value: float) -> tuple[bool, bool]:
        """Whether a witness finds the reading too high, or too low, since it last moved.

        One that has just followed the water down to empty ends the run. That risks nothing.
        """
        marks, slack = self._context.marks, self.balance.slack
        too_high, too_low = False, self.floats.disputed and marks.sign > 0
        empty = marks.stops[0] - slack / 2
        for other in self.sensors:
            if other.followed and other.value is not None and other.value < value - slack:
                too_high |= other.moved_at > sensor.moved_at + LAG and not self.flooded
            if other.followed and other.value is not None and value > marks.stops[0]:
                self.relieved |= other.value <= empty < other.value - other.moved
        for switch in self.floats.all:
            if switch.tipped_at >= sensor.moved_at:
                too_high |= not switch.over and switch.mark < value - slack
                too_low |= switch.over and switch.mark > value + slack
                just_stopped = not switch.stages and switch.tipped_at == self._context.now
                self.relieved |= too_high and just_stopped
        return too_high, too_low

    def _show(self, sensor: Sensor | None) -> None:
        context, smoothing = self._context, self._store.settings.filter
        if sensor is None or sensor.value is None or sensor.offset:
            self.sensor = self.value = None
            self.trial.cancel()
            return
        if self.value is None or sensor is not self.sensor or not smoothing:
            self.value = sensor.value
        else:
            self.value += (sensor.value - self.value) * (1.0 - math.exp(-context.dt / smoothing))
        self.sensor, self._last, self._last_at = sensor, sensor.value, context.now

    def _hear_floats(self, tipped: list[Float], air: bool) -> None:
        context, in_good_standing = self._context, [s for s in tipped if not s.aside]
        recent = context.now - self._last_at <= _INSTANT + context.dt
        reading = context.marks.sign * self._last if recent else None
        self.floats.judge(reading, self.balance, sighted=bool(self.sensor), air=air)
        if isinstance(self._sighted_by, Float) and self._sighted_by.aside:
            self.balance.flows.unlearn()
            self._sighted_by = None
        for switch in in_good_standing:
            if not (self.sensor or switch.aside):
                for sensor in self.sensors:
                    if sensor.offset and sensor.value is not None:
                        sensor.correct(switch.mark)
                self.floats.settle_misses(switch, self.balance)
                self._sight(switch.mark, switch, learn=self._sighted_by is not None)

    def _sight(self, level: float, witness: Sensor | Float | None, *, learn: bool) -> None:
        same = witness is self._sighted_by or isinstance(witness, Float)
        self.balance.sight(level, learn=learn and same)
        self._sighted_by, self._flood_ends = witness, LONG_AGO
