"""The tables of the control logic, from which a control centre draws curves, forms and reports."""

from importlib.metadata import version
from typing import Any

from controller import Config


def describe(config: Config) -> dict[str, Any]:
    """In SI. Addresses, secrets and telephone numbers are in other tables, and stay here."""
    own = set(Config.model_fields)
    tables = config.model_dump(mode="json", include=own, by_alias=True, exclude_unset=True)
    return {"version": version("wetwell"), "tables": tables}
