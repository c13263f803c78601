"""The real processes on loopback, and what Linux counts of them."""

import io
import json
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, redirect_stdout, suppress
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks._targets.device import Device
from tests.support import ROOT, Processes, example_text, free_port, wetwell
from tests.telemetry.broker import Broker

WETWELL = (sys.executable, "-m", "wetwell")


class RigError(Exception):
    """The measurement would not be of what it claims to be."""


def program(name: str) -> str:
    if not (path := shutil.which(name) or shutil.which(name, path="/usr/sbin")):
        raise RigError(f"it needs {name}: sudo apt install {name}")
    return path


def wait_for(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise RigError(f"gave up waiting for {what}")
        time.sleep(0.05)


class Rig:
    """One device, and the bare loop or a station to drive it."""

    def __init__(self, folder: Path, processes: Processes, device: Device) -> None:
        self.folder, self.processes, self.device = folder, processes, device
        self.data, self.port = folder / "data", free_port()
        added = wetwell("token", "add", "benchmark", "--role", "engineer", "--data", self.data)
        self.token = added.out.strip()

    def start_bare_loop(self, period: float) -> None:
        self._start(
            sys.executable, Path(__file__).with_name("bare_loop.py"), self.device.port, period
        )

    def start_station(
        self, replace: dict[str, str] | None = None, add: str = "", environment: str = ""
    ) -> None:
        """Runs examples/duplex.toml with these changes, until its first outputs."""
        ports = {"port = 5020": f"port = {self.device.port}", "port = 8080": f"port = {self.port}"}
        file = self.folder / "station.toml"
        file.write_text(example_text(replace=(replace or {}) | ports, add=add), "utf-8")
        prefix = ("env", environment) if environment else ()
        self._start(*prefix, *WETWELL, "run", file, "--data", self.data)

    def start_broker(self) -> str:
        """Gives the table that makes a station report to it."""
        program("mosquitto")
        return f'[mqtt]\nhost = "127.0.0.1"\nport = {Broker(self.processes, self.folder).port}\n'

    def wait_for_services(self) -> None:
        def answers() -> bool:
            with suppress(OSError, RigError):
                return self.read("status")["live"]
            return False

        wait_for(answers, "the API")

    def wait_for_uplink(self) -> None:
        def is_level() -> bool:
            link = self.read("diagnostics")["mqtt"]
            return link and link["connected"] and not link["backlog"]

        wait_for(is_level, "the broker to have every event")

    def request(self, path: str, body: object = None) -> bytes:
        headers = {"Authorization": f"Bearer {self.token}"}
        if body is not None:
            headers |= {"Content-Type": "application/json", "X-Wetwell-Page": "1"}
        method, payload = ("GET", None) if body is None else ("POST", json.dumps(body))
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, path, payload, headers)
            if (response := connection.getresponse()).status not in (200, 202):
                raise RigError(f"{path} answered {response.status}: {response.read()[:200]!r}")
            return response.read()

    def read(self, route: str) -> dict:
        return json.loads(self.request(f"/api/v1/{route}"))

    def require_health(self) -> None:
        if alarms := [alarm["message"] for alarm in self.read("status")["alarms"]]:
            raise RigError(f"the station raised alarms: {'; '.join(alarms)}")

    def pids(self) -> list[int]:
        """The process that drives the device, and then its services process if it has one."""
        pid = self.process.pid
        return [pid, *map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())]

    def _start(self, *command: object) -> None:
        self.launched_at = time.perf_counter()
        self.process = self.processes.start(*command)
        wait_for(lambda: self.device.writes or self.process.poll() is not None, "the first output")
        if not self.device.writes:
            raise RigError(f"it did not start: {self.process.log.read_text()}")


@contextmanager
def open_rig() -> Iterator[Rig]:
    # Not under /tmp, which may be in memory; and where git does not look.
    (ROOT / "data").mkdir(exist_ok=True)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(dir=ROOT / "data")))
        device = stack.enter_context(closing(Device()))
        stack.enter_context(redirect_stdout(io.StringIO()))  # where the processes' logs end up
        yield Rig(folder, stack.enter_context(Processes(folder)), device)


def counted(pid: int | str, file: str, name: str) -> int:
    """A number from a file such as /proc/PID/io."""
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{name}:"))
