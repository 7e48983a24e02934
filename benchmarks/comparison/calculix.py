"""Deck in and frequencies out, against CalculiX. Reading and assembly count on both sides."""

import math
import subprocess
import sys
from collections import Counter
from pathlib import Path

import running
from page import figure, table
from running import ROOT, SCRATCH, Run

from comparison.contest import Contest

# Each part of decks.py with its number of modes, and how closely the frequencies must agree.
# CalculiX prints seven digits, and integrates the mass of a tetrahedron with too few points.
RACES = {"bracket": (20, 1e-4), "wheel": (50, 1e-6), "blisk": (180, 1e-6)}


def deck(name: str, count: int, sectors: int = 0) -> Path:
    """The part with a step that asks for so many modes, at each nodal diameter if it is cyclic."""
    folder = SCRATCH / "decks"
    part, path = folder / f"{name}.part", folder / f"{name}.inp"
    if not part.exists():
        subprocess.run([sys.executable, ROOT / "benchmarks/decks.py", name, part], check=True)
    select = f"*SELECT CYCLIC SYMMETRY MODES, NMIN=0, NMAX={sectors // 2}\n" if sectors else ""
    step = f"*STEP\n*FREQUENCY\n{count}\n{select}*END STEP\n"
    path.write_text(part.read_text(encoding="ascii") + step, encoding="ascii")
    return path


def frequencies(results: Path, sectors: int) -> list[float]:
    """Those of the whole body, from the tables of eigenvalues in a .dat file."""
    found: list[float] = []
    for text in results.read_text(encoding="ascii").split("E I G E N V A L U E   O U T P U T")[1:]:
        lines = text.split("P A R T I C I P A T I O N")[0].splitlines()
        rows = [words for words in map(str.split, lines) if words and words[0].isdigit()]
        # A cyclic table starts with the nodal diameter, and lists even a single mode twice.
        is_doubled = sectors and 2 * int(rows[0][0]) in (0, sectors)
        found += [float(row[4 if sectors else 3]) for row in rows[:: 2 if is_doubled else 1]]
    return sorted(found)


def calculix(path: Path, sectors: int) -> Run:
    _, used = running.measured("ccx", path.stem, folder=path.parent)
    used.result["frequencies"] = frequencies(path.with_suffix(".dat"), sectors)
    return used


def fewest_modes(ours: Run, sectors: int) -> int:
    """How many CalculiX must find at each nodal diameter to have all of ours."""
    counts = Counter(ours.result["nodal_diameters"]).items()
    return max(n * (2 if 2 * diameter in (0, sectors) else 1) for diameter, n in counts)


def race(contest: Contest, name: str) -> list[object]:
    count, agreement = RACES[name]
    path = deck(name, count)
    ours = running.median_solve(path, "-k", count)
    is_cyclic = "*CYCLIC SYMMETRY MODEL" in path.read_text(encoding="ascii")
    sectors = ours.result["group"]["order"] if is_cyclic else 0
    if is_cyclic:
        deck(name, fewest_modes(ours, sectors), sectors)
    theirs = calculix(path, sectors)
    own, others = ours.result["frequencies"], theirs.result["frequencies"][:count]
    ratios = (abs(a / b - 1) for a, b in zip(own, others, strict=True))
    difference = max(ratios) if len(own) == len(others) else math.inf
    if difference > agreement:
        contest.disagreements.append(f"{name}: the frequencies differ by {difference:.1e}")
    problem = [name, f"{ours.result['unknowns']:,}", count, ours.result["group"]["name"]]
    costs = [f"{figure(run.cpu)} s, {run.megabytes:.0f} MB" for run in (ours, theirs)]
    return [*problem, *costs, figure(theirs.cpu / ours.cpu), f"{difference:.0e}"]


def section(contest: Contest, names: list[str]) -> str:
    head = ["Deck", "Unknowns", "k", "Group", "isotypic", "CalculiX", "Times faster", "Difference"]
    return table(head, [race(contest, name) for name in names if name in RACES])
