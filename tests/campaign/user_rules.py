"""Random rules for a drawn station, and the referee's view of their permits."""

import math
from random import Random

SHARE = 0.5  # of the trials that may have any feature
LONGEST_REST = 180.0  # s for which a permit that chatters may hold its pump


def with_rules(drawn, seed):
    """They come from a stream of their own, so a seed draws the same station with or without."""
    random = Random(f"rules {seed}")
    if random.random() >= SHARE:
        return drawn
    author, text, tables = Author(random, drawn), drawn.text, []
    for pump in (pump.id for pump in drawn.truth.pumps if random.random() < 0.4):
        fallback = random.choice(["", "", "true", "false", '"last"'])
        keys = f'permit = "rule.{pump}"' + f"\npermit_fallback = {fallback}" * bool(fallback)
        text = text.replace(f'id = "{pump}"', f'id = "{pump}"\n{keys}')
        # Mostly given, or the pumps would seldom run.
        tables += [f'[rule.{pump}]\nwhen = "{author.truth()} OR {author.truth()}"']
        tables += [f'[output.{pump}_given]\nwhen = "rule.{pump}"']
        tables += [f'[output.{pump}_denied]\nwhen = "NOT rule.{pump}"']
    tables += [table for table in author.tables() if random.random() < 0.6]
    return drawn._replace(text="\n\n".join([text, *tables]))


class Author:
    """Somebody who writes whatever `check` accepts."""

    def __init__(self, random, drawn):
        self._random, self._station, self._step = random, drawn.truth, drawn.step
        states = ("running", "run", "available", "tripped", "in_hand", "reset")
        self._truths = [f"{pump.id}.{state}" for pump in drawn.truth.pumps for state in states]
        self._truths += [name for name in drawn.fitted if name.endswith(("_float", "_ok"))]
        self._truths += ["any_alarm", "alarm.no_pump_available", "TRUE", "FALSE"]
        self._measures = {"inflow": (2000 * drawn.flow, "L/s"), "pumps_running": (3, "")}
        self._measures |= {"level": (4, "m")} if "level" in drawn.fitted else {}
        self._measures |= {"pressure": (6, "bar")} if drawn.truth.pressure else {}
        self._measures |= {"P1.current": (25, "A")} if "P1.current" in drawn.fitted else {}

    def tables(self):
        station = self._station
        yield f"[alarm.random]\n{self._when()}\nlatch = {self._random.choice(['true', 'false'])}"
        yield f"[output.random]\n{self._when()}"
        if station.pressure:
            return
        yield f'[rule.start]\nvalue = "{self._level()}"\nsets = "start_level"'
        if len(station.levels.stop) == 1:
            start = (station.levels.start[0] + station.levels.stop[0]) / 2
            yield f'[profile.random]\n{self._when()}\nstart = "{start:.3f} m"'
        for request in ("pump_down", "inhibit") if station.station.mode == "empty" else ():
            yield f'[rule.{request}]\n{self._when()}\nsets = "{request}"'

    def truth(self, depth=2):
        random = self._random
        if not depth:
            name, value = self._measure()
            clock = f"time_of_day > TOD#{random.randrange(24)}:{random.randrange(60):02}"
            comparison = f"{name} {random.choice('<>')} {value}"
            choices = [*random.sample(self._truths, 3), comparison, comparison, clock]
            return f"({random.choice(choices)})"
        one, other = (self.truth(random.randrange(depth)) for _ in range(2))
        return random.choice(
            [
                f"({one} {random.choice(['AND', 'OR', 'XOR'])} {other})",
                f"NOT {one}",
                f"{random.choice(['TON', 'TOF', 'TP'])}({one}, {self._time()})",
                f"BLINK({one}, {self._time()}, {self._time()})",
                f"{random.choice(['SR', 'RS'])}({one}, {other})",
                f"{random.choice(['R_TRIG', 'F_TRIG'])}({one})",
                f"CTU({one}, {other}, {random.randint(1, 4)})",
                f"(1 / pumps_running > 0.6 AND {one})",
            ]
        )

    def _when(self):
        fallback = self._random.choice(["true", "false", '"last"'])
        return f'when = "{self.truth()}"' + f"\nfallback = {fallback}" * self._random.randint(0, 1)

    def _time(self):
        return f"T#{self._step * self._random.choice([0, 1, 5, 30, 200]):g}s"

    def _measure(self):
        name, (most, unit) = self._random.choice(list(self._measures.items()))
        return name, f"{self._random.uniform(0.05, 1) * most:.3f} {unit}"

    def _level(self):
        """It may be under the floor, or over the roof."""
        (name, value), (one, other) = self._measure(), self._random.sample(range(-10, 60), 2)
        ends = f"{one / 10} m, {other / 10} m"
        return self._random.choice(
            [f"SEL({self.truth()}, {ends})", f"SCALE({name}, 0, {value}, {ends})"]
        )


class PermitWatch:
    """Reads each permit from the two outputs that mirror it."""

    def __init__(self, pumps):
        self._withheld_at = dict.fromkeys(pumps, -math.inf)

    def excused(self, outputs, now):
        """The pumps that need not run, even at high level."""
        for pump in self._withheld_at:
            if not outputs.get(f"output.{pump}_given", True):
                self._withheld_at[pump] = now
        return {pump for pump, at in self._withheld_at.items() if now - at <= LONGEST_REST}

    @staticmethod
    def denied(outputs, pump):
        return outputs.get(f"output.{pump}_denied", False)
