"""Random stations. Each could work, but its file may say little, and its data sheets may be out."""

import math
from typing import NamedTuple

from hydraulics.duty import duty_point
from sim import usual_signals
from tests.campaign.roughness import draw_lags, draw_roughness
from wetwell import Station, parse_station

LEVEL_SOURCES = [
    "level high_float",
    "level high_float",
    "level low_float high_float",
    "level low_float high_float",
    "level low_float high_float",
    "level level_2",
    "level level_2 low_float high_float level_echo_ok",
    "level low_float stop_float start_float_1 high_float",
    "low_float stop_float start_float_1 high_float",
    "stop_float start_float_1 high_float",
]
STEPS = {0.1: 1, 0.5: 2, 1: 4, 2: 5, 5: 7, 10: 7, 20: 6, 30: 68}  # s, and how often
BOOSTER_STEPS = [0.5, 1, 1, 2]
OVERSHOOT = 0.35  # m: the most that all the lags together may carry the level past a mark
CURVE = [(0, 1, 0), (0.6, 0.87, 60), (1, 0.64, 74), (1.4, 0.3, 60)]  # flow, head, efficiency


class Drawn(NamedTuple):
    text: str  # the controller's file
    truth: Station
    fitted: dict[str, str]
    thin: bool  # it has one sensor and nothing else
    rough: dict  # the plant's scenario tables
    flow: float  # of the first pump, truly
    step: float
    notes: str


def capacity(station, pumps, level=None):
    """What these pumps truly give together: a booster's, at its first start pressure."""
    if station.pressure:
        return sum(pump.installed.flow(station.pressure.start[0] / 9810) for pump in pumps)
    level = (station.levels.stop[0] + station.levels.start[0]) / 2 if level is None else level
    main = station.rising_main
    return duty_point(pumps, main, station.suction_level(level)).flow if pumps else 0.0


def draw_station(random, wild):
    """A `wild` station may have any feature, even one that limits pumping or draws air."""
    mode = random.choices(["empty", "fill", "pressure"], [72, 20, 8])[0]
    thin = random.random() < 0.5
    counts = [1, 2, 2, 2, 2, 2, 3, 3] + [4, 6, 8] * (wild and mode == "empty")
    count = random.choice(counts)
    stages = random.randint(1, count)
    regulated = ["constant-pressure"] if mode == "pressure" else ["constant-level", "least-energy"]
    speed = random.choice(regulated + regulated[:1]) if random.random() < 0.3 else "full"
    step = random.choices(list(STEPS), STEPS.values())[0]
    step = random.choice(BOOSTER_STEPS) if mode == "pressure" else step
    lags = draw_lags(random, mode)
    if mode == "pressure":
        flow = random.uniform(1, 5)
        vessel, main, most_starts = _pressures(random, stages, flow), "", None
    else:
        rate = _drawdown_rate(random, mode, count, step, lags)
        width = random.uniform(1, 5) if mode == "empty" else random.uniform(3, 10)
        area = math.pi * width**2 / 4
        flow = 1000 * area * rate
        vessel = _basin(random, mode, stages, area, lags["filter"], wild)
        main, most_starts = _main(random, count, flow), max(6, math.ceil(2500 * rate))
    common = [
        f'[station]\nid = "random"\nmode = "{mode}"\ntimezone = "Europe/Madrid"',
        vessel,
        _control(random, count, speed, lags, most_starts, wild),
        _cleaning(random, mode, wild),
    ]
    pumps = [_pump(random, number, flow, speed) for number in range(1, count + 1)]
    sheets = [f"{lines}\n{data_sheet(size, mode)}" for lines, size in pumps]
    truth = parse_station("\n\n".join([*common, main, *sheets]))
    knows = _knowledge(random, thin, speed)
    error = random.choice([0.7, 1.3, 1, random.uniform(0.7, 1.3)])
    told = [main] * (knows == "curves")
    for (lines, size), pump in zip(pumps, truth.pumps, strict=True):
        rated = f"\n{_rated(1000 * capacity(truth, [pump]) * error)}" * (knows != "nothing")
        told.append(lines + rated + f"\n{_curve(size * error, mode)}" * (knows == "curves"))
    fitted = _signals(random, truth, thin)
    sheet = {"nothing": "no data sheet", "flow": "only rated_flow", "curves": "curves"}[knows]
    return Drawn(
        "\n\n".join(filter(None, common + told)),
        truth,
        fitted,
        thin,
        draw_roughness(random, truth, fitted, lags),
        capacity(truth, truth.pumps[:1]),
        step,
        sheet + f", at {error:.0%} of the truth" * (knows != "nothing"),
    )


