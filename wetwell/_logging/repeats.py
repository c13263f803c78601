"""Lets a message through a few times, and then only says how often it came."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from wetwell._logging.entry import Entry

_FREE = 5  # times that a message is let through
_FIRST_PAUSE, _LONGEST_PAUSE = 60.0, 3600.0  # s between counts, each four times the last
_MOST_SHAPES = 100  # from one line of code; any more count as one message
_NUMBER = re.compile(r"\b\d\w*")  # a reading or an address, but not the 1 of P1


@dataclass(slots=True)
class _Run:
    last: Entry
    last_at: float
    free: int = _FREE
    left_out: int = 0
    pause: float = _FIRST_PAUSE
    quiet_until: float = 0.0

    def spoke(self, now: float) -> None:
        self.left_out, self.free = 0, max(self.free - 1, 0)
        if not self.free:
            self.quiet_until = now + self.pause
            self.pause = min(4 * self.pause, _LONGEST_PAUSE)


class Repeats:
    """Messages are alike if they differ only in their numbers. One never hides an unlike one."""

    def __init__(self) -> None:
        self._runs: defaultdict[str, dict[str, _Run]] = defaultdict(dict)

    def admit(self, entry: Entry, now: float) -> bool:
        runs = self._runs[entry.origin]
        shape = _NUMBER.sub("", " ".join((entry.message, *entry.details[-1:])))
        if shape not in runs and len(runs) >= _MOST_SHAPES:
            shape = ""
        run = runs.setdefault(shape, _Run(entry, now))
        run.last, run.last_at = entry._replace(details=()), now
        if run.left_out or now < run.quiet_until:
            run.left_out += 1
            return False
        run.spoke(now)
        return True

    def counts(self, now: float, *, closing: bool = False) -> Iterator[Entry]:
        """Those that are due. It also forgets what has not come for an hour."""
        for runs in self._runs.values():
            for shape, run in list(runs.items()):
                if run.left_out and (closing or now >= run.quiet_until):
                    count = f"left out {run.left_out}, the last {now - run.last_at:.0f} s ago"
                    yield run.last._replace(message=f"{count}: {run.last.message}")
                    run.spoke(now)
                elif not run.left_out and now - run.last_at > _LONGEST_PAUSE:
                    del runs[shape]
