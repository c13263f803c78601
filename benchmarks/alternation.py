"""What alternation by efficiency saves on unequal pumps, on the duplex example's second day."""

from pathlib import Path

from sim import Plant, Simulation, constant, usual_signals
from wetwell import parse_station

DUPLEX = Path(__file__).parent.parent / "examples" / "duplex.toml"
DAY, INFLOW = 86400.0, 0.013


def second_day(rule: str, wear: float) -> tuple[float, list[int]]:
    """The plant's true kWh/m³ and starts. The controller is not told that P1 is worn."""
    text = DUPLEX.read_text("utf-8").replace("[control]", f'[control]\nalternation = "{rule}"')
    station = parse_station(text)
    plant = Plant(station, usual_signals(station), constant(INFLOW))
    plant.inject("wear", "P1", wear)
    run = Simulation(plant, step="auto")
    run.run(DAY)
    before = plant.summary()
    run.run(DAY)
    after = plant.summary()
    energy, volume = (after[key] - before[key] for key in ("energy_kwh", "pumped_m3"))
    starts = [after["pumps"][p]["starts"] - before["pumps"][p]["starts"] for p in plant.pumps]
    return energy / volume, starts


if __name__ == "__main__":
    for wear in (0.0, 0.08):
        (usual, _), (least, starts) = (second_day(rule, wear) for rule in ("cycle", "efficiency"))
        print(
            f"P1 has lost {wear:.0%} of its head: {usual:.4f} kWh/m³ in turn, {least:.4f} by "
            f"efficiency, a saving of {1 - least / usual:.1%}, with {starts} starts"
        )
