"""Whether a process holds more at the end of its life than it did once it had warmed up."""

from typing import NamedTuple

# The growth that is taken for chance.
ALLOWED = {"memory_kb": 1000, "objects": 6000, "files": 1, "threads": 1, "tasks": 2}
# The share of a life that is not judged. Services first write history after five minutes.
_WARM_UP = {"control": 0.1, "services": 0.3}


class Growth(NamedTuple):
    process: str
    measure: str
    early: float
    late: float

    @property
    def flat(self):
        return self.late - self.early <= ALLOWED[self.measure]


def longest_life(samples, process):
    lives = {}
    for sample in samples:
        if sample["process"] == process:
            lives.setdefault(sample["pid"], []).append(sample)
    return max(lives.values(), key=len)


def growths(samples):
    """After the warm-up, the first quarter against the last."""
    for process, warm_up in _WARM_UP.items():
        life = longest_life(samples, process)
        warm = life[round(warm_up * len(life)) :]
        quarter = max(len(warm) // 4, 1)
        for measure in ALLOWED:
            values = [sample[measure] for sample in warm]
            yield Growth(process, measure, _usual(values[:quarter]), _usual(values[-quarter:]))


def _usual(values):
    """The lower quartile. Clients and garbage come and go, but a leak lifts the floor."""
    return sorted(values)[len(values) // 4]
