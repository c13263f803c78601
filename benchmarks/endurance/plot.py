"""The whole run on one page."""

from matplotlib.figure import Figure

from benchmarks.endurance.flatness import ALLOWED


def plot(path, samples, levels, failures):
    figure = Figure(figsize=(13, 13), layout="constrained")
    outages, well, *rows = figure.subplots(2 + len(ALLOWED), sharex=True)

    def minutes(time):
        return (time - samples[0]["time"]) / 60

    for part, _, start, end in failures:
        outages.barh(part, max(end - start, 1) / 60, left=minutes(start), color="tab:red")
    outages.set_ylabel("failures")
    well.plot([minutes(time) for time, _ in levels], [level for _, level in levels], lw=0.6)
    well.set_ylabel("level_m")
    for axes, measure in zip(rows, ALLOWED, strict=True):
        for process in ("control", "services"):
            own = [sample for sample in samples if sample["process"] == process]
            times, values = [minutes(s["time"]) for s in own], [s[measure] for s in own]
            axes.plot(times, values, ".", ms=2, label=process)
        axes.set_ylabel(measure)
        axes.grid(alpha=0.3)
    rows[0].legend(markerscale=5)
    rows[-1].set_xlabel("minutes")
    figure.savefig(path)
