"""The contacts that trip a pump."""

from typing import NamedTuple


class Contact(NamedTuple):
    trip: str
    signal: str
    healthy: int  # what it reads while all is well
    senses: frozenset[str]  # one fault can open two contacts only if they share one of these
    stays_open: bool = False  # until it is reset in the panel
    seen_at_rest: bool = True  # or it closes again as soon as its pump stops

    @property
    def longest_dip(self) -> float:
        """A relay that closes by itself first tests its sensors, which makes a dip look longer."""
        if not self.seen_at_rest:  # a true fault is over sooner than any dip
            return 0.0
        return 5.0 if self.stays_open else 10.0


CONTACTS = (
    Contact("overload", "overload", 0, frozenset({"current"}), stays_open=True),
    Contact("drive_fault", "drive_fault", 0, frozenset({"current"}), stays_open=True),
    Contact("earth_fault", "earth_fault", 0, frozenset({"current", "water"}), stays_open=True),
    Contact("imbalance", "imbalance", 0, frozenset({"current"}), seen_at_rest=False),
    Contact("protection", "protection_ok", 1, frozenset({"heat", "water"})),
    Contact("thermal", "thermal_ok", 1, frozenset({"heat"})),
    Contact("moisture", "moisture_ok", 1, frozenset({"water"})),
)
