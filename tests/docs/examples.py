"""Tries a page's blocks in order, in the current folder. docs/contributing.md gives the rules."""

import doctest
import json
import pkgutil
import re
import shutil
import tomllib
from pathlib import Path

from controller import vet
from tests.docs import shell
from tests.support import EXAMPLES, ROOT, example_text, wetwell
from wetwell import parse_station

# These run until they are stopped, or need devices.
_NEVER_ENDING = (
    *("run", "plant", "demo", "fleet run", "fleet worker", "fleet demo"),
    *("io", "drawdown", "notify test"),
)
_UNTRIED = ("text", "ini", "yaml", "csv", "mermaid")
_OF_THE_PROJECT = re.compile(r"(\./)?(scripts|benchmarks|deploy|tests|examples)/[\w./-]*")


class Reader:
    """Someone who follows a page."""

    def __init__(self):
        self._python = {}
        shutil.copytree(EXAMPLES, "examples")

    def follow(self, block):
        if "file" in block.marks:
            Path(block.marks["file"]).write_text(block.text, "utf-8")
        for name in filter(None, block.marks.get("given", "").split(",")):
            Path(name).touch()
        match block.language:
            case "toml":
                self._load(block)
            case "sh" | "console":
                printed = [self._carry_out(one, block.marks) for one in shell.commands(block)]
                if block.language == "console" and None not in printed:
                    shown = [line for line in block.text.splitlines() if not line.startswith("$")]
                    assert "".join(printed).split() == " ".join(shown).split()
            case "python":
                exec(block.text, self._python)
            case "pycon":
                test = doctest.DocTestParser().get_doctest(block.text, self._python, "", "", 0)
                outcome = doctest.DocTestRunner().run(test, clear_globs=False)
                assert outcome.attempted
                assert not outcome.failed
                self._python = test.globs
            case "json":
                json.loads(block.text)
            case other:
                assert other in _UNTRIED, "fence the block, and name its language"

    def _load(self, block):
        raw = tomllib.loads(block.text)
        if "load" in block.marks:
            path = Path(block.marks.get("file", "block.toml"))
            path.write_text(block.text, "utf-8")
            pkgutil.resolve_name(block.marks["load"])(path)
        elif "station" in raw and "pump" in raw:
            assert vet(parse_station(block.text)).findings == []
        elif "file" not in block.marks:
            base = tomllib.loads(example_text(block.marks.get("on", "duplex")))
            text = "\n".join(_entries(_laid_over(base, raw)))
            assert vet(parse_station(text)).findings == []
            if "scenario" in block.marks:
                _play(text, block.marks["scenario"])

    def _carry_out(self, command, marks):
        """Gives the output of a command that it runs."""
        for word in command.words:
            if _OF_THE_PROJECT.fullmatch(word):
                assert (ROOT / word).exists(), f"there is no {word}"
        if (arguments := command.for_wetwell()) is None:
            return None
        name = shell.parse(arguments).removeprefix("wetwell ")
        elsewhere = any(re.search(r"(^|=)[/~]|\.\./|\$|://", word) for word in arguments)
        if command.words[0] != "wetwell" or elsewhere or name in _NEVER_ENDING:
            return None
        if {"parse", "live"} & marks.keys():
            return None
        if name != "init" and not Path("station.toml").exists():
            shutil.copy(EXAMPLES / "duplex.toml", "station.toml")
        return run(command)


def run(command):
    """Runs a wetwell command in this process, and gives its output."""
    arguments = command.for_wetwell()
    if arguments[0] == "simulate" and "--scenario" not in arguments:
        arguments = [*arguments, "--duration", "20 min", "--step", "5 s"]
    result = wetwell(*arguments)
    assert result.status == 0, f"{' '.join(command.words)}\n{result.out}{result.err}"
    if command.file:
        Path(command.file).write_text(result.out, "utf-8")
    return result.out


def _play(station, scenario):
    Path("played.toml").write_text(station, "utf-8")
    options = ["--inflow", "13 L/s", "--duration", "30 min"]
    options += ["--scenario", f"examples/scenarios/rules/{scenario}.toml"]
    for step in ("1 s", "auto"):
        result = wetwell("simulate", "played.toml", *options, "--step", step)
        assert result.status == 0, f"at a step of {step}:\n{result.out}{result.err}"
        assert "unchecked" not in result.out


def _laid_over(station, part):
    """Keys replace those of the same table, and a [[pump]] adds to the pump in its place."""
    pumps = zip(station["pump"], part.pop("pump", ()), strict=False)
    for pump, changes in pumps:
        pump.update(changes)
    return station | {name: station.get(name, {}) | keys for name, keys in part.items()}


def _entries(table):
    return [f"{json.dumps(key)} = {_toml(value)}" for key, value in table.items()]


def _toml(value):
    if isinstance(value, dict):
        return f"{{ {', '.join(_entries(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
