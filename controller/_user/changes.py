"""A contact's or a relay's changes as events, of which one that chatters cannot make a flood."""

from controller._context import Context
from controller._pace import Pace


class ChangeLog:
    """Changes that come too fast are counted, and the state that they end in is always told."""

    def __init__(self, context: Context, signal: str, label: str, told: bool | None) -> None:
        self._context = context
        way, _, name = signal.partition(".")
        self._kind, self._detail = f"{way}_changed", {way: name, "label": label or name}
        self.told = self._state = told
        self._untold = 0
        self._pace = Pace(burst=20, every=30.0)

    def see(self, state: bool | None) -> None:
        """None stands for a signal that cannot be read or written."""
        if state != self._state:
            self._state, self._untold = state, self._untold + 1
        context = self._context
        if self._untold and not context.wait(self._pace.left(context.now)):
            summary = {"changes": self._untold} if self._untold > 1 else {}
            context.emit(self._kind, **self._detail, state=state, **summary)
            self.told, self._untold = state, 0
            self._pace.take(context.now)
