"""Jockey pumps, valves, meters, probes and horns: what they add to a station, and their rules.

They have a random stream of their own, so that they leave the rest of a seed's station as it is.
"""

import re

from controller import vet
from hydraulics.duty import duty_point
from sim import FAULTS
from tests.campaign.one_fault import OneFault
from tests.campaign.stations import data_sheet
from wetwell import parse_station

SHARE = 0.4  # of the stations have any
TABLES = ("valve", "discharge", "supply", "probe", "control")
JOCKEY = re.compile('id = "P2"\n(.+\n)+')


def arrange(random, drawn):
    """The station with some arrangements. One that could not work there is left out."""
    kinds = [_jockey, _valves, _discharge, _meter, _probe, _horn, _efficiency]
    for kind in random.sample(kinds, random.randint(1, 4)) if random.random() < SHARE else ():
        if not (made := kind(random, drawn)):
            continue
        text, fitted = made[0], drawn.fitted | dict.fromkeys(made[1], "io")
        if not vet(told := parse_station(text), fitted).findings:
            pumps = zip(drawn.truth.pumps, told.pumps, strict=True)
            changes = {name: getattr(told, name) for name in TABLES}
            changes["pumps"] = tuple(_true_jockey(text, p, q) if q.jockey else p for p, q in pumps)
            truth, notes = (
                drawn.truth.model_copy(update=changes),
                f"{drawn.notes}, {kind.__name__[1:]}",
            )
            drawn = drawn._replace(text=text, truth=truth, fitted=fitted, notes=notes)
    return drawn


def _each_pump(drawn, *names):
    return [f"{pump.id}.{name}" for pump in drawn.truth.pumps for name in names]


def _jockey(random, drawn):
    """P2, at a fraction of its flow and its current."""
    if not (found := JOCKEY.search(text := f"{drawn.text}\n")):
        return None
    share = random.choice([0.15, 0.4, 1])
    small = re.sub(r'[\d.]+(?= (L/s|A)")', lambda n: f"{share * float(n[0]):.3f}", found[0])
    return text.replace(found[0], f"{small}jockey = true\n"), []


def _true_jockey(text, was, told):
    """It is as the file says, but for its data sheet, which may be missing or wrong."""
    size = 1000 * was.rated_flow * told.rated_current / was.rated_current
    lines = re.sub("(rated_flow|curve) = .*\n", "", (block := JOCKEY.search(text)[0]))
    sheet = data_sheet(size, parse_station(text).station.mode)
    return parse_station(text.replace(block, f"{lines}{sheet}\n")).pumps[1]


def _valves(random, drawn):
    if drawn.truth.pressure:
        return None
    table = f'[valve]\ntravel = "{random.choice([4, 10, 20])} s"'
    table += "\nclose_first = false" * (random.random() < 0.2)
    names = ["open_valve", "valve_open", "valve_closed"] + ["close_valve"] * random.randint(0, 1)
    return f"{drawn.text}\n\n{table}", _each_pump(drawn, *names)


def _discharge(random, drawn):
    station = drawn.truth
    if station.station.mode != "empty":
        return None
    main, level = station.rising_main, station.well.overflow
    most = duty_point(station.pumps, main, level).head + level
    table = f'[discharge]\nhigh = "{most / 9:.2f} bar"\nlow = "{main.discharge_level / 12:.2f} bar"'
    table += "\nstop_on_low = true" * random.randint(0, 1)
    return f"{drawn.text}\n\n{table}", ["discharge_pressure"]


def _meter(random, drawn):
    own = _each_pump(drawn, "current_1", "current_2", "current_3", "earth_current", "earth_fault")
    voltages = ["voltage_1", "voltage_2", "voltage_3"] + ["voltage_ok"] * random.randint(0, 1)
    return f'{drawn.text}\n\n[supply]\nvoltage = "230 V"', [*voltages, *own]


def _probe(random, drawn):
    if "level" not in drawn.fitted or drawn.fitted["level"] != "io":
        return None
    marks = sorted(set(drawn.truth.levels.float_heights().values()))
    rods = [f"{mark + random.uniform(-0.02, 0.02):.3f} m" for mark in marks[:10]]
    return f"{drawn.text}\n\n[probe]\nrods = {rods}", [f"probe_{n + 1}" for n in range(len(rods))]


def _horn(random, drawn):
    return drawn.text, ["horn", "alarm_lamp"]


