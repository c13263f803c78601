"""The network's alarms."""

from fleet._alarms.board import OUTAGE, Board, Listed, rank
from fleet._alarms.own import definitions, key_of

__all__ = ["OUTAGE", "Board", "Listed", "definitions", "key_of", "rank"]
