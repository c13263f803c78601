"""One measured value, beside its baseline and its target."""

from typing import NamedTuple


class Figure(NamedTuple):
    """The target is `most`: in `unit`, or with `relative` as a multiple of the baseline."""

    name: str
    value: float
    unit: str
    baseline: float
    baseline_name: str
    most: float
    relative: bool = False
    note: str = ""

    @property
    def holds(self) -> bool:
        return self.value <= self.most * (self.baseline if self.relative else 1)

    def __str__(self) -> str:
        value, baseline = (f"{number:.3g} {self.unit}" for number in (self.value, self.baseline))
        target = f"{self.most:g} {'×' if self.relative else self.unit}"
        line = (
            f"  {self.name:24}{value:>9} = {self.value / self.baseline:5.2f} × "
            f"{f'{self.baseline_name} ({baseline})':27} at most {target:7} "
            f"{'holds' if self.holds else 'MISSED'}"
        )
        return f"{line}\n    {self.note}" if self.note else line
