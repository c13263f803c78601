"""The real processes, with a link that can fail before the plant and another before the broker."""

import json
import sys
from pathlib import Path

from tests.support import ROOT, eventually, free_port
from tests.telemetry.broker import Broker
from tests.wetwell.panel import Panel

SPEED = 50  # a pump cycle takes 12 s
_TABLES = """
[mqtt]
host = "127.0.0.1"
port = {broker}
keepalive = "10 s"
sample_every = "1 min"

[modbus_server]
port = {scada}
writes = true
"""


class Station(Panel):
    def __init__(self, processes, folder, *, leak):
        self._probed = folder / "samples.jsonl"
        probe = (
            f"PYTHONPATH={Path(__file__).parent / 'probe'}:{ROOT}",
            f"PROBE_FILE={self._probed}",
            f"PROBE_SPEED={SPEED}",
            f"PROBE_LEAK={'1' * leak}",
        )
        super().__init__(processes, folder, ("env", *probe, sys.executable, "-m", "wetwell"))
        self.scada_port, self._plant_file = free_port(), folder / "plant.toml"
        self._plant_file.write_text(self.file.read_text())
        self.broker = Broker(processes, folder)
        self.watcher = self.broker.subscribe()
        # A clean stop saves the watcher's session, which then outlives the kills.
        self.broker.process.terminate()
        self.broker.process.wait()
        self.broker.start()
        self.start_plant()

    def start_plant(self):
        options = ("--inflow", "17 L/s", "--speed", SPEED)
        self.plant = self.processes.wetwell("plant", self._plant_file, *options)
        eventually(lambda: "Serving" in self.plant.log.read_text(), "the plant", 120)

    def start_behind(self, field_link, broker_link):
        self.field_link, self.broker_link = field_link, broker_link
        text = self.file.read_text().replace(str(self.modbus_port), str(field_link.port))
        text = text.replace('stop_stagger = "3 s"', 'stop_stagger = "0.2 s"')
        self.file.write_text(text + _TABLES.format(broker=broker_link.port, scada=self.scada_port))
        self.start_controller()

    def services_pid(self):
        pid = self.controller.pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return int(children[0]) if children else None

    def samples(self):
        return [json.loads(line) for line in self._probed.read_text().splitlines()]

    def journal(self):
        events = []
        while page := self.ask(f"events?limit=1000&after={events[-1]['seq'] if events else 0}")[
            "events"
        ]:
            events += page
        return events

    def ask(self, path):
        return eventually(lambda: self.call(path), path)
