"""A contact's or a relay's changes as events, of which one that chatters cannot make a flood."""

from controller._context import Context

_BURST = 20  # events that may follow each other at any pace
_PACE = 30.0  # s for each one after those


class ChangeLog:
    """Changes that come too fast are counted, and the state that they end in is always told."""

    def __init__(self, context: Context, signal: str, label: str, told: bool | None) -> None:
        self._context = context
        way, _, name = signal.partition(".")
        self._kind, self._detail = f"{way}_changed", {way: name, "label": label or name}
        self.told = self._state = told
        self._untold = 0
        self._clear_at = context.now  # when the whole burst is allowed again

    def see(self, state: bool | None) -> None:
        """None stands for a signal that cannot be read or written."""
        if state != self._state:
            self._state, self._untold = state, self._untold + 1
        context = self._context
        if self._untold and not context.wait(self._clear_at - context.now - (_BURST - 1) * _PACE):
            summary = {"changes": self._untold} if self._untold > 1 else {}
            context.emit(self._kind, **self._detail, state=state, **summary)
            self.told, self._untold = state, 0
            self._clear_at = max(self._clear_at, context.now) + _PACE
