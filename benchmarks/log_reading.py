"""CPU time and peak memory of `wetwell analyze` on long logs at 10 s.

Usage: scripts/benchmark log_reading
"""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

STATION = Path(__file__).parent.parent / "examples" / "duplex.toml"
START = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
STEP, AREA, FLOWS = 10, math.pi * 2.5**2 / 4, (0.035, 0.032)
MADRID = ZoneInfo("Europe/Madrid")


def readings(days):
    noise, level, duty, running = random.Random(1), 1.0, 0, False
    for second in range(0, days * 86400, STEP):
        if running and level < 0.6:
            running, duty = False, 1 - duty
        running |= level > 1.6
        states = [int(running and duty == pump) for pump in (0, 1)]
        yield START + second, level + noise.gauss(0, 0.005), *states
        inflow = 0.013 - 0.006 * math.cos(2 * math.pi * second / 86400)
        level += (inflow - running * FLOWS[duty]) * STEP / AREA


def clean(days):
    yield "time,level_m,P1_running,P2_running\n"
    for time, level, first, second in readings(days):
        yield f"{datetime.fromtimestamp(time, UTC).isoformat()},{level:.3f},{first},{second}\n"


def local_level(days):
    yield "Fecha;Hora;Nivel (m)\n"
    for time, level, *_ in readings(days):
        stamp = f"{datetime.fromtimestamp(time, MADRID):%d/%m/%Y;%H:%M:%S}"
        yield f"{stamp};{level:.3f}\n".replace(".", ",")


def measure(name, lines):
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as log:
        log.writelines(lines)
        log.flush()
        command = [sys.executable, "-m", "wetwell", "analyze", STATION, log.name, "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            found = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
        print(
            f"{name}: {log.tell() / 1e6:.0f} MB, {usage.ru_utime + usage.ru_stime:.0f} s of CPU, "
            f"{usage.ru_maxrss / 1024:.0f} MB of memory, {found['inflow_m3']:.0f} m3 of inflow",
            flush=True,
        )


if __name__ == "__main__":
    measure("30 days, clean", clean(30))
    measure("365 days, level alone, local day-first times, decimal commas", local_level(365))
