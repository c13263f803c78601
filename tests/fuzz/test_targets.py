from random import Random

import pytest

from tests.fuzz.mutate import mutate
from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", [name for name in TARGETS if name != "centre_on_postgres"])
def test_a_target_takes_good_input_and_refuses_bad(name, tmp_path):
    random = Random(0)
    with TARGETS[name](tmp_path) as target:
        seeds = random.sample(target.seeds, min(len(target.seeds), 6))
        assert any([target.check(seed) for seed in seeds])  # noqa: C419
        changed = (mutate(random.choice(seeds), target, random) for _ in range(20))
        assert not all([target.check(data) for data in changed])  # noqa: C419