def _efficiency(random, drawn):
    rule = f'alternation = "{drawn.truth.control.alternation}"'
    return drawn.text.replace(rule, 'alternation = "efficiency"'), []


def _faults(random, fitted, pumps):
    choices = []
    for name, kind in FAULTS.items():
        for target in pumps if kind.target == "pump" else [""]:
            shown = any(f"{target}.{signal}".lstrip(".") in fitted for signal in kind.needs)
            choices += [(name, target, None)] * (shown and "probe" not in name)
    switches = [name for name in fitted if ".valve_" in name or name.startswith("probe_")]
    return choices + [("stuck", name, random.randint(0, 1)) for name in switches]


def draw_own_fault(random, drawn):
    """For half the trials of one fault: one of the station's arrangements, if it has any."""
    fitted = drawn.fitted
    choices = _faults(random, fitted, [pump.id for pump in drawn.truth.pumps])
    if "discharge_pressure" in fitted:
        choices += [("stuck", "discharge_pressure", reading) for reading in (0.0, 4e5)]
    # With no sign of a stalled motor, a dead phase must be believed.
    if "voltage_2" in fitted and not drawn.thin:
        choices += [("stuck", "voltage_2", 0.0)] * 3
    return OneFault(*random.choice(choices)) if choices and random.random() < 0.5 else None


def plan_faults(random, trouble, duration):
    """For a trial of many faults: those of its arrangements, on top of the rest."""
    fitted = trouble.plant.fitted
    choices = _faults(random, fitted, trouble.plant.pumps)
    if "discharge_pressure" in fitted:
        choices += [("blocked_main", "", None), ("stuck", "discharge_pressure", 4e5)] * 2

    def strike(name, target, amount, lasts):
        # Sensors and switches fail one at a time, as rule 3 has it.
        if not (name == "stuck" and trouble.spoilt):
            trouble.spoilt |= {target} if name == "stuck" else set()
            trouble.inject(name, target, amount, lasts)

    for choice in random.sample(choices, min(len(choices), 6)):
        trouble.later(random.uniform(0, duration), strike, *choice, random.choice([3, 600, 3000]))


class ArrangementRules:
    def __init__(self, referee):
        self.referee, self.plant = referee, referee.plant
        self.jockeys = {pump.id for pump in self.plant.config.pumps if pump.jockey}
        self.shut_in = dict.fromkeys(self.plant.valves, 0.0)
        self.bad_voltage_for, self.seen_events = 0.0, 0

    def watch(self, on):
        running = {pump for pump, is_on in on.items() if is_on}
        apart = running <= self.jockeys or running.isdisjoint(self.jockeys)
        self.referee.require(apart, "a jockey runs beside a main pump")
        self._judge_valves(running)
        self._judge_voltage(running)
        self._judge_horn()

    def _judge_valves(self, running):
        referee, dt = self.referee, self.referee.simulation.dt
        for pump, before in self.shut_in.items():
            seen = referee.reads(f"{pump}.valve_closed", 1) and referee.reads(
                f"{pump}.valve_open", 0
            )
            turning = pump in running and self.plant.pumps[pump].speed > 0
            self.shut_in[pump] = (before + dt) * (seen and turning)
            allowed = self.plant.config.valve.patience + 5 * dt + 30
            referee.require(self.shut_in[pump] <= allowed, f"{pump} runs against a shut valve")

    def _judge_voltage(self, running):
        referee, faults = self.referee, self.plant.faults
        reading = referee.simulation.inputs.get("voltage_1")
        wrong = ("undervoltage", "") in faults or ("overvoltage", "") in faults
        seen = wrong and reading is not None and referee.reads("voltage_1", reading.value)
        seen = seen and reading.value > 0 and referee.now > referee.trouble.restarted_at
        dt = referee.simulation.dt
        self.bad_voltage_for = (self.bad_voltage_for + dt) * seen
        late = self.bad_voltage_for > self.plant.config.supply.delay + 3 * dt
        referee.require(not (late and running), "rule 1: a pump runs on a wrong voltage")

    def _judge_horn(self):
        simulation = self.referee.simulation
        events, self.seen_events = simulation.events[self.seen_events :], len(simulation.events)
        for event in events if "horn" in self.plant.fitted else ():
            if event.kind == "alarm_raised" and event.detail["priority"] in ("critical", "high"):
                self.referee.require(simulation.outputs["horn"], "rule 7: the horn stays silent")
