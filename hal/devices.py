"""Devices and points beneath the process image, for the simulated plant and for commissioning."""

from hal._driver import Timing
from hal._field import LiveField, open_devices
from hal._point import Point
from hal._presence import in_use
from hal._tables.profile import Drive, built_in_profiles, load_profile
from hal._wiring import WiredDevice

__all__ = [
    "Drive",
    "LiveField",
    "Point",
    "Timing",
    "WiredDevice",
    "built_in_profiles",
    "in_use",
    "load_profile",
    "open_devices",
]
