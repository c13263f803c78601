"""A target takes any bytes. It returns if the outcome is sane, and raises if it is not."""

import json
from collections.abc import Callable
from typing import NamedTuple

from hydraulics.errors import InputError


class Target(NamedTuple):
    """`check` gives True if the parser took the input, and False if it refused it clearly."""

    check: Callable[[bytes], bool]
    seeds: list[bytes]
    text: bool = True


def refusing(read, *, naming=""):
    """A check for a reader whose own error is `InputError`."""

    def check(data):
        try:
            read(data)
        except InputError as error:
            message = str(error)
        else:
            return True
        assert naming in message, f"the message names no file: {message:.200}"
        return False

    return check


def assert_sane(simulation, steps=3):
    """What was accepted can be run, shown, saved and restored."""
    for _ in range(steps):
        simulation.step()
    simulation.controller.status().model_dump_json()
    json.dumps([simulation.controller.saved(), simulation.events], allow_nan=False)
    json.dumps(simulation.outputs, allow_nan=False)
    simulation.restart()
    simulation.step()
    for kind, detail in (event[1:] for event in simulation.events):
        assert kind not in ("logic_error", "settings_dropped"), detail
