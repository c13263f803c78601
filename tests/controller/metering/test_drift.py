import pytest

import sim
from tests.controller.metering.site import HOUR, Site


def test_hundreds_of_starts_do_not_blind_it_to_slow_wear():
    """A year's wear in two days. benchmarks/year takes the year."""
    site = Site(sim.daily(0.017), step=30)
    for hour in range(48):
        site.plant.inject("wear", "P2", 0.1 * hour / 48)
        if hour == 42:
            counted, true = site.metering.pumps["P2"].pumped_m3, site.plant.pumps["P2"].pumped
        site.run(HOUR)
    assert site.metering.pumps["P2"].pumped_m3 - counted == pytest.approx(
        site.plant.pumps["P2"].pumped - true, rel=0.01
    )
