"""Starts the page's simulator."""

from api.commissioning.worker import work
from wetwell._station import parse_station

work(parse_station)
