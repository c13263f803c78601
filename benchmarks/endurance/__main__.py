"""Runs the real processes against a fast plant, while all around them fails at random. Linux."""

import asyncio
import json
import sys
import threading
from argparse import ArgumentParser
from collections import Counter
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from random import Random
from tempfile import mkdtemp

from benchmarks.endurance import clients
from benchmarks.endurance.flatness import growths, longest_life
from benchmarks.endurance.plot import plot
from benchmarks.endurance.station import Station
from benchmarks.endurance.trouble import make_trouble
from tests.support import Processes, eventually
from tests.telemetry.broker import Link

_RECOVERY = 15  # s after the field is back, by which the level must be too
_LOW_ALARM, _HIGH_ALARM = 0.3, 2.5  # m


async def endure(station, folder, seed, duration):
    """Gives each finding, and whether it is as it should be."""
    async with (
        Link(station.modbus_port).serving() as field,
        Link(station.broker.port).serving() as broker,
    ):
        await asyncio.to_thread(station.start_behind, field, broker)
        done = threading.Event()
        users = asyncio.gather(
            asyncio.to_thread(clients.browse, station, Random(seed), done),
            asyncio.to_thread(clients.poll, station, Random(seed), done),
            asyncio.to_thread(clients.gauge, station, done),
        )
        try:
            failures = await make_trouble(station, seed, duration)
        finally:
            done.set()
        browsed, polled, levels = await users
        samples = station.samples()
        (folder / "failures.json").write_text(json.dumps(failures))
        plot(folder / "run.png", samples, levels, failures)
        delivery = await asyncio.to_thread(lambda: list(judge_events(station)))
        station.controller.terminate()
        status = await asyncio.to_thread(station.controller.wait, 30)
    tracebacks = station.controller.log.read_text().count("Traceback")
    answered = browsed + polled
    return [
        (f"failures: {_listed(Counter(f'{f.part} {f.way}' for f in failures))}", bool(failures)),
        (f"answered: {_listed(answered)}", len(answered) == 3),
        *judge_resources(samples, duration),
        judge_level(levels, failures),
        *delivery,
        (f"exit status {status}, and {tracebacks} tracebacks", not (status or tracebacks)),
    ]


def judge_resources(samples, duration):
    life = longest_life(samples, "services")
    lasted = life[-1]["time"] - life[0]["time"]
    yield f"the longest life of services: {lasted / 60:.1f} min", lasted > duration / 2
    for growth in growths(samples):
        process, measure, early, late = growth
        yield f"{process} {measure}: {early:g} to {late:g}", growth.flat


def judge_level(levels, failures):
    blind = [(f.start, f.end + _RECOVERY) for f in failures if f.part == "field"]
    kept = [level for time, level in levels if not any(a <= time <= b for a, b in blind)]
    share = len(kept) / len(levels)
    finding = (
        f"level, while the field was in reach ({share:.0%}): {min(kept):.2f} to {max(kept):.2f} m"
    )
    return finding, min(kept) > _LOW_ALARM and max(kept) < _HIGH_ALARM


def judge_events(station):
    def starts():
        return sum(pump["starts"] for pump in station.ask("status")["pumps"].values())

    before, journal, after = starts(), station.journal(), starts()
    started = sum(event["kind"] == "pump_started" for event in journal)
    whole = [event["seq"] for event in journal] == list(range(1, len(journal) + 1))
    # The status goes just ahead of its events.
    yield f"{started} starts journalled, {before} counted", whole and before - 1 <= started <= after

    def received():
        return {event["seq"]: event for event in station.watcher["event"]}

    with suppress(AssertionError):
        eventually(lambda: len(journal) in received(), "the backlog", 120)
    got = received()
    missing = [
        event["seq"] for event in journal if not event.items() <= got.get(event["seq"], {}).items()
    ]
    finding = f"{len(journal)} events, of which {len(missing)} did not reach the subscriber"
    yield f"{finding} {missing[:20] or ''}", not missing
    yield "each first came in its order", list(got) == sorted(got)


def _listed(counts):
    return ", ".join(f"{count} {name}" for name, count in sorted(counts.items()))


def main():
    parser = ArgumentParser("python -m benchmarks.endurance", description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--leak", action="store_true", help="plant leaks, which must be found")
    options = parser.parse_args()
    folder = Path(mkdtemp(prefix="wetwell-endurance-"))
    print(f"Logs, samples and run.png go to {folder}", flush=True)
    with redirect_stdout(StringIO()), Processes(folder) as processes:
        station = Station(processes, folder, leak=options.leak)
        findings = asyncio.run(endure(station, folder, options.seed, 60 * options.minutes))
    for finding, good in findings:
        print("ok    " if good else "FAILED", finding)
    sys.exit(not all(good for _, good in findings))


main()
