"""A Kohn-Sham ground state against a DFT code, through dft.py."""

import subprocess
import sys
from pathlib import Path

import running
from running import ROOT

from comparison.contest import Contest

# In hartree for each atom, and in hartree/bohr.
AGREEMENT = 1e-3


def section(contest: Contest, pseudopotentials: Path | None) -> str:
    if pseudopotentials is None:
        return "Skipped: it needs `--pseudo`, a folder of pseudopotentials for H and C."
    words: list[object] = [ROOT / "benchmarks/dft.py", "peer", ROOT / "examples/methane.xyz"]
    words += [f"--pseudo={pseudopotentials}", f"--binary={running.command()}"]
    process = subprocess.run([sys.executable, *map(str, words)], stdout=subprocess.PIPE, text=True)
    if process.returncode != 0:
        return "The DFT code did not run."
    # Each row ends with its errors in the energy and in the forces.
    for line in process.stdout.strip().splitlines()[2:]:
        name, *_, energy, force = line.strip("| ").split(" | ")
        if max(abs(float(energy)), float(force)) > AGREEMENT:
            contest.disagreements.append(f"methane: {name} is off by {energy} and {force}")
    return process.stdout.strip()
