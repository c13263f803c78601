"""A controller on the bench: set these inputs, let time pass, look at these outputs."""

import json
import math

from controller import Controller, Request
from hal import Quality, Reading
from sim import Plant, Simulation, constant, usual_signals
from tests.support import example_text
from wetwell import parse_station

NO_DELAYS = {
    'power_up_delay = "5 s"': 'power_up_delay = "0 s"',
    'start_stagger = "5 s"': 'start_stagger = "0 s"',
    'stop_stagger = "3 s"': 'stop_stagger = "0 s"',
    'min_run = "10 s"': 'min_run = "0 s"',
    'min_off = "20 s"': 'min_off = "0 s"',
}


# On the bench the water jumps, and takes no notice of the pumps.
BENCH_WATER = {'"2 s"': '"0 s"', '"0.2 m/s"': '"50 m/s"\nfrozen_after = "0 s"'}
REAL_WATER = {'"2 s"': '"1 s"', "max_rate": "# max_rate"}


def duplex(*, control="", pumps=2, delays=False, water=BENCH_WATER, replace=None, add=""):
    """The example station without its wiring, so that any signals can be fitted."""
    edits = {"[control]": f"[control]\n{control}"} | water
    edits |= ({} if delays else NO_DELAYS) | (replace or {})
    more = "".join(f'[[pump]]\nid = "P{n}"\nlike = "P2"\n' for n in range(3, pumps + 1))
    return parse_station(example_text(replace=edits).partition("[device.io]")[0] + more + add)


def fit(station, extra=(), without=()):
    names = [name for name in usual_signals(station) if name not in without]
    return dict.fromkeys([*names, *extra], "io")


def simulated(station, inflow=0.013, *, extra=(), without=(), step=1.0, **plant):
    inflow = inflow if callable(inflow) else constant(inflow)
    return Simulation(Plant(station, fit(station, extra, without), inflow, **plant), step=step)


def raised(events):
    return [event.detail["alarm"] for event in events if event.kind == "alarm_raised"]


class Rig:
    """Floats follow the water, and contactors the outputs, unless they are forced."""

    def __init__(self, station=None, *, extra=(), without=(), level=1.0):
        self.station = station or duplex()
        self.fitted = fit(self.station, extra, without)
        self.level, self.forced = level, {}
        self.refused = set()  # outputs that their device will not take
        self.now, self.wall = 1000.0, 1.8e9
        self.outputs, self.events = {}, []
        self.controller = Controller(self.station, self.fitted, now=self.now, wall=self.wall)
        self._inputs = self.station.inputs_among(self.fitted)
        self._heights = self.station.levels.float_heights()

    def force(self, signal, value):
        """A value, a bad Quality, or None to let go."""
        self.forced[signal] = value
        return self.wait(1)

    def at(self, level, seconds=1):
        self.level = level
        return self.wait(seconds)

    def wait(self, seconds, step=1.0):
        for _ in range(round(seconds / step)):
            self.scan(step)
        return self

    def send(self, command, user="operator"):
        return self.scan(1.0, [Request(command=command, user=user, source="test")]).replies[0]

    def scan(self, step, requests=()):
        self.now, self.wall = self.now + step, self.wall + step
        readings = {name: self._read(name) for name in (*self._inputs, "io.link")}
        if self.forced.get("io.link") == 0:
            readings |= dict.fromkeys(self._inputs, Reading(math.nan, Quality.STALE, 0.0))
        readings |= dict.fromkeys(self.refused, Reading(math.nan, Quality.BAD, self.now))
        scan = self.controller.scan(readings, self.now, self.wall, requests)
        self.outputs = scan.outputs
        self.events += scan.events
        return scan

    def restart(self, station=None):
        saved = json.loads(json.dumps(self.controller.saved()))
        self.now, self.outputs = 5.0, {}  # the monotonic clock starts afresh
        station = station or self.station
        self.controller = Controller(
            station, self.fitted, now=self.now, wall=self.wall, saved=saved
        )
        return self

    def cycle(self, up_to=1.7):
        """Fills and empties the well, and gives the pumps that ran."""
        ran = self.at(up_to, 3).running
        self.at(0.55, 3)
        return ran

    @property
    def running(self):
        return [pump.id for pump in self.station.pumps if self.outputs.get(f"{pump.id}.run")]

    @property
    def alarms(self):
        return set(self.controller.active_alarms())

    @property
    def status(self):
        return self.controller.status()

    def _read(self, name):
        value = self.forced.get(name)
        if isinstance(value, Quality):
            return Reading(math.nan, value, self.now)
        return Reading(float(self._true(name) if value is None else value), Quality.GOOD, self.now)

    def _true(self, name):
        pump, _, signal = name.rpartition(".")
        if signal in ("level", "level_2"):
            return self.level + 0.002 * math.sin(self.now * 2)  # live water is never quite still
        if name in self._heights:
            return self.level > self._heights[name]
        on = bool(self.outputs.get(f"{pump}.run"))
        usual = {
            "running": on,
            "current": 0.9 * on * self.station.pumps[0].rated_current,
            "insulation": 2e8,
            "battery_voltage": 27,
        }
        return usual.get(signal, signal.endswith(("_ok", "auto", "link")))


def history(run, duration, observe):
    """What `observe` gives after each step of a simulation."""
    return [(run.step(), observe())[1] for _ in range(round(duration / run.dt))]


def kwh_per_m3(run):
    totals = run.plant.summary()
    return totals["energy_kwh"] / totals["pumped_m3"]
