"""The tables of the control logic, from which a control centre draws curves, forms and reports."""

from importlib.metadata import version
from typing import Any

from controller import Config
from hal import WIRING_KEYS


def describe(config: Config) -> dict[str, Any]:
    """In SI. Addresses, secrets and telephone numbers are in other tables, and stay here."""
    own = set(Config.model_fields)
    tables = config.model_dump(mode="json", include=own, by_alias=True, exclude_unset=True)
    for signal, table in config.user_signals().items():
        way, name = signal.split(".")
        told = {key: value for key, value in tables[way][name].items() if key not in WIRING_KEYS}
        tables[way][name] = told | {"kind": table.nature, "unit": table.user_unit.text}
    # A centre of the first release would take them for changes to alarms that do not exist.
    for name in config.user_alarms:
        del tables["alarm"][name]
    return {"version": version("wetwell"), "tables": tables}
