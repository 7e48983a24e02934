"""Kohn-Sham benchmarks: against a peer, against no symmetry, and on large clusters.

    python benchmarks/dft.py peer examples/C29H36.xyz --pseudo FOLDER
    python benchmarks/dft.py symmetry examples/C35H36.xyz --pseudo FOLDER
    python benchmarks/dft.py size examples/C123H100.xyz --pseudo FOLDER [--method fe ...]
    python benchmarks/dft.py pyscf examples/benzene.xyz [--frequencies] [--bases LIST]

FOLDER holds norm-conserving PBE pseudopotentials. The peer is SPARC (psp8 files) if `sparc` is on
the PATH, and otherwise Quantum ESPRESSO's `pw.x` (UPF files). Those runs include the forces. PySCF
is compared on the built-in pseudopotentials. Flags that this script does not know go to
`isotypic scf`.
"""

import argparse
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import running
from dft_peers import BOHR
from page import table
from running import ROOT, Run

PEERS = {"sparc": "SPARC", "pw.x": "Quantum ESPRESSO"}
# Both codes are judged against isotypic on a far finer grid than either uses.
REFERENCE = ["--accuracy", "fine", "--spacing", "0.11"]
# A run of fewer processor seconds is made three times, and the median is taken.
SHORT = 10
# PySCF's basis sets, from the smallest. See dft_pyscf.py for their names.
BASES = "gth-tzv2p,gth-qzv3p,unc-def2-qzvp,unc-def2-qzvpd,even-def2-qzvpd"
# The converged energy is taken at this fraction of the default spacing, and this vacuum.
CONVERGED = (0.7, 5.5)


def isotypic(options: argparse.Namespace, command: str, *flags: str) -> Run:
    pseudo = ["--pseudo", options.pseudo] if options.pseudo else []
    words = [command, options.molecule, *pseudo, *flags]
    return running.isotypic(*words, threads=options.threads)


def timed(options: argparse.Namespace, *flags: str) -> Run:
    runs = [isotypic(options, "scf", *flags)]
    if runs[0].cpu < SHORT:
        runs += [isotypic(options, "scf", *flags) for _ in range(2)]
    return sorted(runs, key=lambda run: run.cpu)[len(runs) // 2]


def compare(runs: dict[str, Run], reference: Run) -> None:
    """Prints each run's error against the reference, and its time over that of the first."""
    first, exact = next(iter(runs.values())), np.array(reference.result["forces"])
    rows = []
    for name, run in runs.items():
        energy = (run.result["energy"] - reference.result["energy"]) / len(exact)
        force = np.abs(run.result["forces"] - exact).max()
        times = (f"{seconds:.1f}" for seconds in (run.wall, run.cpu, run.cpu / first.cpu))
        rows.append([name, *times, f"{run.megabytes / 1e3:.2f}", f"{energy:.1e}", f"{force:.1e}"])
    print(
        table(["run", "wall s", "CPU s", "CPU ratio", "GB", "hartree/atom", "hartree/bohr"], rows)
    )


def against_peer(options: argparse.Namespace, flags: list[str]) -> None:
    if options.pseudo is None:
        sys.exit("this peer needs --pseudo")
    program = next(filter(shutil.which, PEERS), None)
    if program is None:
        sys.exit("neither sparc nor pw.x is on the PATH")
    runs = {
        f"isotypic, {accuracy}": timed(options, "--forces", "--accuracy", accuracy, *flags)
        for accuracy in ("normal", "fine")
    }
    reference = isotypic(options, "scf", "--forces", *REFERENCE)
    script = [sys.executable, ROOT / "benchmarks/dft_peers.py"]
    theirs = running.run(*script, program, options.molecule, options.pseudo, options.threads)
    # The peer is not charged for the script that starts it.
    runs[PEERS[program]] = replace(theirs, cpu=theirs.seconds)
    compare(runs, reference)


def against_pyscf(options: argparse.Namespace, flags: list[str]) -> None:
    """Climbs through the basis sets until one is as near the converged energy as isotypic is.

    For the frequencies PySCF is charged one energy and gradient for each of isotypic's
    displacements, as if it made the same use of symmetry.
    """
    ours = timed(options, *flags)
    spacing = CONVERGED[0] * ours.result["grid"]["spacing"] * BOHR
    fine = ["--spacing", str(spacing), "--vacuum", str(CONVERGED[1])]
    exact = isotypic(options, "scf", *flags, *fine).result["energy"]
    error = ours.result["energy"] - exact
    heading = ["run", "functions", "hartree", "CPU s", "ratio"]
    rows = [["isotypic", "", f"{error:.1e}", f"{ours.cpu:.1f}", ""]]
    if options.frequencies:
        modes = timed(options, "--frequencies", *flags)
        heading += ["frequencies, CPU s", "ratio"]
        rows[0] += [f"{modes.cpu:.0f}", ""]

    script = [sys.executable, ROOT / "benchmarks/dft_pyscf.py", options.molecule]
    for basis in options.bases.split(","):
        task = ["forces"] if options.frequencies else []
        theirs = running.run(*script, basis, *task, threads=options.threads).result
        missed, seconds = theirs["energy"] - exact, theirs["energy_seconds"]
        row = [f"PySCF, {basis}", theirs["functions"], f"{missed:.1e}", f"{seconds:.1f}"]
        row.append(f"{seconds / ours.cpu:.1f}")
        if options.frequencies:
            seconds = modes.result["displacements"] * theirs["seconds"]
            row += [f"{seconds:.0f}", f"{seconds / modes.cpu:.1f}"]
        rows.append(row)
        if abs(missed) <= abs(error):
            break
    print(table(heading, rows))


def against_no_symmetry(options: argparse.Namespace, flags: list[str]) -> None:
    groups = options.groups.split(",")
    runs = {group: timed(options, "--forces", "--group", group, *flags) for group in groups}
    compare(runs, runs[groups[-1]])


def size(options: argparse.Namespace, flags: list[str]) -> None:
    predicted = isotypic(options, "inspect", *flags).result["predicted_bytes"]
    run = timed(options, "--forces", *flags)
    result = run.result
    cells = {
        "molecule": options.molecule.stem,
        "unknowns": f"{result['unknowns']:,}",
        "states": f"{result['electrons'] / 2:.0f}",
        "steps": result["steps"],
        "wall s": f"{run.wall:.1f}",
        "wall s a step": f"{run.wall / result['steps']:.2f}",
        "CPU s": f"{run.cpu:.1f}",
        "CPU s a step": f"{run.cpu / result['steps']:.2f}",
        "GB": f"{run.megabytes / 1e3:.2f}",
        "predicted": f"{predicted / 1e9:.2f}",
        "energy": f"{result['energy']:.5f}",
    }
    print(table(list(cells), [list(cells.values())]))


def main() -> None:
    tasks = {
        "peer": against_peer,
        "pyscf": against_pyscf,
        "symmetry": against_no_symmetry,
        "size": size,
    }
    parser = argparse.ArgumentParser(usage=__doc__, allow_abbrev=False)
    parser.add_argument("task", choices=tasks)
    parser.add_argument("molecule", type=Path)
    parser.add_argument("--pseudo", type=Path)
    parser.add_argument("--bases", default=BASES)
    parser.add_argument("--frequencies", action="store_true")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--groups", default="auto,D2,none")
    parser.add_argument("--binary", help="in place of this checkout's, freshly built")
    options, flags = parser.parse_known_args()
    if options.binary:
        os.environ["ISOTYPIC"] = options.binary
    tasks[options.task](options, flags)


if __name__ == "__main__":
    main()
