"""The [profile.NAME] tables: other levels for other times."""

from collections.abc import Iterator
from typing import Literal

from controller._config.levels import Steps
from controller.schedule import Window
from hal import Fallback
from hydraulics.schema import Fault


class Profile(Window):
    """Start and stop levels that replace the usual ones by schedule, rule, input or command."""

    stop: Steps | None = None
    """As in `[levels]`, which is the default."""
    start: Steps | None = None
    """As in `[levels]`, which is the default."""
    input: Literal["profile_1", "profile_2", "profile_3", "profile_4"] | None = None
    """A signal that chooses it."""
    when: str | None = None
    """A [rule](logic.md) that chooses it."""
    fallback: Fallback | None = None
    """What `when` counts as while an input is not good, or `"last"`. By default, false."""

    @property
    def scheduled(self) -> bool:
        return not self.model_fields_set.isdisjoint(Window.model_fields)

    def check_levels(self) -> Iterator[Fault]:
        if not (self.start or self.stop):
            yield Fault("", "changes nothing; give it start or stop levels")
