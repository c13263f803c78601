"""Measures each target beside its baseline. Exits with 1 if one is missed or cannot be measured."""

import argparse
import ast
import compileall
import os
import platform
import sys
import time
import tomllib
from pathlib import Path

from benchmarks._targets import auto_step, disk, footprint, latency, rules, simulation
from benchmarks._targets.rig import ROOT, RigError

ROWS = {
    "latency": latency.flooded,
    "fast-scan": latency.fast_scan,
    "simulating": latency.simulating,
    "memory": footprint.memory,
    "cpu": footprint.cpu,
    "launch": footprint.launch,
    "rules": rules.hundred,
    "simulation": simulation.days,
    "auto-step": auto_step.beside_others,
    "auto-year": auto_step.year,
    "disk": disk.written,
}


def studies() -> dict[str, str]:
    """The other programs in this folder, and what each is for."""
    folder = Path(__file__).parent
    files = {path.stem: path for path in folder.glob("[a-z]*.py")}
    files |= {path.parent.name: path for path in folder.glob("[a-z]*/__main__.py")}
    return {
        name: (ast.get_docstring(ast.parse(path.read_bytes())) or "").partition("\n")[0]
        for name, path in sorted(files.items())
    }


def chosen_rows() -> list[str]:
    rows = [f"  {name:18} {row.__doc__}" for name, row in ROWS.items()]
    others = [f"  {name:18} {purpose}" for name, purpose in studies().items()]
    parser = argparse.ArgumentParser(
        usage="scripts/benchmark [ROW ...]\n       scripts/benchmark STUDY [ARGUMENT ...]",
        description=__doc__,
        epilog="\n".join(["rows:", *rows, "", "studies:", *others]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help="by default, all")
    names = parser.parse_args().rows
    if unknown := [name for name in names if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}; choose from {', '.join(ROWS)}")
    return names or list(ROWS)


def compile_packages() -> None:
    """An installed station has its bytecode, even where Python is told to write none."""
    build = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]
    for package in build["targets"]["wheel"]["packages"]:
        compileall.compile_dir(ROOT / package, quiet=1)


def measure(name: str) -> bool:
    print(f"\n{name}: {ROWS[name].__doc__}", flush=True)
    held = True
    try:
        for figure in ROWS[name]():
            print(figure, flush=True)
            held &= figure.holds
    except RigError as error:
        print(f"  NOT MEASURED: {error}")
        return False
    return held


def main() -> None:
    if sys.argv[1:] and sys.argv[1] in studies():
        os.execv(sys.executable, [sys.executable, "-m", f"benchmarks.{sys.argv[1]}", *sys.argv[2:]])
    names, began = chosen_rows(), time.monotonic()
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"{machine}; load {os.getloadavg()[0]:.1f} before starting")
    compile_packages()
    missed = [name for name in names if not measure(name)]
    verdict = f"missed: {', '.join(missed)}" if missed else "every target holds"
    print(f"\n{verdict} ({time.monotonic() - began:.0f} s)")
    sys.exit(bool(missed))


main()
