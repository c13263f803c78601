"""All that an engineer does on a running station, behind the routes."""

import asyncio
from typing import Any

from fastapi import HTTPException

from api.commissioning import Running, certificate, proving, tape
from api.commissioning.editor import Editor, concerns
from api.commissioning.simulation import Simulations, recorded_inflow
from api.config import Http
from controller import Pulse
from controller.runtime import Change
from hydraulics.errors import InputError
from hydraulics.schema import suggest
from hydraulics.units import Kind, parse
from study.commissioning.hints import hints_from_raws
from study.commissioning.procedure import Limits
from study.config import WiredStation
from telemetry.hub import Hub

Json = dict[str, Any]
_ADDRESS = {"host", "port", "certificate", "private_key"}


class Workshop:
    def __init__(self, hub: Hub, running: Running) -> None:
        assert isinstance(hub.config, WiredStation)
        self._hub, self._station, self._running = hub, hub.config, running
        self._editor = Editor(running.installation, running.text)
        self._drawdown: proving.LiveDrawdown | None = None
        self.simulations = Simulations(running.installation)

    async def file(self) -> Json:
        self._running.control.page_reached()
        return await asyncio.to_thread(self._editor.opened)

    async def version(self, number: int) -> Json:
        def read() -> Json:
            if (text := self._editor.versions.text(number)) is None:
                raise HTTPException(404, f"there is no version {number}")
            shown = self._editor.hidden(text)
            return {"text": shown, "difference": self._editor.difference(shown)}

        return await asyncio.to_thread(read)

    async def check(self, text: str, user: str) -> Json:
        def review() -> Json:
            draft = self._editor.read(text, user)
            found = {"faults": draft.faults, "difference": self._editor.difference(text)}
            if draft.station is None:
                return found
            return found | concerns(draft.station) | {"moved": self._moves_page(draft.station)}

        return await asyncio.to_thread(review)

    async def apply(self, text: str, base: str, note: str, user: str) -> Json:
        draft = await asyncio.to_thread(self._editor.read, text, user)
        moved = self._moves_page(draft.sound())
        if base != (await asyncio.to_thread(self._editor.opened))["base"]:
            remedy = "load it again, and make the change once more"
            raise HTTPException(409, f"the file has changed since you opened it; {remedy}")
        if draft.text == self._running.text:
            raise HTTPException(409, "this file is running already")
        if self._hub.status().test:
            raise HTTPException(409, "a test is under way; wait until it has ended, or stop it")
        plain = "".join(c if c.isprintable() else " " for c in note)
        reply = await self._running.control.change_file(
            Change(text=draft.text, user=user, note=plain, moved=moved)
        )
        if not reply.accepted:
            raise HTTPException(409, reply.reason)
        return {"version": self._editor.versions.listed()[-1].number}

    async def add_secret(self, value: str, user: str) -> Json:
        path = await asyncio.to_thread(self._editor.add_secret, value, user)
        self._hub.note("secret_typed", user=user)
        return {"file": path}

    async def simulate(self, text: str, days: int, user: str) -> Json:
        draft = await asyncio.to_thread(self._editor.read, text, user)
        draft.sound()
        weather, facts = await recorded_inflow(self._hub, days)
        difference = await asyncio.to_thread(self._editor.difference, text)
        texts = [self._running.text, draft.text]
        return self.simulations.start(texts, weather, difference=difference, **facts)

    async def signals(self) -> Json:
        seen = await self._running.control.look()
        return {
            "signals": proving.signal_rows(self._station, self._hub.status(), seen),
            "hints": list(hints_from_raws(self._station, seen.raws)),
        }

    async def pulse(self, output: str, duration: float, user: str) -> Json:
        command = Pulse(output=output, duration_s=duration)
        # The journal gets the result even if the browser has gone.
        return await asyncio.shield(proving.pulse(self._hub, self._station, command, user))

    async def check_level(self, signal: str, level: str, user: str) -> Json:
        if (found := proving.points_of(self._station).get(signal)) is None:
            raise HTTPException(404, f"this station has no signal {signal}")
        point, height = found[1], parse(level, Kind.LENGTH)
        if not 0 <= height <= 2 * self._station.well.overflow:
            raise InputError(f'"{level}" is not within this well; give the depth above its floor')
        checks = await tape.check(self._hub, point, height, user)
        result = {"shown_m": tape.reads(point, checks[-1].raw), "tape_m": height}
        opened = await asyncio.to_thread(self._editor.opened)
        if opened["edited_by_hand"]:
            return result | {"problem": "the file has an edit by hand; apply that first"}
        unit = "ft" if any(mark in level.lower() for mark in ("f", "in", "'", "pie")) else "m"
        try:
            text = tape.corrected(opened["text"], self._station, point, checks, unit)
        except InputError as error:
            return result | {"problem": str(error)}
        return result | {"points": len(checks), "text": text, "base": opened["base"]}

    def drawdown(self) -> Json:
        return self._drawdown.report() if self._drawdown else {"running": False, "pumps": {}}

    async def start_drawdown(self, pumps: list[str], limits: Limits, user: str) -> Json:
        known = [pump.id for pump in self._station.pumps]
        for name in set(pumps) - set(known):
            raise HTTPException(404, f'there is no pump "{name:.60}"; {suggest(name, known)}')
        test = proving.LiveDrawdown(self._hub, list(dict.fromkeys(pumps or known)), limits, user)
        await test.start()
        self._drawdown = test
        return test.report()

    async def stop_drawdown(self, user: str) -> Json:
        if self._drawdown:
            await self._drawdown.stop(user)
        return self.drawdown()

    async def certificate(self) -> Json:
        found = await certificate.gather(
            self._hub, self._station, await self._running.control.look()
        )
        version = await asyncio.to_thread(self._editor.versions.last_good)
        return found | {
            "version": version and version.model_dump(include={"number", "time", "user"})
        }

    def _moves_page(self, draft: WiredStation) -> bool:
        old, new = (getattr(each, "http", Http()) for each in (self._station, draft))
        return bool(old.model_dump(include=_ADDRESS) != new.model_dump(include=_ADDRESS))
