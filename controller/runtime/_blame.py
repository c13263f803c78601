"""Which trips a station file that was undone can have caused.

A motor may also really fail during a trial, and that trip must outlast the way back.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from controller._config.root import Config
from controller._pump.contacts import CONTACTS
from controller._status import Status
from hal.devices import WiredDevice

_CONTACTS = {contact.trip: {contact.signal} for contact in CONTACTS}
_CONTACTS["moisture"].add("protection_ok")  # it may be in series with the thermal switches
_MOTOR_CONTACTS = {contact.signal for contact in CONTACTS}


class Installed(NamedTuple):
    """What a station file says."""

    config: Config
    devices: Sequence[WiredDevice]


def false_trips(
    good: Installed, before: Status, tried: Installed, after: Status
) -> Iterator[tuple[str, str]]:
    """Each new trip, by pump and name, that the two files do not judge alike."""
    for pump in before.pumps.keys() & after.pumps.keys():
        for trip in set(after.pumps[pump].trips) - set(before.pumps[pump].trips):
            if _grounds(good, pump, trip) != _grounds(tried, pump, trip):
                yield pump, trip


def _grounds(file: Installed, pump: str, trip: str) -> object:
    """A contact trips by its wiring alone. Any other trip has measurements and limits."""
    wiring = {
        point.name.rpartition(".")[2]: (
            device.settings.endpoint,
            device.settings.unit,
            point.source,
        )
        for device in file.devices
        for point in device.points
        if point.name.rpartition(".")[0] == pump
    }
    drives = [device.settings for device in file.devices if device.settings.pump == pump]
    if trip in _CONTACTS:
        own = {signal: wiring.get(signal) for signal in _CONTACTS[trip]}
        return own, drives if trip == "drive_fault" else None
    config = file.config
    measured = {name: place for name, place in wiring.items() if name not in _MOTOR_CONTACTS}
    rating = next((spec.rated_current, spec.drive) for spec in config.pumps if spec.id == pump)
    return measured, drives, rating, config.protection, config.control.start_timeout, config.valve
