"""The town's stations, each sized from a few figures in `sites.toml`."""

import math
import tomllib
from importlib.resources import files
from itertools import count, islice
from typing import Any

from pydantic import BaseModel

from controller import Config

HOST = "127.0.0.1"  # of its broker and its page
_QUAY = 38.0, -42.0  # degrees: open sea
_KM_A_DEGREE = 111.2
_DISTRICTS_ABREAST, _DISTRICT = 3, (10.0, 5.5)  # km east and north
_VELOCITY = 1.2  # m/s in a rising main
_AREA = 130.0  # m2 of well for each m3/s of a pump: a cycle of eight minutes or more
# Shares of the rated flow and of the rated head, and the efficiency.
_CURVE = ((0.0, 1.5, 0.0), (0.5, 1.37, 0.55), (1.0, 1.0, 0.74), (1.5, 0.38, 0.56))


class Site(BaseModel, extra="forbid"):
    id: str
    name: str
    at: tuple[float, float]
    feeds: str | None = None
    flow: float
    head: float
    inflow: float
    pumps: int = 2
    drives: bool = False
    tank: bool = False
    meter: bool = False  # of flow
    wear: dict[str, float] = {}
    ageing: dict[str, float] = {}

    def config(self) -> Config:
        flow, (east, north) = self.flow / 1000, self.at
        diameter = math.sqrt(4 * flow / _VELOCITY / math.pi)
        main = {"length": 120 * self.head * diameter, "diameter": diameter, "minor_loss": 5.0}
        station = {
            "id": self.id,
            "name": self.name,
            "mode": "fill" if self.tank else "empty",
            "scan": 1.0,
            "latitude": round(_QUAY[0] + north / _KM_A_DEGREE, 5),
            "longitude": round(_QUAY[1] + east / _KM_A_DEGREE / math.cos(math.radians(38)), 5),
        }
        tables = {
            "station": station,
            "control": {"speed": "least-energy" if self.drives else "full"},
            "pump": [self._pump(f"P{number + 1}") for number in range(self.pumps)],
            "metering": {"tariff": {"price": 0.18, "currency": "EUR"}},
        }
        return Config.model_validate(tables | (self._tank(main) if self.tank else self._well(main)))

    def _well(self, main: dict[str, float]) -> dict[str, Any]:
        width = max(math.sqrt(4 * _AREA * self.flow / 1000 / math.pi), 1.2)
        starts = [1.6, 1.85, 2.0][: self.pumps]
        lift = (0.45 if self.drives else 0.75) * self.head
        return {
            "well": {"diameter": round(width, 1), "overflow": 3.0},
            "levels": {"low_alarm": 0.25, "stop": 0.7, "start": starts, "high_alarm": 2.3},
            "rising_main": main
            | {
                "discharge_level": 1.1 + lift,
                "length": main["length"] * (2.5 if self.drives else 1),
            },
        }

    def _tank(self, main: dict[str, float]) -> dict[str, Any]:
        return {
            "well": {"length": 5.0, "width": 4.0, "overflow": 4.0},
            "levels": {
                "low_alarm": 1.0,
                "start": [2.5, 2.0],
                "stop": [3.5, 3.0],
                "high_alarm": 3.8,
            },
            "source": {"level": 3 - 0.8 * self.head},
            "rising_main": main | {"discharge_level": 0.0},
        }

    def _pump(self, name: str) -> dict[str, Any]:
        flow = self.flow / 1000
        return {
            "id": name,
            "rated_flow": flow,
            "rated_current": round(28 * flow * self.head, 1),  # at 400 V
            "motor_efficiency": 0.88,
            "curve": [
                {"flow": q * flow, "head": h * self.head, "efficiency": e} for q, h, e in _CURVE
            ],
        } | ({"drive": {"min": 25.0, "max": 50.0}} if self.drives else {})


def sites(how_many: int) -> list[Site]:
    """Beyond those that are listed, the town goes on in districts like the first."""
    listed = tomllib.loads(files(__package__).joinpath("sites.toml").read_text("utf-8"))
    every = (_site(name, row, district) for district in count() for name, row in listed.items())
    return list(islice(every, how_many))


def _site(name: str, row: dict[str, Any], district: int) -> Site:
    site = Site(id=name, **row)
    if district:
        north, east = divmod(district, _DISTRICTS_ABREAST)
        site.at = site.at[0] + east * _DISTRICT[0], site.at[1] + north * _DISTRICT[1]
        site.id, site.name = f"{name}-{district + 1}", f"{site.name} {district + 1}"
        site.feeds = site.feeds and f"{site.feeds}-{district + 1}"
    return site
