"""What the services process must not load. `scripts/benchmark memory` gives the figures."""

import subprocess
import sys

LOADED = """
from wetwell._services.memory import economise
economise()
import sys, wetwell._services.process
print(*(name for name, module in sys.modules.items() if module))
"""


def test_the_services_load_neither_a_command_line_nor_the_logic():
    loaded = subprocess.check_output([sys.executable, "-c", LOADED], text=True).split()
    needless = {"typer", "click", "pydantic.v1", "prometheus_client", "controller._controller"}
    assert needless.isdisjoint(loaded)
