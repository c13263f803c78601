"""The DNP3 outstation. py1815 speaks the protocol, and this gives it the station's points."""

import logging

# It has a line for every bad frame. We count them instead.
logging.getLogger("py1815").setLevel(logging.CRITICAL)
