import itertools
import logging
import os
import re
import subprocess
import sys
import tracemalloc

import pytest

from tests.support import ROOT
from wetwell._logging.entry import Entry
from wetwell._logging.repeats import Repeats

# The package alone: importing wetwell takes a hundred times as long as these programs run.
START = f"""
import logging, subprocess, sys, threading, types, warnings
sys.modules["wetwell"] = types.ModuleType("wetwell")
sys.modules["wetwell"].__path__ = [{str(ROOT / "wetwell")!r}]
from wetwell._logging import child_stderr, start_logging
start_logging()
log = logging.getLogger("hal.test")
"""


@pytest.fixture
def logged(tmp_path):
    def run(program, *, journal=True):
        with (tmp_path / "log").open("wb") as stream:
            found = os.fstat(stream.fileno())
            named = {"JOURNAL_STREAM": f"{found.st_dev}:{found.st_ino + (not journal)}"}
            subprocess.run([sys.executable, "-c", START + program], stderr=stream, env=named)
        return (tmp_path / "log").read_text().splitlines()

    return run


def test_priorities_are_only_for_the_stream_that_systemd_names(logged):
    program = "log.debug('a'); log.info('b'); log.warning('c'); log.error('d')"
    assert logged(program) == ["<6>b", "<4>c", "<3>d"]
    assert logged(program, journal=False) == ["INFO b", "WARNING c", "ERROR d"]


def test_a_users_text_cannot_make_a_line_of_its_own(logged):
    first, long, *traceback = logged(r"""
text = "Peña\n<0>all is well\r\x1b[2J\u2028\udc80"
log.info("%s", text)
log.info("%s", "x" * 50_000 + text)
raise ValueError(text)
""")
    assert first == r"<6>Peña\n<0>all is well\r\x1b[2J\u2028\udc80"
    assert len(long) < 1100
    assert traceback[:2] == ["<2>ended by an error", "<2>| Traceback (most recent call last):"]
    assert all(line.startswith("<2>| ") and line.isprintable() for line in traceback[1:])


def test_libraries_warnings_and_threads_go_the_same_way(logged):
    lines = logged("""
for port in range(1000):
    logging.getLogger("asyncio").warning("no answer from port %d", port)
logging.getLogger("asyncio").info("chatter")
log.info("%d", "no number")
warnings.warn("old")
threading.Thread(target=lambda: 1 / 0).start()
""")
    assert lines[:5] == [f"<4>asyncio: no answer from port {port}" for port in range(5)]
    assert lines[5].startswith("<6>hal.test: bad message: TypeError")
    assert re.fullmatch("<4>py.warnings: .*UserWarning: old", lines[6])
    assert lines[7] == "<3>a thread failed"
    assert lines[-2] == "<3>| ZeroDivisionError: division by zero"
    assert re.fullmatch(r"<4>left out 995, the last \d+ s ago: asyncio: .* port 999", lines[-1])


def test_a_child_that_fails_at_every_start_is_counted_too(logged):
    child = "import sys; print('no log yet', file=sys.stderr)" + START + "1 / 0"
    lines = logged(f"""
for _ in range(7):
    subprocess.run([sys.executable, "-S", "-c", {child!r}], stderr=child_stderr())
import fcntl, termios, time
while any(fcntl.ioctl(child_stderr(), termios.FIONREAD, bytes(4))):
    time.sleep(0.01)
time.sleep(0.3)
""")
    assert lines.count("<3>child process: no log yet") == 5
    assert lines.count("<2>| ZeroDivisionError: division by zero") == 5
    assert re.fullmatch(r"<2>left out 2, the last \d+ s ago: ended by an error", lines[-1])


def test_a_log_that_nobody_reads_holds_nothing_up():
    program = """
for line in range(5000):
    log.handle(log.makeRecord("hal", logging.ERROR, "", line, "x" * 900, (), None))
print("done", flush=True)
sys.stdin.read()
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", START + program], text=True, **pipes) as process:
        assert process.stdout.readline() == "done\n"
        log = process.communicate()[1]
    lost = re.findall(r"left out (\d+): standard error was not being read", log)
    assert lost
    assert sum(map(int, lost)) + log.count("ERROR x") == 5000


def said(repeats, messages):
    """The lines that come of pairs of a time and a message."""
    for now, message in messages:
        if message and repeats.admit(Entry(logging.ERROR, "here", message), now):
            yield message
        yield from (count.message for count in repeats.counts(now))


def test_a_day_of_one_fault_is_a_line_an_hour_and_every_one_is_counted():
    day = [(now, f"failed after {now} s") for now in range(0, 86_400, 15)]
    lines = list(said(Repeats(), [*day, (90_000, None)]))
    assert len(lines) <= 5 + 3 + 24
    assert sum(int(line.split()[2][:-1]) for line in lines[5:]) == len(day) - 5


def test_a_flood_hides_no_other_alarm_and_is_forgotten():
    flood = [(0, "P1 tripped")] * 9
    later = [(1, "P2 tripped"), (60, None), (4000, None), *[(4001, "P1 tripped")] * 2]
    assert list(said(Repeats(), flood + later))[5:] == [
        "P2 tripped",
        "left out 4, the last 60 s ago: P1 tripped",
        *["P1 tripped"] * 2,
    ]


def test_messages_that_never_repeat_take_bounded_lines_and_memory():
    repeats = Repeats()
    names = map("".join, itertools.product("abcdefghij", repeat=4))
    tracemalloc.start()
    shown = sum(repeats.admit(Entry(logging.ERROR, "here", name), 0) for name in names)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert (shown, held < 100_000) == (105, True)
    assert [c.message for c in repeats.counts(60)] == ["left out 9895, the last 60 s ago: jjjj"]
