"""Which set of levels is in force: by command, else by input, by rule or by schedule."""

from datetime import datetime
from zoneinfo import ZoneInfo

from controller._commands import RefusedError
from controller._context import Context, Saved
from controller._marks import Marks
from controller._timers import age, moment
from hydraulics.schema import suggest


class Profiles:
    def __init__(self, context: Context, saved: Saved) -> None:
        known = context.config.profile
        self.active: str | None = saved.get("active") if saved.get("active") in known else None
        self._context = context
        self._chosen: str | None = saved.get("chosen") if saved.get("chosen") in known else None
        self._chosen_until = moment(saved.get("until"), context.now)
        self._scheduled: str | None = None
        self._minute: float | None = None
        self._config, self._start = context.config, context.asked.start
        context.marks = Marks.of(self._config, known.get(self.active or ""))

    def update(self) -> None:
        context = self._context
        active = self._choose() if context.config.profile else None
        if active != self.active:
            context.emit("profile_changed", profile=active)
        elif context.config is self._config and context.asked.start == self._start:
            return
        self.active, self._config, self._start = active, context.config, context.asked.start
        context.marks = Marks.of(self._config, self._config.profile.get(active or ""))
        if self._start is not None:
            context.marks = context.marks.starting_at(self._start, self._config.levels.deadband)

    def select(self, name: str | None, duration: float) -> None:
        known = self._context.config.profile
        if name is not None and name not in known:
            remedy = suggest(name, known) if known else "add one to the station file"
            raise RefusedError("unknown", f'there is no profile "{name:.80}"; {remedy}')
        self._chosen, self._chosen_until = name, self._context.now + duration

    def saved(self) -> Saved:
        until = age(self._chosen_until, self._context.now)
        return {"active": self.active, "chosen": self._chosen, "until": until}

    def _choose(self) -> str | None:
        context, profiles = self._context, self._context.config.profile
        if self._chosen and context.wait(self._chosen_until - context.now):
            return self._chosen
        for name, profile in profiles.items():
            if profile.input and context.contact(profile.input):
                return name
        if context.asked.profile:
            return context.asked.profile
        context.wait(60 - context.wall % 60)
        if (minute := context.wall // 60) != self._minute:
            local = datetime.fromtimestamp(context.wall, ZoneInfo(context.config.station.timezone))
            due = (name for name, p in profiles.items() if p.scheduled and p.covers(local))
            self._scheduled, self._minute = next(due, None), minute
        return self._scheduled
