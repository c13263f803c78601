"""What the user's rules ask of the process. High level overrules all of it."""

from dataclasses import dataclass


@dataclass(slots=True)
class Asked:
    pump_down: bool = False  # until the well says that it is over
    inhibit: bool = False
    profile: str | None = None
    start: float | None = None  # the first start level

    def end_pump_down(self) -> None:
        self.pump_down = False
