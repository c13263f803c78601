"""What the user's rules add to a scan."""

import statistics
import time
from collections.abc import Iterator

import sim
from benchmarks._targets.figure import Figure
from benchmarks._targets.rig import ROOT
from controller import Controller
from wetwell import parse_station

_COUNT, _SCANS, _SCAN = 100, 2000, 0.1
# Each reads several names, and has a timer, a latch or some arithmetic.
_FORMS = (
    '[output.o{0}]\nwhen = "TP(F_TRIG(P1.running OR P2.running), T#{0}s)"',
    '[alarm.a{0}]\nwhen = "TON(level > 1.{0} m AND NOT P1.running, T#5m) OR P2.current > {0} A"',
    '[rule.r{0}]\nwhen = "SR(CTU(P1.running, weekday = MONDAY, {0}), time_of_day > TOD#23:00)"',
    '[output.o{0}]\nunit = "Hz"\nvalue = "SCALE(level + {0} cm, 0 m, 4 m, 0 Hz, 50 Hz) * 0.9"',
)


def hundred() -> Iterator[Figure]:
    """What 100 rules add to a scan"""
    text = (ROOT / "examples" / "duplex.toml").read_text("utf-8")
    tables = (_FORMS[number % len(_FORMS)].format(number + 1) for number in range(_COUNT))
    stations = parse_station(text), parse_station("\n".join([text, *tables]))
    plant = sim.Plant(stations[0], stations[0].fitted(), sim.constant(0.025), level=1.5)
    controllers = [Controller(one, plant.fitted, now=0.0, wall=1.8e9) for one in stations]
    took: tuple[list[float], list[float]] = [], []
    for _ in range(_SCANS):
        inputs = plant.readings()
        for controller, times in zip(controllers, took, strict=True):
            began = time.thread_time()
            outputs = controller.scan(inputs, plant.time, 1.8e9 + plant.time).outputs
            times.append(1000 * (time.thread_time() - began))
        plant.step(outputs, _SCAN)
    added = [ruled - bare for bare, ruled in zip(*took, strict=True)]
    note = f"CPU time; {statistics.quantiles(added, n=100)[-1]:.2f} ms at the 99th percentile"
    mean, bare = statistics.fmean(added), statistics.fmean(took[0])
    yield Figure(f"{_COUNT} rules", mean, "ms", bare, "a scan without", 1, note=note)
