"""One fault that a good controller could survive, and what the station has left to see it with."""

import math
from typing import NamedTuple

from hal import Quality

SENSORS = ("level", "level_2", "pressure")
PUMP_FAULTS = ["overload", "thermal", "moisture", "fail_to_start", "selector_off", "air_lock"]
CONTACTS = {
    "overload": ("overload", 1),
    "thermal": ("protection_ok", 0),
    "moisture": ("protection_ok", 0),
    "selector_off": ("auto", 0),
    "power_cut": ("phase_ok", 0),
    "dry_source": ("source_ok", 0),
}
PLAINLY_WRONG = 0.3  # m, or bar


class OneFault(NamedTuple):
    name: str
    target: str = ""
    amount: float | None = None
    lasts: float = math.inf

    @property
    def group(self):
        if self.target in SENSORS or self.name in ("lost_echo", "wrapped_register"):
            return "sensor"
        if "_float" in self.target:
            return "float"
        return "pump" if self.target[:1] == "P" and "." not in self.target else self.name

    def spoils(self, fitted):
        """The sensors and floats that it makes useless."""
        sources = {name for name in fitted if name in SENSORS or "_float" in name}
        if self.name in ("blown_fuse", "link_lost"):
            return sources
        return sources & {self.target or "level"} if self.group in ("sensor", "float") else set()

    def witnesses(self, fitted):
        """Whether something sound can still see too little water, and too much."""
        left = fitted.keys() - self.spoils(fitted)
        sensor = not left.isdisjoint(SENSORS)
        return sensor or "low_float" in left, sensor or "high_float" in left

    def plainness(self, plant, inputs, outputs):
        """One over the seconds for which a controller may overlook it, as things stand."""
        if self.name in CONTACTS:
            signal, tripped = CONTACTS[self.name]
            reading = inputs.get(f"{self.target}.{signal}".lstrip("."))
            if reading and reading.value == tripped:
                return 1 / 120
        if spoilt := self.spoils(plant.fitted):
            return max(_wrongness(plant, name, inputs[name]) for name in spoilt)
        if self.group == "pump":
            return (outputs[f"{self.target}.run"] and plant.pumps[self.target].flow <= 0) / 1200
        return plant.store.spilling / 120  # until then, an unseen outage may pass for a surge


def _wrongness(plant, name, reading):
    if reading.quality is not Quality.GOOD:
        return 1 / 120
    if name == "pressure":
        return (abs(reading.value - plant.store.pressure) > PLAINLY_WRONG * 1e5) / 1200
    if name in SENSORS:
        return (abs(reading.value - plant.level) > PLAINLY_WRONG) / 1200
    above = plant.level - plant.config.levels.float_heights()[name]
    return ((-above if reading.value else above) > PLAINLY_WRONG) / 1200


def draw_fault(random, drawn):
    fitted, station = drawn.fitted, drawn.truth
    sensors = [name for name in SENSORS if name in fitted]
    # Among floats alone, one that sticks can be past finding out.
    floats = [name for name in fitted if "_float" in name and sensors]
    cut = OneFault("power_cut", lasts=random.choice([60, 300, 2100]))
    pump = OneFault(random.choice(PUMP_FAULTS), random.choice(station.pumps).id)
    choices = [cut, pump, pump]
    if sensors:
        choices += [_sensor_fault(random, drawn, random.choice(sensors)) for _ in range(6)]
        choices += [OneFault("blown_fuse")]
    if floats:
        choices += [OneFault("stuck", random.choice(floats), state) for state in (0, 1, 0, 1)]
    if "hill" in fitted.values():
        choices += [OneFault("link_lost", "hill", lasts=random.choice([1200, math.inf]))] * 2
    if "source_ok" in fitted:
        choices += [OneFault("dry_source", lasts=900)]
    return random.choice(choices)


def _sensor_fault(random, drawn, sensor):
    station = drawn.truth
    reach = 5.5e5 if station.pressure else station.well.overflow
    choices = [OneFault(name, sensor) for name in ("open_loop", "short_loop", "frozen", "frozen")]
    choices += [OneFault("stuck", sensor, random.uniform(0, reach)) for _ in range(2)]
    if sensor == "level":
        choices += [OneFault("wrapped_register")]
        choices += [OneFault("lost_echo")] * 3 * ("mounted_at" in drawn.rough["sensor"][sensor])
    # A sensor that has slipped still follows the pumps, so only another source shows it.
    slipped = OneFault("offset", sensor, random.choice([-1, 1]) * random.uniform(0.8, 1.5))
    return random.choice(choices + [slipped] * all(slipped.witnesses(drawn.fitted)))
