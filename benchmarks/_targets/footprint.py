"""What a running station takes of the computer."""

import asyncio
import ctypes
import re
import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from urllib.parse import urlencode

from pymodbus.client import ModbusTcpClient

from benchmarks._targets.figure import Figure
from benchmarks._targets.latency import NO_DELAYS
from benchmarks._targets.rig import ROOT, Rig, RigError, counted, open_rig, wait_for
from benchmarks.store import TREND, fill_a_year
from telemetry.accounts import Accounts
from telemetry.store import Store
from tests.support import free_port
from tests.telemetry.notify.emulator import Emulator

_WARM_UP, _CPU_WINDOW = 5, 25  # s
_LAUNCHES = 5
_PASSWORD = "a long enough phrase"
_PAGE = ROOT / "api" / "web" / "static"
_MAPPING = re.compile(r"(?ms)^\w+-\w+ \S+ (\w+) \S+ (\d+).*?^Rss: *(\d+).*?^Anonymous: *(\d+)")
_NOTIFY = '[notify]\nmodem.port = "{}"\ncontact.on-call.phone = "+44 7700 900001"\n'


def memory() -> Iterator[Figure]:
    """Memory (PSS) of both processes at rest and after use, without OPC UA"""
    with open_rig() as rig:
        rig.start_bare_loop(0.1)
        time.sleep(1)
        (bare,) = _pss(rig)
    with TemporaryDirectory() as year:
        asyncio.run(_store_a_year(Path(year)))
        for name, all_services, has_history in (
            ("at rest", None, True),
            ("a year in the store", False, True),
            ("and MQTT, SMS, Modbus", True, True),
            ("the same, first run", True, False),
        ):
            with open_rig() as rig:
                if has_history:
                    shutil.copytree(year, rig.data, dirs_exist_ok=True)
                if all_services is None:
                    _leave_at_rest(rig)
                else:
                    asyncio.run(_use_station(rig, all_services))
                (control, services), alone = _pss(rig), _pss_alone(rig)
            note = f"control {control:.0f} MB, services {services:.0f} MB; {alone:.0f} MB if alone"
            yield Figure(name, control + services, "MB", bare, "bare loop", 120, note=note)


def cpu() -> Iterator[Figure]:
    """CPU of both processes at a 100 ms scan, as a share of one core"""
    with open_rig() as bare, open_rig() as own:
        bare.start_bare_loop(0.1)
        own.device.level = 1.54  # so that a pump starts half-way through
        own.start_station()
        own.wait_for_services()
        _let_flow(_WARM_UP, own)
        pids = bare.pids() + own.pids()
        before, began = [_cpu_time(pid) for pid in pids], time.monotonic()
        _let_flow(_CPU_WINDOW, own)
        spent = [_cpu_time(pid) - earlier for pid, earlier in zip(pids, before, strict=True)]
        loop, control, services = (100 * each / (time.monotonic() - began) for each in spent)
        own.require_health()
    note = f"control {control:.2f} %, services {services:.2f} %"
    yield Figure("mean", control + services, "%", loop, "bare loop", 4, relative=True, note=note)


def launch() -> Iterator[Figure]:
    """From launch to the first start of a pump, with no power-up delay"""
    bare, own = [], []
    for _ in range(_LAUNCHES):
        bare.append(_time_launch(lambda rig: rig.start_bare_loop(0.1)))
        own.append(_time_launch(lambda rig: rig.start_station(NO_DELAYS)))
    note = f"{_LAUNCHES} launches, from {min(own):.2f} to {max(own):.2f} s"
    yield Figure("median", median(own), "s", median(bare), "bare loop", 1.5, note=note)


def _time_launch(start: Callable[[Rig], None]) -> float:
    with open_rig() as rig:
        rig.device.level = 1.7
        start(rig)
        wait_for(lambda: rig.device.pumping, "a pump to start")
        return rig.device.switched_at - rig.launched_at


async def _store_a_year(folder: Path) -> None:
    store = Store(folder, lambda *_, **__: None, "Europe/Madrid")
    await fill_a_year(store, Random(0), today=int(time.time()))
    await store.close()


def _leave_at_rest(rig: Rig) -> None:
    rig.start_station()
    rig.wait_for_services()
    time.sleep(6)


async def _use_station(rig: Rig, all_services: bool) -> None:
    Accounts(rig.data).add("fitter", "operator", _PASSWORD)
    with Emulator(rig.folder / "modem") as modem:  # it answers from this event loop
        await asyncio.to_thread(_work, rig, modem if all_services else None)


def _work(rig: Rig, modem: Emulator | None) -> None:
    """An alarm, a login, the whole page, trends, reports and a command."""
    scada_port, tables = free_port(), ""
    if modem:
        tables = rig.start_broker() + _NOTIFY.format(modem.path)
        tables += f"[modbus_server]\nport = {scada_port}\n"
    rig.device.level = 2.6
    rig.start_station(NO_DELAYS | {"[http]": '[alarm.high_level]\ndelay = "0 s"\n[http]'}, tables)
    rig.wait_for_services()
    now = datetime.now(UTC)
    routes = ["status", "station", "events", "settings", "diagnostics", "metrics", "pumps/P1/curve"]
    routes += [f"reports/{kind}?period={now.year}&format=html" for kind in ("operation", "spills")]
    for days in (1, 20, 365):
        span = {"series": TREND, "start": (now - timedelta(days)).isoformat(), "points": 1000}
        routes.append(f"history?{urlencode(span, doseq=True)}")
    files = [f"/static/{path.relative_to(_PAGE)}" for path in _PAGE.rglob("*.*")]
    for _ in range(3):
        rig.request("/api/v1/login", {"name": "fitter", "password": _PASSWORD})
        for path in ("/", *files, *(f"/api/v1/{route}" for route in routes)):
            rig.request(path)
        rig.request("/api/v1/pumps/P1/reset", {})
    if modem:
        wait_for(lambda: modem.texts, "the alarm's text")
        rig.wait_for_uplink()
        with closing(ModbusTcpClient("127.0.0.1", port=scada_port)) as scada:
            if scada.read_input_registers(0, count=2).isError():
                raise RigError("the Modbus server refused to give the level")


def _let_flow(seconds: int, rig: Rig) -> None:
    for _ in range(4 * seconds):
        time.sleep(0.25)
        rig.device.flow(0.25)


def _pss(rig: Rig) -> list[float]:
    return [counted(pid, "smaps_rollup", "Pss") * 1024 / 1e6 for pid in rig.pids()]


def _pss_alone(rig: Rig) -> float:
    """As if no other program, such as this one, paid a share of their libraries."""
    own, shared = 0, Counter[tuple[str, str]]()
    for pid in rig.pids():
        smaps = Path(f"/proc/{pid}/smaps").read_text()
        for offset, inode, resident, anonymous in _MAPPING.findall(smaps):
            own += int(anonymous)
            shared[inode, offset] = max(shared[inode, offset], int(resident) - int(anonymous))
    return (own + shared.total()) * 1024 / 1e6


def _cpu_time(pid: int) -> float:
    """Of all its threads. /proc counts in ticks of 10 ms, which is too coarse."""
    clock = ctypes.c_int()
    if ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
        raise RigError("a process ended while it was being measured")
    return time.clock_gettime(clock.value)
