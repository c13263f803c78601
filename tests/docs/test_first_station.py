"""The tutorial, with real processes; then every block that is marked `live`, on its station."""

import io
import re
import socket
import subprocess
from pathlib import Path
from string import Template

import httpx2

from tests.docs import shell
from tests.docs.examples import run
from tests.docs.pages import PAGES, blocks, code_spans, names, page, table
from tests.support import eventually, free_port, peer

PASSWORD = "a long phrase"
BENCH = "\n[http]\nport = 8080\n[modbus_server]\nport = 5502\nwrites = true\n"


class Bench:
    """Carries out the manual's commands, with free ports in place of those that it names."""

    def __init__(self, processes):
        self._processes, self._variables = processes, {}
        self.ports = {port: str(free_port()) for port in ("5020", "8080", "5502")}

    def moved(self, text):
        return re.sub(rf"\b({'|'.join(self.ports)})\b", lambda port: self.ports[port[0]], text)

    def is_served(self):
        try:
            for port in self.ports.values():
                socket.create_connection(("127.0.0.1", int(port))).close()
        except ConnectionRefusedError:
            return False
        return True

    def carry_out(self, command):
        words = [Template(self.moved(w)).safe_substitute(self._variables) for w in command.words]
        match words:
            case ["wetwell", "plant" | "run", *_]:
                here = [Path(w).resolve() if w in ("station.toml", "data") else w for w in words]
                self._processes.wetwell(*here[1:])
            case ["wetwell", name, *_]:
                self._variables[command.variable] = run(command).strip()
                if name == "init":
                    file = Path("station.toml")
                    file.write_text(self.moved(file.read_text("utf-8") + BENCH), "utf-8")
            case ["curl" | "mbpoll" as program, *arguments]:
                line = " ".join(arguments)
                assert "127.0.0.1" in line
                assert any(port in line for port in self.ports.values())
                strict = ["--fail", "--noproxy", "*"] if program == "curl" else ["-o", "10"]
                done = subprocess.run([peer(program), *strict, *arguments], capture_output=True)
                assert done.returncode == 0, (command.words, done.stderr)


def test_the_tutorial_ends_in_a_running_station(tmp_path, monkeypatch, processes):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO(PASSWORD))
    bench = Bench(processes)
    for block in blocks(page("first-station.md")):
        for command in shell.commands(block):
            bench.carry_out(command)
    eventually(bench.is_served, "the plant, the page and the Modbus server", timeout=120)

    address = bench.moved("http://127.0.0.1:8080")
    with httpx2.Client(base_url=address, trust_env=False, timeout=30) as browser:

        def status():
            return browser.get("/api/v1/status").json()

        login = {"name": "admin", "password": PASSWORD}
        answer = browser.post("/api/v1/login", json=login, headers={"x-wetwell-page": "1"})
        assert answer.json()["role"] == "engineer"
        eventually(lambda: status()["level_quality"] == "good", "the level")
        assert (status()["name"], status()["levels"]["start_m"][0]) == ("Mill lane", 1.6)

        for block in [block for path in PAGES for block in blocks(path) if "live" in block.marks]:
            for command in shell.commands(block):
                bench.carry_out(command)
        assert status()["pumps"]["P1"]["mode"] == "off"
        assert status()["levels"]["start_m"][0] == 1.7

        metrics = browser.get("/metrics").text
        for span in code_spans(page("api.md")):
            assert not span.startswith("wetwell_") or span.partition("{")[0] in metrics

    described = {name.rstrip("/") for row in table("storage.md", "File") for name in names(row[0])}
    stored = {re.sub(r"-wal$|-shm$", "", path.name) for path in Path("data").iterdir()}
    assert {name.replace(".lock", ".json") for name in stored} <= described
