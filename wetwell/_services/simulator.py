"""Starts the page's simulator, with what is left of the processor."""

import os

os.nice(19)

from api.commissioning.worker import work  # noqa: E402  (slow, so it comes after the above)
from wetwell._station import parse_station  # noqa: E402

work(parse_station)
