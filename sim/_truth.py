"""The plant as its instruments and its fouling see it: its true values, without its controls."""

from collections.abc import Mapping
from typing import Protocol

from controller import Config
from hydraulics.pipes import RisingMain
from sim._basin import Basin
from sim._panel import Starter, Supply
from sim._pump import PlantPump
from sim._rough import Roughness
from sim._user_inputs import UserInputs
from sim._valve import PlantValve
from sim._vessel import Vessel


class Truth(Protocol):
    config: Config
    fitted: Mapping[str, str]
    rough: Roughness
    time: float
    outflow: float
    faults: dict[tuple[str, str], float]
    store: Basin | Vessel
    pumps: dict[str, PlantPump]
    valves: dict[str, PlantValve]
    main: RisingMain | None
    supply: Supply
    starters: dict[str, Starter]
    user_inputs: UserInputs

    @property
    def level(self) -> float: ...
