"""Kohn-Sham ground states of the paper's nanodiamonds, and what D2 and Td save on a small one."""

from dataclasses import dataclass

from page import figure, table
from running import ROOT, Run, isotypic

from paper.setting import Setting, require

# By PySCF, with the same pseudopotentials and PBE, in hartree.
METHANE = -8.0774688


@dataclass
class Published:
    unknowns: int
    states: int
    cores: int
    # For the diagonalisation of one step, under D2.
    seconds: int
    gain: float
    # The spacing in angstrom that gives us about as many unknowns.
    spacing: float


CLUSTERS = {
    (123, 100): Published(1_191_016, 300, 32, 558, 4.99, 0.152),
    (275, 172): Published(1_643_032, 640, 32, 1559, 8.88, 0.161),
    (525, 276): Published(2_097_152, 1200, 64, 2334, 10.84, 0.171),
}


def ground_state(name: str, *flags: object) -> Run:
    run = isotypic("scf", ROOT / f"examples/{name}.xyz", *flags)
    require(run.result["point_group"] == "Td", f"{name} has the group {run.result['point_group']}")
    return run


def gains(name: str, *flags: object) -> tuple[Run, str]:
    """The run under Td, and a table of it beside those with less symmetry."""
    runs = {group: ground_state(name, "--group", group, *flags) for group in ("none", "D2", "Td")}
    whole, rows = runs["none"], []
    for group, run in runs.items():
        energy = run.result["energy"]
        apart = abs(energy - whole.result["energy"])
        require(apart < 1e-6, f"{group} moves the energy of {name} by {apart:.1e}")
        times = map(figure, (run.seconds, whole.seconds / run.seconds))
        rows.append([name, group, f"{energy:.7f}", *times])
    return runs["Td"], table(["Molecule", "Group", "Hartree", "Seconds", "Gain"], rows)


def cluster_row(carbons: int, hydrogens: int, paper: Published, *flags: object) -> list[object]:
    name = f"C{carbons}H{hydrogens}"
    run = ground_state(name, "--method", "fe", "--order", 3, "--spacing", paper.spacing, *flags)
    result, electrons = run.result, 4 * carbons + hydrogens
    held = sum(result["occupations"])
    require(abs(held - electrons) < 1e-6, f"{name} holds {held} electrons, not {electrons}")
    return [
        name,
        f"{result['unknowns']:,} ({paper.unknowns:,})",
        f"{electrons // 2} ({paper.states})",
        result["steps"],
        f"{figure(run.seconds / result['steps'])} ({paper.seconds:,} on {paper.cores} cores)",
        f"{run.megabytes / 1e3:.1f} GB",
        f"({paper.gain})",
    ]


def section(setting: Setting) -> str:
    if setting.quick:
        run, text = gains("methane", "--accuracy", "quick", "--vacuum", "3")
        energy, labels = run.result["energy"], run.result["labels"][:4]
        require(abs(energy - METHANE) < 5e-3, f"methane has {energy} hartree, not {METHANE}")
        require(labels == ["A1", "T2", "T2", "T2"], f"methane's orbitals are {labels}")
        return text
    flags = ["--pseudo", setting.pseudo] if setting.pseudo else []
    small = gains("C35H36", "--forces", *flags)[1]
    names = ["Cluster in Td", "Unknowns", "States", "Steps", "Seconds a step", "Memory"]
    rows = [cluster_row(*atoms, paper, *flags) for atoms, paper in CLUSTERS.items()]
    clusters = table([*names, "Gain of D2"], rows)
    return f"{small}\n\nThe paper's figures are in brackets.\n\n{clusters}"
