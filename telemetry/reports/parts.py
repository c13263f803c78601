"""The pieces of a station's reports from which the control centre builds the network's."""

from telemetry.reports._figures import Span
from telemetry.reports._report import WHOLE, stamp
from telemetry.reports._style import Style

__all__ = ["WHOLE", "Span", "Style", "stamp"]
