"""What MPI ranks gain in time and memory, and a model of many more than one machine has.

    python benchmarks/ranks.py PROGRAM [SECTION ...] [--write]

PROGRAM is isotypic, built with `--features mpi`. docs/parallel.md has the results.
"""

import argparse
import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean, median
from typing import Any

import page
from communication import solve
from paper import models
from running import Run

# The model's problem, and the smaller one on which its counts are taken.
SIDE, COUNTED_SIDE, COUNT = 400, 48, 110
# The network that it assumes: seconds for a message, and bytes a second for each rank.
LATENCY, BANDWIDTH = 2e-6, 1e9
# The wedge of a grid is ordered in columns of so many nodes squared.
COLUMN = 12


def speed(program: Path) -> str:
    rows = []
    cases = (49, COUNT, "none"), (99, COUNT, "D2h"), (99, 1000, "Oh"), (99, COUNT, "Oh")
    for cells, count, group in cases:
        model = models.oscillator(cells, order=2, method="fd")
        runs = [[solve(program, n, model, count, group).elapsed for n in (1, 2)] for _ in range(5)]
        one, two = map(median, zip(*runs, strict=True))
        times = map(page.figure, (one, two, one / two))
        rows.append([f"{(cells - 1) ** 3:,}", count, group, *times])
    return page.table(["Unknowns", "k", "Group", "Seconds on one rank", "On two", "Gain"], rows)


def memory(program: Path) -> str:
    model = models.oscillator(101, order=2, method="fd")
    serial = solve(program, 1, model, 20, "none").megabytes
    ranks = solve(program, 4, model, 20, "none").result["ranks"]
    peaks = [rank["peak_bytes"] / 1e6 for rank in ranks]
    row = ["1,000,000", f"{serial:,.0f}", ", ".join(f"{peak:,.0f}" for peak in peaks)]
    names = ["Unknowns", "MB on one rank", "On each of four", "The largest share"]
    return page.table(names, [[*row, f"{max(peaks) / serial:.0%}"]])


def flops(sector: dict[str, Any], growth: float = 1) -> float:
    """For a grid that is so many times finer. The polynomial's degree grows with it."""
    sparse = 2 * 27 * sector["applications"] * growth
    dense = 2 * 6 * (7 / 6 * sector["computed"] + 4) ** 2 * sector["iterations"]
    return float((sparse + dense) * sector["unknowns"] * growth**3)


def border(side: float, ranks: int) -> tuple[float, int]:
    """The nodes that a rank sends from its portion of a cube, and its partners."""
    section = side * side / ranks
    if ranks == 1:
        return 0, 0
    if section >= COLUMN * side:
        return min(2, ranks - 1) * side * side, min(2, ranks - 1)
    return 2 * (COLUMN + section / COLUMN) * side, 8


@dataclass
class Sector:
    """Counts for the model's problem."""

    side: float
    seconds: float
    exchanges: float
    bytes_per_node: float
    reductions: float
    reduced_bytes: float

    def times(self, ranks: int) -> tuple[float, float, float]:
        """Arithmetic, exchanges and reductions, none hidden behind another."""
        nodes, partners = border(self.side, ranks)
        exchanges = self.exchanges * partners * LATENCY + nodes * self.bytes_per_node / BANDWIDTH
        stage = self.reductions * LATENCY + self.reduced_bytes / BANDWIDTH
        return self.seconds / ranks, exchanges, stage * math.ceil(math.log2(ranks))


def counted_sectors(serial: Run, shared: Run) -> list[Sector]:
    """The counts of the ranks that shared a sector serve all sectors, by their products."""
    growth, sectors = SIDE / COUNTED_SIDE, shared.result["sectors"]
    rate = sum(map(flops, serial.result["sectors"])) / serial.seconds
    rank = next(rank for rank in shared.result["ranks"] if rank["team_size"] > 1)
    held, traffic = rank["sectors"][0], rank["traffic"]
    products = next(s["applications"] for s in sectors if s["irrep"] == held["irrep"])
    bytes_per_node = traffic["operator"]["bytes"] / (held["bytes_per_vector"] / 8)
    return [
        Sector(
            sector["unknowns"] ** (1 / 3) * growth,
            flops(sector, growth) / rate,
            traffic["operator"]["calls"] * growth * sector["applications"] / products,
            bytes_per_node * growth * sector["applications"] / products,
            traffic["reductions"]["calls"],
            traffic["reductions"]["bytes"],
        )
        for sector in sectors
    ]


def slowest(sectors: list[Sector], ranks: int) -> tuple[float, float, float]:
    """The times of the busiest team, when each further rank goes to the team that is busiest."""
    sizes = [1] * len(sectors)

    def busiest() -> int:
        return max(range(len(sectors)), key=lambda i: sum(sectors[i].times(sizes[i])))

    for _ in range(ranks - len(sectors)):
        sizes[busiest()] += 1
    return sectors[busiest()].times(sizes[busiest()])


def model(program: Path) -> str:
    problem, rows, checks = models.oscillator(COUNTED_SIDE + 1), [], []
    for group in ("none", "D2h"):
        serial, shared = (solve(program, ranks, problem, COUNT, group) for ranks in (1, 16))
        sectors = counted_sectors(serial, shared)
        repeated = serial.result["seconds"]["symmetry"] * (SIDE / COUNTED_SIDE) ** 3
        for ranks in (8, 64, 512, 4096):
            times = [*slowest(sectors, ranks), repeated]
            efficiency = (sum(s.seconds for s in sectors) + repeated) / (ranks * sum(times))
            rows.append(
                [group, ranks, *map(page.figure, [*times, sum(times)]), f"{efficiency:.0%}"]
            )
        if group == "none":
            held = [rank["sectors"][0] for rank in shared.result["ranks"]]
            checks = [border(COUNTED_SIDE, 16)[0], mean(s["bytes_per_vector"] / 8 for s in held)]
    names = ["Group", "Ranks", "Arithmetic", "Exchanges", "Reductions", "Set-up", "Seconds"]
    check = "For the counted run without symmetry, the model has each rank send {:,.0f} nodes.\n"
    check += "On average they sent {:,.0f}."
    return page.table([*names, "Efficiency"], rows) + "\n\n" + check.format(*checks)


def main() -> None:
    sections = {"speed": speed, "memory": memory, "model": model}
    first = argparse.ArgumentParser(add_help=False, usage=__doc__)
    first.add_argument("program", type=Path)
    given, rest = first.parse_known_args()
    options = page.parser(__doc__, sections).parse_args(rest)
    bound = {name: partial(section, given.program.resolve()) for name, section in sections.items()}
    page.Page("parallel.md", options.write).make(bound, options.sections)


if __name__ == "__main__":
    main()
