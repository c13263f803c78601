"""The contacts that trip a pump."""

from typing import NamedTuple


class Contact(NamedTuple):
    trip: str
    signal: str
    healthy: int  # what it reads while all is well
    senses: frozenset[str]  # one fault can open two contacts only if they share one of these
    stays_open: bool = False  # until it is reset in the panel

    @property
    def longest_dip(self) -> float:
        """A relay that closes by itself first tests its sensors, which makes a dip look longer."""
        return 5.0 if self.stays_open else 10.0


CONTACTS = (
    Contact("overload", "overload", 0, frozenset({"current"}), stays_open=True),
    Contact("drive_fault", "drive_fault", 0, frozenset({"current"}), stays_open=True),
    Contact("earth_fault", "earth_fault", 0, frozenset({"current", "water"}), stays_open=True),
    Contact("imbalance", "imbalance", 0, frozenset({"current"})),
    Contact("protection", "protection_ok", 1, frozenset({"heat", "water"})),
    Contact("thermal", "thermal_ok", 1, frozenset({"heat"})),
    Contact("moisture", "moisture_ok", 1, frozenset({"water"})),
)