def _knowledge(random, thin, speed):
    if speed in ("least-energy", "constant-pressure"):
        return "curves"
    choices = ["flow", "curves"] + ["nothing"] * (speed == "full") * (3 if thin else 1)
    return random.choice(choices)


def _drawdown_rate(random, mode, count, step, lags):
    """How fast one pump moves the level. It is slow enough for the delays and the step."""
    lag = 1.5 * step + lags["damping"] + lags["filter"] + lags["ramp_down"]
    lag += (count - 1) / 2 * max(step, lags["stop_stagger"])
    fastest = min(OVERSHOOT / (1.2 * count * max(lag, lags["min_run"])), 0.015)
    if step <= 2:  # a trial has few scans, and must still see some cycles
        return fastest * random.uniform(0.5, 1)
    return min(fastest, 0.002 if mode == "fill" else 1) * random.uniform(0.3, 1)


def _quantities(values, unit):
    return "[" + ", ".join(f'"{value:.3f} {unit}"' for value in values) + "]"


def _basin(random, mode, stages, area, smoothing, wild):
    low = random.uniform(0.3, 0.4)
    stop = low + random.uniform(0.35, 0.5)
    start = stop + random.uniform(0.6, 1.1)
    high = start + random.uniform(0.8, 1)
    overflow = high + random.uniform(0.7, 1.2)
    starts = [start + 0.5 * stage / stages for stage in range(stages)]
    stops = [stop + 0.4 * stage / stages for stage in range(random.choice([1, stages]))]
    if mode == "fill":
        starts, stops = ([overflow - level for level in marks] for marks in (starts, stops))
        low, high = overflow - high, overflow - low
    shape = random.choice(
        [
            f'diameter = "{(4 * area / math.pi) ** 0.5:.3f} m"',
            f'length = "{area**0.5 * 1.25:.3f} m"\nwidth = "{area**0.5 * 0.8:.3f} m"',
            f'table = [{{level = "0.5 m", volume = "{area * 0.4:.3f} m3"}}, '
            f'{{level = "5 m", volume = "{area * 4.9:.3f} m3"}}]',
        ]
    )
    nearer = (2 * starts[0] + stops[0]) / 3
    profile = f'\n\n[profile.other]\nfrom = "02:00"\nto = "05:00"\nstart = "{nearer:.3f} m"'
    extras = '\nmax_rate = "0.5 m/s"' * (wild and random.random() < 0.4)
    extras += profile * (len(stops) == 1 and wild and random.random() < 0.3)
    return f"""[well]
{shape}
overflow = "{overflow:.2f} m"

[levels]
low_alarm = "{low:.2f} m"
stop = {_quantities(stops, "m")}
start = {_quantities(starts, "m")}
high_alarm = "{high:.2f} m"
filter = "{smoothing} s"{extras}"""


def _main(random, count, flow):
    bore = 36 * (flow * count**0.8) ** 0.5  # mm, for about 1 m/s
    return f"""[rising_main]
discharge_level = "{random.uniform(7, 10):.1f} m"
length = "{bore * random.uniform(1, 4):.0f} m"
diameter = "{bore:.0f} mm\""""


def _pressures(random, stages, flow):
    return f"""[pressure]
low_alarm = "2 bar"
start = {_quantities([3.5 - 0.3 * stage for stage in range(stages)], "bar")}
stop = "4.8 bar"
high_alarm = "5.8 bar"
burst_after = "5 min"
vessel = "{flow * random.uniform(300, 800):.0f} L"
precharge = "{random.choice([0, 2.5])} bar\""""


