"""Who stands in for whom. The journal keeps it, so a standby centre knows it too."""

import asyncio
from contextlib import suppress
from datetime import datetime, timedelta

from pydantic import ValidationError

from controller import Priority
from hydraulics.errors import InputError
from telemetry.notify._config import Notify, Shift
from telemetry.notify._watched import Watched
from telemetry.on_call import Swap
from telemetry.store import StoreError

_MADE, _CANCELLED = "shift_swapped", "swap_cancelled"
_FARTHEST = timedelta(days=366)
_MOST = 100  # in force or to come
_RECALLED = 2000  # events
_RETRY = 5.0  # s


class Swaps:
    def __init__(self, watched: Watched, notify: Notify) -> None:
        self.recalled = False
        self._host, self._journal, self._notify = watched.host, watched.journal, notify
        self._swaps: dict[str, Swap] = {}

    async def recall(self) -> None:
        """Until the store can be read, the roster is that of the file."""
        while True:
            try:
                entries = await self._journal.read(kinds=[_MADE, _CANCELLED], limit=_RECALLED)
                break
            except StoreError:
                await asyncio.sleep(_RETRY)
        cancelled = {entry.detail.get("id") for entry in entries if entry.kind == _CANCELLED}
        for entry in entries:
            with suppress(ValidationError):
                if entry.kind == _MADE and (swap := Swap(**entry.detail)).id not in cancelled:
                    self._swaps[swap.id] = swap
        self.recalled = True

    def ahead(self, now: datetime) -> list[Swap]:
        """Those that are not over. One is void if the file has lost either of its contacts."""
        known = self._notify.contact
        valid = (s for s in self._swaps.values() if s.contact in known and s.cover in known)
        return sorted((swap for swap in valid if swap.end > now), key=lambda swap: swap.start)

    def add(self, swap: Swap, now: datetime) -> None:
        ahead = self.ahead(now)
        if swap.contact == swap.cover:
            raise InputError("cover: nobody can stand in for themselves; choose another contact")
        if swap.end <= max(swap.start, now):
            raise InputError("end: must be after the start, and in the future")
        if swap.end - now > _FARTHEST:
            raise InputError("end: over a year ahead; change the roster in the file instead")
        if len(ahead) >= _MOST:
            raise InputError(f"there are {_MOST} swaps already; cancel one")
        if swap.start <= now:  # from the whole minute, as the clock may be set back a little
            swap = swap.model_copy(update={"start": now.replace(second=0, microsecond=0)})
        for other in ahead:
            if other.contact == swap.contact and other.start < swap.end and swap.start < other.end:
                clash = f"{other.cover} stands in for {swap.contact} for some of that time"
                raise InputError(f"{clash}; cancel that swap first")
        self._swaps[swap.id] = swap
        self._host.note(_MADE, **swap.model_dump(mode="json", exclude_defaults=True))

    def cancel(self, swap_id: str, user: str) -> None:
        if (swap := self._swaps.pop(swap_id, None)) is None:
            raise InputError("there is no such swap; it may have been cancelled already")
        self._host.note(_CANCELLED, id=swap.id, contact=swap.contact, cover=swap.cover, user=user)

    def shift(self, priority: Priority, local: datetime) -> Shift | None:
        """The file's shift, with whoever stands in."""
        shift = self._notify.shift(priority, local)
        covers = {swap.contact: swap.cover for swap in self.ahead(local) if swap.start <= local}
        if not (shift and covers):
            return shift
        steps: list[tuple[str, ...]] = []
        for before, names in zip([None, *shift.call], shift.call, strict=False):
            step = tuple(dict.fromkeys(_stand_in(name, covers) for name in names))
            # Someone who covers the step before their own is not waited for twice.
            if steps[-1:] != [step] or names == before:
                steps.append(step)
        return shift.model_copy(update={"call": tuple(steps)})


def _stand_in(name: str, covers: dict[str, str]) -> str:
    """The calls pass on past anyone who is away too. Two who cover each other change places."""
    passed = [name]
    while (cover := covers.get(passed[-1])) is not None:
        if cover in passed:
            return covers[name]
        passed.append(cover)
    return passed[-1]
