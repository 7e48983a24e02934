"""Lattice models against QuSpin, and the largest ones alone: the tables of docs/lattices.md.

    python benchmarks/lattices.py [SECTION ...] [--write]

quspin   the lowest 20 levels on one thread each, building included. It needs `pip install quspin`
large    ground states on two threads, against published energies

The exit status is 1 if any answers disagree.
"""

import sys
from functools import partial
from pathlib import Path

import page
import running
from page import figure, table
from running import ROOT, SCRATCH

SECTIONS = ("quspin", "large")
COUNT = 20
AGREEMENT = 1e-9
RACES = {
    ("ring", 24): "Heisenberg ring of 24",
    ("square", 5): "Heisenberg, 5 x 5",
    ("hubbard", 12): "Hubbard ring of 12",
}
# The first energy is VarBench's (Wu et al., Science 386, 296, 2024). The second is from Dagotto et
# al., Phys. Rev. B 45, 10741 (1992).
LARGE = [
    ("Heisenberg, 6 x 6", "square", 6, ["--irrep", "trivial"], "-24.4393974"),
    ("Hubbard, 4 x 4", "plane", 4, [], "-13.62185"),
]
EXCHANGE = 'term = [{ operator = "S.S", on = "nearest" }]'
HUBBARD = """term = [
    { operator = "hop", on = "nearest", strength = -1 },
    { operator = "double", on = "sites", strength = 4 },
]"""


def model_file(name: str, size: int) -> Path:
    """The Heisenberg model at the least Sz, or the Hubbard model at half filling."""
    is_chain = name in ("ring", "hubbard")
    sites = size if is_chain else size * size
    lines = ["[model]", f'lattice = "{"chain" if is_chain else "square"}"', f"size = {size}"]
    if name in ("ring", "square"):
        lines += ['site = "spin-1/2"', f"sz = {sites % 2 / 2}", EXCHANGE]
    else:
        lines += ['site = "electron"', f"up = {sites // 2}", f"down = {sites // 2}", HUBBARD]
    path = SCRATCH / f"{name}{size}.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines), encoding="ascii")
    return path


def against_quspin(disagreements: list[str]) -> str:
    rows: list[list[object]] = []
    for (name, size), title in RACES.items():
        ours = running.median_solve(model_file(name, size), "-k", COUNT)
        theirs = running.run(sys.executable, ROOT / "benchmarks/lattice_peer.py", name, size, COUNT)
        if running.largest_difference(ours, theirs) > AGREEMENT:
            disagreements.append(f"{title}: the levels differ")
        problem = [title, f"{ours.result['unknowns']:,}", ours.result["group"]["order"]]
        costs = [f"{figure(ours.cpu)} s, {ours.megabytes:.0f} MB"]
        costs.append(f"{figure(theirs.seconds)} s, {theirs.megabytes:.0f} MB")
        rows.append([*problem, *costs, figure(theirs.seconds / ours.cpu)])
    return table(["Model", "States", "Order", "isotypic", "QuSpin", "Times faster"], rows)


def large(disagreements: list[str]) -> str:
    rows: list[list[object]] = []
    for title, name, size, flags, published in LARGE:
        run = running.isotypic("solve", model_file(name, size), "-k", 1, *flags, threads=2)
        energy, decimals = run.result["eigenvalues"][0], len(published.partition(".")[2])
        if f"{energy:.{decimals}f}" != published:
            disagreements.append(f"{title}: {energy} is not {published}")
        problem = [title, f"{run.result['unknowns']:,}", len(run.result["sectors"])]
        costs = [f"{figure(run.wall)} s", f"{figure(run.megabytes / 1e3)} GB"]
        rows.append([*problem, f"{energy:.9f}", *costs])
    return table(["Model", "States", "Sectors", "Ground state", "Time", "Memory"], rows)


def main() -> None:
    options = page.parser(__doc__, SECTIONS).parse_args()
    disagreements: list[str] = []
    sections = {
        "quspin": partial(against_quspin, disagreements),
        "large": partial(large, disagreements),
    }
    page.Page("lattices.md", options.write).make(sections, options.sections)
    if disagreements:
        sys.exit("\n".join(disagreements))


if __name__ == "__main__":
    main()