def _control(random, count, speed, lags, most_starts, wild):
    timers = {
        "power_up_delay": [0, 5, 30],
        "start_stagger": [0, 5, 12],
        "stop_stagger": [lags["stop_stagger"]],
        "min_run": [lags["min_run"]],
        "min_off": [0, 20, 120 if wild else 20],
        "max_run": [0, 0, 600 if wild else 3600],
        "max_off": [0, 0, 1800 if most_starts else 0],
        "start_timeout": [5 + lags["ramp_down"]],
    }
    lines = [f'{key} = "{random.choice(choices)} s"' for key, choices in timers.items()]
    lines += [f'alternation = "{random.choice(["cycle", "run-hours", "fixed"])}"']
    most_starts = random.choice([3, 10, 20]) if wild else most_starts
    if most_starts and random.random() < 0.7:
        lines += [f"max_starts_per_hour = {most_starts}"]
    lines += [f"max_running = {random.randint(1, count)}"] * (wild and random.random() < 0.3)
    lines += [f'\n[protection]\ninrush = "{5 + lags["ramp_up"]} s"'] * bool(lags["ramp_up"])
    return "\n".join(["[control]", f'speed = "{speed}"', *lines])


def _cleaning(random, mode, wild):
    measures = ['reverse_before_start = "8 s"', "unclog_attempts = 2", 'exercise_after = "1 h"']
    measures *= wild
    if mode == "empty":
        measures += ['start_variation = "0.1 m"', 'pump_down_every = "4 h"']
        measures += ['snore_every = "2 h"', 'main_flush_every = "3 h"'] * wild
        measures += ['mixer_time = "20 s"', 'backflush_time = "9 s"'] * wild
    chosen = [line for line in measures if random.random() < 0.2]
    return "\n".join(["[cleaning]", *chosen]) if chosen else ""


def _pump(random, number, flow, speed):
    """Its lines other than the data sheet, and its size."""
    lines = ["[[pump]]", f'id = "P{number}"', 'rated_current = "20 A"']
    lines += ["storm = true"] * (number > 2 and random.random() < 0.2)
    lines += ["reversible = true"] * (number == 1 or random.random() < 0.5)
    if speed != "full" and (number == 1 or random.random() < 0.8):
        lines += ['drive = {min = "25 Hz", max = "53 Hz"}']
    return "\n".join(lines), flow * random.choice([1, 1, 1, 1, 0.8, 1.2])


def data_sheet(flow, mode):
    return f"{_curve(flow, mode)}\n{_rated(flow)}"


def _rated(flow):
    return f'rated_flow = "{flow:.3f} L/s"'


def _curve(flow, mode):
    shut_off = 62 if mode == "pressure" else 19
    points = ", ".join(
        f'{{flow = "{q * flow:.3f} L/s", head = "{h * shut_off:.2f} m", efficiency = "{e} %"}}'
        for q, h, e in CURVE
    )
    return f"curve = [{points}]"


def _signals(random, station, thin):
    usual = usual_signals(station)
    outputs = (".run", ".speed", ".reverse", ".backflush_valve", "mixer")
    sources = "pressure" if station.pressure else "level" if thin else random.choice(LEVEL_SOURCES)
    # A tank's sensors are far from its pumps.
    sensors = "hill" if station.station.mode == "fill" and random.random() < 0.6 else "io"
    fitted = dict.fromkeys(sources.split(), sensors)
    if thin:
        return fitted | {name: "io" for name in usual if name.endswith(outputs)}
    names = [name for name in usual if name not in ("level", "pressure") and "_float" not in name]
    names += ["heartbeat", "generator_running", "inhibit", "phase_sequence_ok"]
    for lacking in (".current", ".running", ("phase_ok", "phase_sequence_ok")):
        if random.random() < 0.3:
            names = [name for name in names if not name.endswith(lacking)]
    extras = random.choice(
        [["auto"], ["auto"], ["auto", "thermal_ok", "moisture_ok", "insulation", "vibration"]]
    )
    names += [f"{pump.id}.{extra}" for pump in station.pumps for extra in extras]
    if random.random() < 0.7:
        return fitted | dict.fromkeys(names, "io")
    return fitted | {n: f"starter-{n.split('.')[0]}" if "." in n else "io" for n in names}
