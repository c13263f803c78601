"""Adds all that is public today to the released names. It never takes one away."""

from itertools import groupby
from operator import itemgetter

from tests.surface.present import RELEASED, present, released

groups = groupby(sorted(released() | present()), itemgetter(0))
lines = (f"{heading}:{' '.join(name for _, name in names)}\n" for heading, names in groups)
RELEASED.write_text("".join(lines), "utf-8")
