"""Each of these once raised an error that was not its parser's own, or took minutes."""

import pytest

from tests.fuzz.targets import TARGETS
from tests.support import example_text

_ROWS = "1,5\n2,6\n"
_DAYS = "time_d,inflow_lps\n"
FINDINGS = {
    "an endless time": ("inflow", f"{_DAYS}{_ROWS}1e999,7\n", True),
    "a long line after a stray quote": ("inflow", f'"\n{"x" * 99_000}\n' + _DAYS + _ROWS, True),
    "a long rule": ("inflow", f"{_DAYS}{'.' * 99_000}\n{_ROWS}", True),
    "a heading of many words": ("curve", f"flow {'x ' * 45_000}lps,head_m\n0,9\n9,1\n", True),
    "a vanishing flow": ("station", example_text(replace={'"10 L/s"': '"1e-200 L/s"'}), False),
    "a vanishing well": ("station", example_text(replace={'r = "2.5 m"': 'r = "1e-320 m"'}), False),
    "a key that names a line": ("station", '["line 99"]\n["line 99"]', False),
}


@pytest.mark.parametrize("finding", FINDINGS)
def test_a_file_is_read_or_refused(finding, tmp_path):
    name, text, taken = FINDINGS[finding]
    with TARGETS[name](tmp_path) as target:
        assert target.check(text.encode()) == taken
