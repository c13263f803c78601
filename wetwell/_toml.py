"""Reading the TOML files that people write."""

import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hal import read_limited
from hydraulics.errors import InputError
from hydraulics.schema import Fault


def read_text(path: Path) -> str:
    return read_limited(path, megabytes=1)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name}: brackets are nested too deeply; remove some") from None
    except ValueError as error:
        place = re.search(r"at line (\d+), column \d+\)$", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        if re.search("[“”‘’]", line):
            remedy = 'use straight quotes (")'
        elif "\xa0" in line:
            remedy = "retype its spaces: one is a no-break space"
        else:
            remedy = 'write each key once, like: stop = "0.6 m"'
        shown = f"\n  {line[:100]!r}" if line else ""
        raise InputError(f"{name}: not valid TOML: {error}; {remedy}{shown}") from None


def faults_error(name: str, faults: Iterable[Fault]) -> InputError:
    return InputError("\n".join(f"{name}: {fault}" for fault in faults))
