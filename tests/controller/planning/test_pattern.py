import json

import pytest

from controller._planning.pattern import Pattern

HOUR, DAY = 3600, 86400
MONDAY = 1767571200  # at midnight, UTC


def test_the_weekend_is_told_from_the_working_days_across_restarts():
    pattern = Pattern("UTC", {})
    for hour in range(5 * 7 * 24):
        peak = 11 if hour // 24 % 7 >= 5 else 8
        pattern.add(MONDAY + (hour + 0.5) * HOUR, 0.03 if hour % 24 == peak else 0.01, HOUR)
        if hour % 100 == 99:
            pattern = Pattern("UTC", json.loads(json.dumps(pattern.saved())))
    tuesday, saturday = (pattern.forecast(MONDAY + day * DAY, 24) for day in (36, 40))
    assert (tuesday[8], tuesday[11]) == pytest.approx((0.03, 0.01), abs=0.003)
    assert (saturday[8], saturday[11]) == pytest.approx((0.01, 0.03), abs=0.004)
