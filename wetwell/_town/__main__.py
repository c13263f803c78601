"""The process that works out the town's past."""

import asyncio
import os
import sys
from contextlib import suppress

from telemetry.mqtt.link import LinkError
from wetwell._town.past import simulate

os.nice(5)
port, stations, days, now = sys.argv[1:]
with suppress(LinkError):  # the demo has ended
    asyncio.run(simulate(int(port), int(stations), int(days), float(now)))
