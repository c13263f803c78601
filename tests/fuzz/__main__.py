"""Fuzzes our parsers, guided by coverage. Exits with 1 if it finds anything."""

import os
import signal
import sys
import time
import traceback
from argparse import ArgumentParser
from collections import deque
from contextlib import ExitStack, nullcontext, redirect_stderr
from io import StringIO
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from zlib import crc32

import atheris

from tests.fuzz.mutate import mutate

# What reads input. The logic and the maths behind it run at full speed.
_GUIDES = (
    *("hydraulics.units", "hydraulics.schema", "hydraulics.text", "hydraulics.pump", "hal"),
    *("controller._config", "controller._desk", "controller._settings", "controller.schedule"),
    *("loggers", "sim._scenario", "study", "telemetry", "api", "fleet", "wetwell", "py1815"),
)
_KEPT = Path("data/fuzz")
_SLOW = 2.0  # s of CPU time for one input; the instrumented code is several times slower
_LONGEST = 64_000  # bytes


class TooSlow(BaseException):
    """No `except Exception` in the product may swallow it."""


def _too_slow(*_):
    raise TooSlow


def instrumenting():
    """Atheris includes whole packages alone, so the rest of each is excluded by name."""
    packages = {name.partition(".")[0] for name in _GUIDES}
    paths = (path for package in packages for path in Path(package).rglob("*.py"))
    modules = (".".join(path.with_suffix("").parts) for path in paths)
    return atheris.instrument_imports(packages, [m for m in modules if not m.startswith(_GUIDES)])


def fuzz(name, target, seconds, close):
    """Goes on after a finding, and saves the first input for each place that fails."""
    places, outcomes = set(), [0, 0]
    good, usual = deque(maxlen=1000), 2 * max(map(len, target.seeds)) + 200

    def run(data):
        signal.setitimer(signal.ITIMER_VIRTUAL, _SLOW)
        try:
            outcomes[taken := target.check(data)] += 1
            if taken and len(data) <= usual:
                good.append(data)
        except (Exception, TooSlow) as error:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            frames = traceback.extract_tb(error.__traceback__)
            ours = [
                frame
                for frame in frames
                if "/lib/" not in frame.filename and frame.name != "_too_slow"
            ][-1]
            if (place := f"{type(error).__name__} at {ours.filename}:{ours.lineno}") not in places:
                places.add(place)
                (saved := _KEPT / f"{name}-{crc32(data):08x}").write_bytes(data)
                print(f"{saved}: {place}: {error!s:.300}", flush=True)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        if time.process_time() > end:
            refused, taken = outcomes
            print(f"{name}: {taken} taken, {refused} refused, {len(places)} findings", flush=True)
            close()
            os._exit(bool(places))  # libFuzzer never returns

    def change(data, longest, seed):
        random = Random(seed)
        # Coverage alone would dwell on what is refused, and on long inputs, which are slow.
        if len(data) > usual or random.random() < 0.5:
            data = random.choice(random.choice((good or target.seeds, target.seeds)))
        if random.random() < 0.25:
            return atheris.Mutate(data, min(longest, len(data) + 100))
        return mutate(data, target, random)[:longest]

    (corpus := _KEPT / name).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    target.check(target.seeds[0])  # what it imports lazily is not its time
    end = time.process_time() + seconds
    signal.signal(signal.SIGVTALRM, _too_slow)
    flags = [f"-max_len={_LONGEST}", "-len_control=0", "-entropic_scale_per_exec_time=1"]
    flags.append(f"-artifact_prefix={_KEPT / name}-")  # or it saves slow inputs where it was run
    atheris.Setup([name, str(corpus), *flags], run, custom_mutator=change)
    atheris.Fuzz()


def fuzz_apart(name, opening, seconds):
    """In a copy of this process, because instrumenting the code takes long."""
    with TemporaryDirectory() as folder, (_KEPT / f"{name}.log").open("w") as log:
        if not (child := os.fork()):
            try:
                os.dup2(log.fileno(), sys.stderr.fileno())
                with ExitStack() as stack:
                    fuzz(name, stack.enter_context(opening(Path(folder))), seconds, stack.close)
            finally:
                traceback.print_exc()
                os._exit(1)
        if failed := os.waitpid(child, 0)[1]:
            print(f"{name} failed; the fuzzer's own output is in {log.name}", flush=True)
    return bool(failed)


def main():
    parser = ArgumentParser("scripts/fuzz", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="TARGET", help="by default, all")
    parser.add_argument("--seconds", type=float, default=60, help="of CPU time for each")
    parser.add_argument("--again", type=Path, metavar="FILE", help="run one input that was saved")
    options = parser.parse_args()
    with nullcontext() if options.again else instrumenting():
        with redirect_stderr(StringIO()):  # it names every module
            from tests.fuzz.targets import TARGETS

        if set(options.names) - set(TARGETS):
            parser.error(f"the targets are {', '.join(TARGETS)}")
        if options.again:
            opening = TARGETS[options.again.name.partition("-")[0]]
            with TemporaryDirectory() as folder, opening(Path(folder)) as target:
                return print("taken" if target.check(options.again.read_bytes()) else "refused")
        _KEPT.mkdir(parents=True, exist_ok=True)
        names = options.names or TARGETS
        sys.exit(max(fuzz_apart(name, TARGETS[name], options.seconds) for name in names))


main()
