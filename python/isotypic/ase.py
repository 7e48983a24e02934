"""A Kohn-Sham calculator for the Atomic Simulation Environment."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from ase import Atoms
from ase.calculators.abc import GetOutputsMixin
from ase.calculators.calculator import Calculator, CalculatorSetupError, SCFError, all_changes
from ase.outputs import Properties, all_outputs
from ase.units import Bohr, Hartree
from numpy.typing import NDArray

from . import _inputs, _native
from ._spectrum import reported

__all__ = ["Isotypic", "Vibrations"]

_Path = str | os.PathLike[str]


@dataclass(frozen=True)
class Vibrations:
    """The normal modes without the rigid ones, ascending and repeated by multiplicity."""

    #: In 1/cm. Imaginary ones are negative.
    frequencies: NDArray[np.float64]
    #: The irrep of each in the point group.
    labels: list[str]
    #: In km/mol.
    infrared: NDArray[np.float64]
    raman_active: NDArray[np.bool_]
    #: How the atoms move, with the shape (modes, atoms, 3). Each has length one.
    modes: NDArray[np.float64]
    #: In eV.
    zero_point_energy: float
    #: The number of displaced geometries that they come from.
    displacements: int


class Isotypic(Calculator, GetOutputsMixin):
    """Energies, forces and orbitals of a molecule in free space, in eV and angstrom.

    Each geometry starts from the orbitals of the last. `results` also holds the `point_group`, the
    number of `steps`, and the `labels` of the orbitals, one list for each spin. The atoms' initial
    charges and magnetic moments are where the density starts, and lower the symmetry as they must.

    Parameters
    ----------
    xc : {"pbe", "lda"}, optional
        By default what the pseudopotential files state, or PBE.
    pseudo : path or list of paths
        UPF or psp8 files, or folders of them, in place of the built-in table.
    charge : float, optional
        By default the sum of the atoms' initial charges.
    spin : int or "auto", optional
        Unpaired electrons. By default the sum of the initial magnetic moments if any is set, and
        otherwise 0 or 1 by parity. "auto" tries the neighbouring states and keeps the lowest.
    fill : {"lowest", "even"}
        Whether the electrons may break the symmetry, or fill a degenerate level evenly.
    occupy : str, optional
        The electrons in some irreps, in all or as up/down, as in "A1=3,B1=1/0".
    smearing : float, optional
        kT of the Fermi-Dirac occupations, in eV.
    accuracy : {"quick", "normal", "fine"}
        Sets the defaults of `spacing`, `vacuum` and `tol`.
    spacing, vacuum : float, optional
        The distance between nodes, and how far the grid reaches from each atom.
    method : {"fd", "fe"}
    order : int, optional
        Of the differences or the elements.
    group : str
        "auto", "none", or the Schoenflies name of a subgroup.
    symmetry_tol : float
        How far an atom may be moved to make the molecule symmetric. The default, 1e-4, lies well
        below the steps of optimisers and of finite differences.
    count : int, optional
        The least number of orbitals of each spin.
    tol : float, optional
        The change of the density, for each electron, at which the iteration stops.
    memory : int or str, optional
        The bytes to plan for, or a size such as "8G".
    max_steps, threads : int, optional
    """

    implemented_properties = ["energy", "free_energy", "forces", "dipole", "magmom"]
    default_parameters: dict[str, Any] = {
        "xc": None,
        "pseudo": (),
        "charge": None,
        "spin": None,
        "fill": "lowest",
        "occupy": None,
        "smearing": None,
        "accuracy": "normal",
        "spacing": None,
        "vacuum": None,
        "method": "fd",
        "order": None,
        "group": "auto",
        "symmetry_tol": 1e-4,
        "count": None,
        "tol": None,
        "max_steps": None,
        "memory": None,
        "threads": None,
    }
    discard_results_on_any_change = True
    ignored_changes = {"cell"}
    _state: _native.GroundState | None = None
    _bands = 0

    def set(self, **keywords: Any) -> Any:
        """Change parameters, and forget the results if any differs."""
        for keyword in keywords.keys() - self.default_parameters.keys():
            known = ", ".join(self.default_parameters)
            raise TypeError(f"Isotypic has no parameter {keyword!r}: it has {known}")
        # ASE writes the parameters to its trajectories as JSON, which has no paths.
        if _inputs.is_path(paths := keywords.get("pseudo")):
            keywords["pseudo"] = os.fsdecode(keywords["pseudo"])
        elif paths:
            keywords["pseudo"] = [os.fsdecode(path) for path in paths]
        changed = super().set(**keywords)
        if changed:
            self._state, self._bands = None, 0
        return changed

    def __getstate__(self) -> dict[str, Any]:
        # A copy keeps the results, and starts its next geometry afresh.
        return {**self.__dict__, "_state": None}

    def calculate(
        self,
        atoms: Atoms | None = None,
        properties: Sequence[str] | None = None,
        system_changes: Sequence[str] = all_changes,
    ) -> None:
        """Iterate to self-consistency, and fill `results` with every property."""
        super().calculate(atoms, properties, system_changes)
        if "numbers" in system_changes:
            self._bands = 0
        self._solve(self.atoms)

    def relax(self, atoms: Atoms, fmax: float = 0.01, checkpoint: _Path | None = None) -> None:
        """Move `atoms` to the nearest minimum within their point group, to `fmax` in eV/angstrom.

        With a `checkpoint`, the same call goes on from that file and those beside it.
        """
        _refuse_constraints(atoms)
        self._solve(atoms, fmax=fmax, checkpoint=checkpoint)

    def vibrations(self, atoms: Atoms, checkpoint: _Path | None = None) -> Vibrations:
        """The harmonic vibrations of `atoms` where they are, with their own masses.

        With a `checkpoint`, the same call goes on from that file and those beside it.
        """
        _refuse_constraints(atoms)
        result = self._solve(atoms, frequencies=True, checkpoint=checkpoint)
        return Vibrations(
            frequencies=np.array(result["frequencies"]),
            labels=result["mode_labels"],
            infrared=np.array(result["infrared"]),
            raman_active=np.array(result["raman_active"], dtype=bool),
            modes=np.array(result["modes"]).reshape(-1, len(atoms), 3),
            zero_point_energy=result["zero_point_energy"] * Hartree,
            displacements=result["displacements"],
        )

    def export_properties(self) -> Properties:
        """Those of `results` that ASE has a name for."""
        return Properties({key: self.results[key] for key in self.results if key in all_outputs})

    def _solve(self, atoms: Atoms | None, **task: Any) -> dict[str, Any]:
        """Fills `results`, and moves the atoms if the task relaxes them."""
        self.results = {}
        if atoms is None or atoms.pbc.any():
            raise CalculatorSetupError("Isotypic needs a molecule in free space, with pbc=False")
        settings = self._settings(atoms)
        if task.get("checkpoint") is not None:
            # A saved run is found again only if it does not depend on what came before it.
            self._state = None
        found = result = self._converge(atoms, {**settings, **task})
        if "geometry" in found:
            atoms.positions = np.array(found["geometry"]) * Bohr
        # ASE wants as many bands of either spin, and the minority's may end too early.
        spins, is_occupied = np.array(result["spins"]), np.array(result["occupations"]) > 1e-6
        occupied = int(np.count_nonzero(is_occupied & (spins == 0)))
        if 0 < np.count_nonzero(spins == 1) <= occupied:
            self._bands = occupied + 1
            result = self._converge(atoms, settings)
        self.atoms, self.results = atoms.copy(), _results(result)
        return found

    def _converge(self, atoms: Atoms, settings: dict[str, Any]) -> dict[str, Any]:
        settings = {**settings, "count": max(settings["count"] or 0, self._bands)}
        numbers, positions = atoms.numbers.tolist(), atoms.positions.tolist()
        text, state = _native.ground_state(numbers, positions, settings, self._state)
        result = reported(text)
        if not result["converged"]:
            if result["history"][-1]["residual"] <= result["tolerance"] and result["warnings"]:
                raise SCFError(result["warnings"][-1])
            raise SCFError(
                f"no self-consistency in {result['steps']} steps: raise max_steps or smearing"
            )
        self._state = state
        return result

    def _settings(self, atoms: Atoms) -> dict[str, Any]:
        settings: dict[str, Any] = dict(self.parameters)
        settings.update(fmax=None, frequencies=False, checkpoint=None)
        paths = [settings["pseudo"]] if _inputs.is_path(settings["pseudo"]) else settings["pseudo"]
        settings["pseudo"] = [_inputs.existing(path) for path in paths or ()]
        if settings["charge"] is None:
            # Partial charges that add up to a whole one leave rounding.
            settings["charge"] = round(float(atoms.get_initial_charges().sum()), 6)
        settings["charges"] = atoms.get_initial_charges().tolist()
        settings["moments"] = _collinear(atoms.get_initial_magnetic_moments()).tolist()
        settings["masses"] = atoms.get_masses().tolist()
        settings["lowest_spin"] = isinstance(settings["spin"], str)
        if settings["lowest_spin"]:
            if settings["spin"].lower() != "auto":
                raise ValueError(f"spin must be a number or 'auto', not {settings['spin']!r}")
            settings["spin"] = None
        if settings["spin"] is not None and settings["spin"] < 0:
            raise ValueError(f"spin counts unpaired electrons, and cannot be {settings['spin']}")
        if settings["smearing"] is not None:
            settings["smearing"] /= Hartree
        for keyword in ("order", "count", "max_steps", "threads"):
            settings[keyword] = _inputs.positive(keyword, settings[keyword])
        settings["memory"] = _inputs.size_in_bytes(settings["memory"])
        return settings

    def _outputmixin_get_results(self) -> dict[str, Any]:
        return dict(self.results)


def _refuse_constraints(atoms: Atoms) -> None:
    if atoms.constraints:
        raise CalculatorSetupError("the atoms have constraints: use ASE's own tools for those")


def _collinear(moments: NDArray[np.float64]) -> NDArray[np.float64]:
    """Vectors count along their sum, or if they cancel, along the longest."""
    if moments.ndim == 1:
        return moments
    axis = moments.sum(axis=0)
    if np.linalg.norm(axis) < 1e-6:
        axis = moments[np.argmax(np.linalg.norm(moments, axis=1))]
    return moments @ axis / (np.linalg.norm(axis) or 1.0)


def _results(result: dict[str, Any]) -> dict[str, Any]:
    spins = np.array(result["spins"])
    channels = [np.flatnonzero(spins == spin) for spin in range(len(result["fermi_levels"]))]
    bands = min(map(len, channels))
    orbitals = np.array([channel[:bands] for channel in channels])[:, None, :]
    return {
        "energy": result["energy"] * Hartree,
        "free_energy": result["free_energy"] * Hartree,
        "forces": np.array(result["forces"]) * (Hartree / Bohr),
        "dipole": np.array(result["dipole"]) * Bohr,
        "magmom": result["spin"],
        "eigenvalues": np.array(result["eigenvalues"])[orbitals] * Hartree,
        "occupations": np.array(result["occupations"])[orbitals],
        "fermi_level": float(np.mean(result["fermi_levels"])) * Hartree,
        "ibz_kpoints": np.zeros((1, 3)),
        "kpoint_weights": np.ones(1),
        "labels": np.array(result["labels"])[orbitals[:, 0]].tolist(),
        "point_group": result["point_group"],
        "steps": result["steps"],
    }
