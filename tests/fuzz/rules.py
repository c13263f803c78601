"""A rule's text, from the station file to the status."""

import itertools
import json
import re
from random import Random

from controller import Controller, rule_faults
from hal import NEVER_READ, Quality, Reading
from tests.controller.rig import duplex, fit
from tests.fuzz.target import Target
from tests.support import ROOT

_TABLES = """
[input]
hatch = {}
raining = {}
seal_water = {}
sewer = { unit = "m" }
h2s = { unit = "ppm" }
main = { unit = "bar" }
solids = { unit = "mg/L" }
warmth = { unit = "°F" }
[output.washer]
[rule.tried]
when = "TRUE"
"""
_SEEDS = [
    "time_of_day >= TOD#22:00 XOR weekday = SUNDAY & NOT alarm.P1.overload (* night *)",
    "SQRT(level ** 2) / 3 m * input.solids > 2.5e1 mg/L OR input.warmth <= -4 °F // cold",
    "MUX(COUNT(P1.running) MOD 3, 1 m, LIMIT(0, level, 5 ft), MAX(1 m, ABS(-level), 2 cm))",
    "CTD(CD := R_TRIG(high_float), LD := P2.reset, PV := TRUNC(EXP(LN(P1.starts + 1))))",
    "SEL(GOOD(inflow), 0 L/s, inflow) * T#1h30m / P1.current",
]
_EXTREMES = (0.0, 1.0, -1.0, 1e-300, 3e38, None)


def rule(folder):
    station = duplex(add=_TABLES)
    fitted, table = fit(station), station.rule["tried"]

    def check(data):
        text = data.decode(errors="replace")
        for key, other in itertools.permutations(("when", "value")):
            rules = {"tried": table.model_copy(update={key: text, other: None})}
            tried = station.model_copy(update={"rule": rules})
            faults = list(rule_faults(tried, fitted))
            assert all(re.match(r"(line \d+, )?column \d+: ", f.message) for f in faults), faults
            if not faults:
                _run(tried, fitted, Random(data))
                return True
        return False

    manual = re.findall(
        r'(?m)^(?:when|value) = "(.*)"', (ROOT / "docs/logic.md").read_text("utf-8")
    )
    yield Target(check, [seed.encode() for seed in (*_SEEDS, *manual) if "rule." not in seed])


def _run(station, fitted, random):
    saved, own = None, station.inputs_among(fitted)
    for _ in range(2):
        controller = Controller(station, fitted, now=0.0, wall=1.8e9, saved=saved)
        for now in (1.0, 5.0, 5.1):
            values = {name: random.choice(_EXTREMES) for name in own if "." in name}
            values |= {"level": 1.0, "io.link": 1.0}
            inputs = {
                name: NEVER_READ if value is None else Reading(value, Quality.GOOD, now)
                for name, value in values.items()
            }
            events = controller.scan(inputs, now, 1.8e9 + now).events
            assert "logic_error" not in [event.kind for event in events], events
            controller.outlook()
        json.dumps(controller.status().model_dump(include={"rules"}), allow_nan=False)
        saved = {"rules": json.loads(json.dumps(controller.saved()["rules"], allow_nan=False))}
