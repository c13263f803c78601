"""What is done to a station, and a record of what that leaves in working order."""

import heapq
import math
from itertools import count

from controller import Acknowledge, ChangeSettings, ResetPump, SetMode, Shelve
from hydraulics.duty import duty_point
from sim import FAULTS

PUMP_FAULTS = [name for name, kind in FAULTS.items() if kind.target == "pump" and not kind.needs]
STOPS_ALL = {"power_cut", "wrong_sequence", "dry_source"}
STATION_FAULTS = [
    *sorted(STOPS_ALL),
    "generator",
    "inhibit",
    "fouled_main",
    "burst_main",
    "waterlogged_vessel",
]


class Trouble:
    def __init__(self, simulation):
        self.simulation, self.plant = simulation, simulation.plant
        self.off, self.hand_until = set(), -math.inf
        self.withheld = set()  # the pumps that a permit holds
        self.spoilt = set()  # the sensors and floats that have failed
        self.changed_at = self.restarted_at = 0.0
        self.log = []
        self._due, self._order, self._capacities = [], count(), {}
        self._sound = None

    @property
    def in_hand(self):
        return self.plant.time < self.hand_until

    def next_commands(self):
        """Does whatever is due. None asks for a restart."""
        commands = []
        while self._due and self._due[0][0] <= self.plant.time:
            *_, action, arguments = heapq.heappop(self._due)
            commands += action(*arguments) or []
            self.changed_at, self._sound = self.plant.time, None
        return commands

    def withhold(self, pumps):
        if pumps != self.withheld:
            self.withheld, self.changed_at, self._sound = pumps, self.plant.time, None

    def sound_pumps(self):
        if self._sound is None:
            faults, fitted = self.plant.faults, self.plant.fitted
            dead = any(name in STOPS_ALL or name.endswith("voltage") for name, _ in faults)
            self._sound = [
                name
                for name, pump in self.plant.pumps.items()
                # A jockey gives way to any main pump, so nothing is counted on from it.
                if not (dead or pump.faults or name in self.off | self.withheld or pump.spec.jockey)
                and ("link_lost", fitted[f"{name}.run"]) not in faults
                and ("link_lost", fitted.get(f"{name}.open_valve")) not in faults
            ]
        return self._sound

    @property
    def can_see_need(self):
        """Whether some sound source can still tell the controller that every pump is needed."""
        config, fitted = self.plant.config, self.plant.fitted
        if config.pressure:
            return False  # a booster that stays low holds its pumps off: it may be a burst
        urgent_float = "high_float" if config.station.mode == "empty" else "low_float"
        witnesses = {urgent_float, "level", "level_2"} & fitted.keys()
        faults = self.plant.faults
        return any(
            ("link_lost", fitted[name]) not in faults for name in witnesses - self._useless()
        )

    @property
    def must_pump(self):
        """With one sensor alone, a believable wrong reading cannot be found out."""
        believable = {(fault, name) for fault in ("stuck", "offset") for name in self.spoilt}
        misled = believable & self.plant.faults.keys() or self._useless() - self.spoilt
        return self.can_see_need or not misled

    def _useless(self):
        return self.spoilt

    def capacity(self, cap):
        """The least that the sound pumps could deliver. Faulty ones may use up the cap."""
        config, sound = self.plant.config, self.sound_pumps()
        faulty = len(config.pumps) - len(sound)
        usable = len(sound) if cap >= len(config.pumps) else min(len(sound), cap - faulty)
        key = (tuple(sound), usable)
        choked = any(name in ("fouled_main", "blocked_main") for name, _ in self.plant.faults)
        if config.pressure or usable <= 0 or choked:
            return 0.0
        if key not in self._capacities:
            pumps = sorted((self.plant.pumps[p].spec for p in sound), key=lambda p: p.rated_flow)
            level = config.suction_level(2.0)
            self._capacities[key] = duty_point(pumps[:usable], config.rising_main, level).flow
        return self._capacities[key] * (0.7 if faulty else 1.0)

    def later(self, delay, action, *arguments):
        heapq.heappush(self._due, (self.plant.time + delay, next(self._order), action, arguments))

    def dip(self, length):
        self.log.append(f"a dip of {length} s")
        self.plant.inject("dip", amount=length)

    def inject(self, fault, target, amount, lasts):
        self.log.append(
            f"fault {fault} {target} {'' if amount is None else f'{amount:.3g}'}".strip()
        )
        self.plant.inject(fault, target, amount)
        self.later(lasts, self._mend, fault, target)

    def _mend(self, fault, target):
        self.log.append(f"mended {fault} {target}".strip())
        self.plant.mend(fault, target)


