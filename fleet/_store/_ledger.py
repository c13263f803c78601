"""What has been had from one station: its latest status, and which of its events. No I/O."""

import zlib

from pydantic import BaseModel

from fleet._messages import EventMessage, StatusMessage
from fleet._status import LAST_SEQ

ERA = LAST_SEQ + 1  # added to the `seq` of each journal that replaces another
_MOST_GAPS, _MOST_KEPT = 200, 10
_BEFORE_A_FORK = 200  # events that are asked for, in case the first after it was not seen
_LAST_ERA = 2**63 // ERA - 1
_LATEST_STRAGGLER = 600.0  # s. A status that is older still means that the clock was set back.


class Journal(BaseModel):
    id: str
    era: int
    newest: int = 0
    latest: float = 0.0  # the time of its latest event
    after: float = 0.0  # its events up to this time are stored under the journal before
    gaps: list[tuple[int, int]] = []  # first and last of what has not come, in order

    def lacks(self, seq: int) -> bool:
        return not 0 < seq <= self.newest or any(a <= seq <= b for a, b in self.gaps)

    def expect(self, seq: int) -> None:
        """The station has got this far."""
        if seq > self.newest:
            open_ended = self.gaps and self.gaps[-1][1] == self.newest
            self.gaps.append((self.gaps.pop()[0] if open_ended else self.newest + 1, seq))
            self.newest = seq

    def settle(self, first: int, last: int) -> None:
        """Nothing more is to come from `first` to `last`."""
        if first > last:
            return
        self.expect(last)
        rests = ((a, min(b, first - 1), max(a, last + 1), b) for a, b in self.gaps)
        self.gaps = [gap for rest in rests for gap in (rest[:2], rest[2:]) if gap[0] <= gap[1]]
        if len(self.gaps) > _MOST_GAPS:  # asking again for too much is harmless
            self.gaps[:2] = [(self.gaps[0][0], self.gaps[1][1])]

    @property
    def missing(self) -> int:
        return sum(last - first + 1 for first, last in self.gaps)


class Ledger(BaseModel):
    journals: list[Journal] = []
    left: float = 0.0  # when its last will was stored, unless it has come back
    # Of the latest status. Workers race, and a broker may deliver an old one again.
    runs: dict[str, int] = {}  # the last number of each, the latest last
    time: float = 0.0
    checksum: int = 0

    def journal(self, identity: str) -> Journal:
        return self.find(identity) or self._begin(identity)

    def find(self, identity: str) -> Journal | None:
        return next((one for one in reversed(self.journals) if one.id == identity), None)

    def take_event(self, event: EventMessage) -> int | None:
        """Its place among all the station's events, or None if it has come before."""
        journal = self.journal(event.journal)
        if not journal.lacks(event.seq):
            if event.time <= journal.latest:
                return None
            journal = self._fork(journal, event.seq)
        journal.settle(event.seq, event.seq)
        journal.latest = max(journal.latest, event.time)
        if event.time <= journal.after:
            return None
        return journal.era * ERA + event.seq

    def take_status(self, status: StatusMessage) -> bool:
        """Whether it is newer than the one before."""
        link, checksum = status.link, zlib.crc32(status.payload)
        is_older = 0 < self.time - status.time < _LATEST_STRAGGLER
        if not link.run:
            if is_older or (status.retained and checksum == self.checksum):
                return False
        elif link.run in self.runs:
            superseded = link.run != next(reversed(self.runs))
            # The last of a run that a straggler has pushed aside may come back.
            comes_back = superseded and status.time > self.time
            if link.number + comes_back <= self.runs[link.run] or (superseded and is_older):
                return False
        others = [(run, number) for run, number in self.runs.items() if run != link.run]
        self.runs = dict([*others[-_MOST_KEPT:], (link.run, link.number)])
        self.time, self.checksum = status.time, checksum
        if link.journal:
            self.journal(link.journal).expect(link.sent_seq)
        return True

    def _fork(self, old: Journal, seq: int) -> Journal:
        """A known `seq` at a new time: its folder was put back from a copy, or begun afresh."""
        journal = self._begin(old.id)
        journal.latest = journal.after = old.latest
        journal.settle(1, seq - _BEFORE_A_FORK)
        return journal

    def _begin(self, identity: str) -> Journal:
        era = min(self.journals[-1].era + 1, _LAST_ERA) if self.journals else 0
        self.journals = [*self.journals[-_MOST_KEPT:], Journal(id=identity, era=era)]
        return self.journals[-1]
