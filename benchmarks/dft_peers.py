"""Runs SPARC or Quantum ESPRESSO on a molecule, and prints one JSON object in hartree and bohr.

    python benchmarks/dft_peers.py sparc|pw.x FILE.xyz FOLDER RANKS

FOLDER holds PBE pseudopotentials: psp8 files for SPARC, and UPF files for Quantum ESPRESSO.
"""

import json
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

BOHR = 0.529177210903
# The grids, in bohr and rydberg.
VACUUM = 7.0
SPARC_SPACING = 0.27
SPARC_TOLERANCE = 2e-4
ESPRESSO_CUTOFF = 70

Array = NDArray[np.float64]


@dataclass
class Molecule:
    symbols: list[str]
    positions: Array
    box: Array

    @classmethod
    def in_box(cls, path: Path) -> "Molecule":
        """The atoms in bohr, with VACUUM between them and each face of a box."""
        lines = path.read_text().splitlines()
        rows = [line.split() for line in lines[2 : 2 + int(lines[0])]]
        positions = np.array([row[1:4] for row in rows], dtype=float) / BOHR
        positions += VACUUM - positions.min(axis=0)
        return cls([row[0] for row in rows], positions, positions.max(axis=0) + VACUUM)

    def elements(self) -> list[str]:
        return sorted(set(self.symbols))


def execute(command: list[str], folder: Path, ranks: int) -> str:
    if ranks > 1:
        command = ["mpirun", "-n", str(ranks), *command]
    process = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True)
    if process.returncode != 0:
        sys.exit(f"{' '.join(command)} failed:\n{process.stdout[-2000:]}")
    return process.stdout


def pseudopotential(folder: Path, symbol: str, suffix: str) -> Path:
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() == suffix and symbol in re.split(r"[_.-]", path.stem):
            return path
    sys.exit(f"{folder} has no {suffix} file with {symbol} in its name")


def spelled(numbers: Array) -> str:
    return " ".join(f"{number:.10f}" for number in numbers)


def sparc(molecule: Molecule, pseudo: Path, folder: Path, ranks: int) -> tuple[float, Array]:
    (folder / "run.inpt").write_text(
        f"CELL: {spelled(molecule.box)}\nBC: D D D\nMESH_SPACING: {SPARC_SPACING}\n"
        f"EXCHANGE_CORRELATION: GGA_PBE\nTOL_SCF: {SPARC_TOLERANCE}\n"
        "ELEC_TEMP_TYPE: fermi-dirac\nSMEARING: 0.001\nPRINT_FORCES: 1\n"
    )
    lines, order = [], []
    for symbol in molecule.elements():
        atoms = [i for i, other in enumerate(molecule.symbols) if other == symbol]
        source = pseudopotential(pseudo, symbol, ".psp8")
        shutil.copy(source, folder / f"{symbol}.psp8")
        lines += [f"ATOM_TYPE: {symbol}", f"PSEUDO_POT: {symbol}.psp8"]
        lines += [f"N_TYPE_ATOM: {len(atoms)}", "COORD:"]
        lines += [spelled(molecule.positions[atom]) for atom in atoms]
        order += atoms
    (folder / "run.ion").write_text("\n".join(lines) + "\n")
    execute(["sparc", "-name", "run"], folder, ranks)
    if "did not converge" in (folder / "run.out").read_text():
        sys.exit("SPARC did not converge")

    static = (folder / "run.static").read_text()
    energy = float(static.split("Total free energy (Ha):")[1].split()[0])
    words = static.split("Atomic forces (Ha/Bohr):")[1].split()[: 3 * len(order)]
    forces = np.array(words, dtype=float).reshape(-1, 3)
    return energy, forces[np.argsort(order)]


def espresso(molecule: Molecule, pseudo: Path, folder: Path, ranks: int) -> tuple[float, Array]:
    lines = [
        "&control tprnfor=.true., pseudo_dir='.', disk_io='none' /",
        f"&system ibrav=0, nat={len(molecule.symbols)}, ntyp={len(molecule.elements())},",
        f"  ecutwfc={ESPRESSO_CUTOFF} /",
        "&electrons conv_thr=1e-6 /",
        "ATOMIC_SPECIES",
    ]
    for symbol in molecule.elements():
        source = pseudopotential(pseudo, symbol, ".upf")
        shutil.copy(source, folder / f"{symbol}.upf")
        lines.append(f"{symbol} 1 {symbol}.upf")
    lines += ["CELL_PARAMETERS bohr", *map(spelled, np.diag(molecule.box))]
    lines += ["K_POINTS gamma", "ATOMIC_POSITIONS bohr"]
    for symbol, position in zip(molecule.symbols, molecule.positions, strict=True):
        lines.append(f"{symbol} {spelled(position)}")
    (folder / "run.in").write_text("\n".join(lines) + "\n")
    output = execute(["pw.x", "-in", "run.in"], folder, ranks)

    rydbergs = float(re.findall(r"!\s+total energy\s+=\s+(\S+)", output)[-1])
    rows = re.findall(r"type\s+\d+\s+force =(.*)", output)[: len(molecule.symbols)]
    forces = np.array([row.split() for row in rows], dtype=float)
    return rydbergs / 2, forces / 2


def main() -> None:
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    program, file, pseudo, ranks = sys.argv[1:]
    peer = {"sparc": sparc, "pw.x": espresso}[program]
    with tempfile.TemporaryDirectory() as folder:
        energy, forces = peer(Molecule.in_box(Path(file)), Path(pseudo), Path(folder), int(ranks))
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = used.ru_utime + used.ru_stime
    print(json.dumps({"energy": energy, "forces": forces.tolist(), "seconds": seconds}))


if __name__ == "__main__":
    main()