class ManyTroubles(Trouble):
    """Pump and station faults overlap freely. Sensors fail one at a time, as rule 3 has it."""

    def __init__(self, random, simulation):
        super().__init__(simulation)
        self.random = random
        self._gap = min(1500, 300 * simulation.dt)
        self.later(random.expovariate(1 / self._gap), self._strike)

    def _useless(self):
        """After a restart or a fault, a sensor with no echo need not have seen the water rise."""
        sensors = self.plant.rough.sensor
        return self.spoilt | {
            name
            for name, spec in (("level", sensors.level), ("level_2", sensors.level_2))
            if spec
            and spec.no_echo in ("empty", "fault")
            and self.plant.level >= spec.mounted_at - spec.dead_band
        }

    def _strike(self):
        self.later(self.random.expovariate(1 / self._gap), self._strike)
        actions = [
            self._fail_pump,
            self._fail_station,
            self._fail_sensor,
            self._command,
            self._restart,
        ]
        return self.random.choices(actions, [3, 2, 4, 3, 2])[0]()

    def _inject(self, fault, target="", amount=None):
        own = self.plant.pumps[target].faults if target in self.plant.pumps else None
        if (fault, target) in self.plant.faults or own:
            return
        self.inject(fault, target, amount, self.random.choice([3, 60, 600, 3000, 7000]))

    def _mend(self, fault, target):
        super()._mend(fault, target)
        self.spoilt.discard(target)
        return [ResetPump(pump=pump) for pump in self.plant.pumps]

    def _fail_pump(self):
        self._inject(self.random.choice(PUMP_FAULTS), self.random.choice(list(self.plant.pumps)))

    def _fail_station(self):
        fault = self.random.choice([*STATION_FAULTS, "link_lost", "dip"])
        if fault == "dip":
            self.dip(self.random.choice([0.3, 1, 4]))
        elif fault == "link_lost":
            self._inject(fault, self.random.choice(sorted(set(self.plant.fitted.values()))))
        elif self.plant.config.station.mode in FAULTS[fault].modes:
            self._inject(fault, amount=2 * self.plant.inflow if fault == "burst_main" else None)

    def _fail_sensor(self):
        random, fitted = self.random, self.plant.fitted
        if self.spoilt:
            return
        sensor = random.choice(
            [s for s in fitted if s in ("level", "level_2", "pressure") or "_float" in s]
        )
        self.spoilt = {sensor}
        if "_float" in sensor:
            self._inject(random.choice(["stuck", "frozen"]), sensor, random.choice([0.0, 1.0]))
            return
        fault = random.choice(["open_loop", "short_loop", "frozen", "stuck", "offset"])
        stoppers = (
            ("low_float", "stop_float") if self.plant.config.station.mode == "empty" else ("",)
        )
        witnessed = any(s in fitted for s in (*stoppers, "level_2", "P1.current"))
        fault = fault if witnessed or fault not in ("stuck", "offset") else "frozen"
        size = random.uniform(0, 3.6) if fault == "stuck" else random.uniform(-2, 2)
        self._inject(fault, sensor, size * (1.5e5 if sensor == "pressure" else 1))

    def _command(self):
        random = self.random
        pump = random.choice(list(self.plant.pumps))
        alarm = random.choice(["no_pump_available", f"{pump}.overload", "phase_failure"])
        change = ChangeSettings(changes={"protection.retry_delay": f"{random.choice([20, 60])} s"})
        others = [
            ResetPump(pump=pump),
            Acknowledge(alarm=alarm),
            Shelve(alarm=alarm, duration_s=900),
            change,
        ]
        if random.random() < 0.4:
            return [random.choice(others)]
        self.later(random.choice([30, 900, 5000]), self._set_mode, pump, "auto")
        return self._set_mode(pump, random.choice(["off", "hand"]))

    def _set_mode(self, pump, mode):
        self.log.append(f"{pump} is set to {mode}")
        self.off = self.off | {pump} if mode == "off" else self.off - {pump}
        if mode == "hand":
            self.hand_until = self.plant.time + self.plant.config.control.hand_timeout
        return [SetMode(pump=pump, mode=mode)]

    def _restart(self):
        self.log.append("the controller restarts")
        self.restarted_at = self.plant.time
        self.simulation.start += self.random.choice(
            [0, 0, -86400, 3e7]
        )  # a Pi has no clock battery
        return [None]
