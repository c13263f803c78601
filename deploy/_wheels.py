"""Makes a folder that installs wetwell on Debian or Raspberry Pi OS with no internet."""

import argparse
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from importlib.metadata import PathDistribution
from pathlib import Path
from tempfile import TemporaryDirectory

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

_DEPLOY = Path(__file__).resolve().parent
_CONSTRAINTS = _DEPLOY.parent / "constraints.txt"
_GLIBC = 36  # Debian 12 has 2.36


def main() -> None:
    parser = argparse.ArgumentParser("make-wheels", description=__doc__)
    parser.add_argument("folder", type=Path, help="a new or empty folder")
    parser.add_argument("--machine", choices=["aarch64", "x86_64"], default="aarch64")
    parser.add_argument("--python", default="3.11,3.13", help="Debian 12 has 3.11, and 13 has 3.13")
    parser.add_argument("--extras", default="apprise,gpio,postgres")
    options = parser.parse_args()
    folder: Path = options.folder
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        sys.exit(f"{folder}: is not empty; give a new folder")
    with TemporaryDirectory() as scratch:
        wheels = Path(scratch)
        _pip("wetwell cannot be built", "wheel", "--no-deps", "-w", wheels, _DEPLOY.parent)
        for python in options.python.split(","):
            _fetch(wheels, Requirement(f"wetwell[{options.extras}]"), python, options.machine)
        shutil.copytree(wheels, folder / "wheels")
    shutil.copytree(_DEPLOY / "systemd", folder / "systemd")
    shutil.copy(_DEPLOY / "install", folder)
    (folder / "wheels/requirements.txt").write_text(f"wetwell[{options.extras}]\n")
    print(f"{folder} installs wetwell on {options.machine} with Python {options.python}.")


def _fetch(wheels: Path, root: Requirement, python: str, machine: str) -> None:
    """Level by level, because pip would choose dependencies by this computer's markers."""
    target = {"python_version": python, "python_full_version": f"{python}.2"}
    target |= {"platform_machine": machine, "sys_platform": "linux", "platform_system": "Linux"}
    tags = [f"manylinux_2_{minor}" for minor in range(_GLIBC, 16, -1)] + ["manylinux2014"]
    download = ["download", "--no-deps", "--only-binary=:all:", "-c", _CONSTRAINTS, "-d", wheels]
    download += [f"--python-version={python}", *(f"--platform={tag}_{machine}" for tag in tags)]
    # With pip among them, a station needs nothing but python3.
    seen, level = {"pip"}, {"pip", *_needs(wheels, root, target)}
    while level:
        _pip(f"the wheels for Python {python} on {machine} cannot be had", *download, *level)
        seen |= level
        level = {need for one in level for need in _needs(wheels, Requirement(one), target)} - seen


def _needs(wheels: Path, wanted: Requirement, target: dict[str, str]) -> Iterator[str]:
    name = canonicalize_name(wanted.name)
    wheel = next(w for w in wheels.iterdir() if canonicalize_name(w.name.split("-")[0]) == name)
    with zipfile.ZipFile(wheel) as archive:
        (info,) = (p for p in zipfile.Path(archive).iterdir() if p.name.endswith(".dist-info"))
        requires = PathDistribution(info).requires or []
    for need in map(Requirement, requires):
        marker, need.marker = need.marker, None
        if not marker or any(marker.evaluate(target | {"extra": e}) for e in ("", *wanted.extras)):
            yield str(need)


def _pip(failure: str, *arguments: object) -> None:
    command = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if subprocess.run([*command, *map(str, arguments)]).returncode:
        sys.exit(f"make-wheels: {failure}; pip gives the cause above")


if __name__ == "__main__":
    main()
