"""Describing a new station. It reads devices, and writes to none."""

import asyncio
from typing import Any
from zoneinfo import available_timezones

from api.commissioning import Installation
from api.commissioning._writer import station_text
from api.commissioning.editor import Draft, Editor, concerns
from api.commissioning.simulation import Simulations, usual_day
from api.config import Http
from controller.runtime import write_station_file
from hal import SIGNALS
from hal.devices import built_in_profiles, load_profile, open_devices
from hydraulics.errors import InputError
from hydraulics.reader import Reader
from hydraulics.units import Kind, parse
from study.commissioning import survey
from study.commissioning.hints import find_hints
from telemetry.accounts import Accounts
from telemetry.tokens import Role

Json = dict[str, Any]
_USER = "set-up"


class Wizard:
    def __init__(self, installation: Installation, http: Http) -> None:
        self.simulations = Simulations(installation)
        self.finished = asyncio.Event()
        self._installation, self._http = installation, http
        self._editor = Editor(installation, "")
        self._looking = asyncio.Lock()

    def choices(self) -> Json:
        profiles = {name: load_profile(name) for name in built_in_profiles()}
        return {
            "path": str(self._installation.path),
            "zones": sorted(zone for zone in available_timezones() if "/" in zone or zone == "UTC"),
            "signals": {
                name: {"measures": kind.unit and str(kind.unit), "output": kind.output}
                for name, kind in SIGNALS.items()
            },
            "profiles": {
                name: {
                    "model": profile.model,
                    "drive": profile.drive is not None,
                    "gives": [*profile.signal, *["run"] * bool(profile.drive)],
                    "channels": {key: list(keys) for key, keys in profile.channels().items()},
                }
                for name, profile in profiles.items()
            },
        }

    def check(self, tables: Json) -> Json:
        draft = self._draft(tables)
        found = {"text": self._editor.hidden(draft.text), "faults": draft.faults}
        return found | (concerns(draft.station) if draft.station else {})

    def add_secret(self, value: str) -> Json:
        return {"file": self._editor.add_secret(value, _USER)}

    async def look(self, tables: Json) -> Json:
        station = (await asyncio.to_thread(self._draft, tables)).sound()
        devices = survey.as_inputs(station.wired_devices())
        async with self._looking:  # a serial bus has one master
            async with open_devices(devices, survey.timing(station)) as field:
                inputs = await survey.first_look(field)
                rows = survey.rows(field, inputs)
            found = await find_hints(station, devices, inputs)
        hints = list(map(Reader(station.station.units).say, found))
        return {"signals": [row._asdict() for row in rows], "hints": hints}

    async def simulate(self, tables: Json, inflow: str) -> Json:
        if not 0 < (mean := parse(inflow, Kind.FLOW)) < 100:
            raise InputError(f'"{inflow}" is not a likely inflow; write it like "13 L/s"')
        draft = await asyncio.to_thread(self._draft, tables)
        draft.sound()
        return self.simulations.start([draft.text], usual_day(mean))

    def finish(self, tables: Json, name: str, password: str) -> None:
        """The account comes first, so that no station runs without anybody who can log in."""
        draft, accounts = self._draft(tables), Accounts(self._installation.data)
        draft.sound()
        if accounts.find(name):  # from an attempt that got no further
            accounts.change(name, role=Role.ENGINEER, password=password)
        else:
            accounts.add(name, Role.ENGINEER, password)
        try:
            write_station_file(self._installation.path, draft.text)
        except OSError as error:
            remedy = "let wetwell's user write there, and try again"
            raise InputError(f"{self._installation.path}: {error.strerror}; {remedy}") from None

    def _draft(self, tables: Json) -> Draft:
        given = tables.get("http")
        http = {"host": self._http.host, "port": self._http.port}
        whole = tables | {"http": (given if isinstance(given, dict) else {}) | http}
        return self._editor.read(station_text(self._installation.model, whole), _USER)
