"""The calculator, in ASE's units and conventions."""

import copy
import json
import subprocess
import sys

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.calculators.calculator import CalculatorSetupError, SCFError
from ase.constraints import FixAtoms
from ase.io import read, write
from ase.units import Bohr, Hartree
from ase.vibrations import Vibrations

from isotypic.ase import Isotypic


def hydrogen(**keywords):
    atoms = Atoms("H2", [[0.1, 0.2, 0.3], [0.6, 0.7, 0.8]])
    atoms.calc = Isotypic(**{"xc": "lda", "accuracy": "quick", **keywords})
    return atoms


def test_it_agrees_with_the_command(tmp_path):
    atoms = hydrogen()
    write(tmp_path / "h2.xyz", atoms.copy(), format="xyz")
    flags = "--xc lda --accuracy quick --forces --json".split()
    command = [sys.executable, "-m", "isotypic", "scf", tmp_path / "h2.xyz", *flags]
    result = json.loads(subprocess.check_output(command))
    assert atoms.get_potential_energy() / Hartree == pytest.approx(result["energy"], abs=1e-6)
    np.testing.assert_allclose(atoms.get_forces() * Bohr / Hartree, result["forces"], atol=1e-5)
    np.testing.assert_allclose(
        atoms.calc.get_eigenvalues() / Hartree, result["eigenvalues"], 0, 1e-4
    )
    np.testing.assert_allclose(atoms.calc.get_occupation_numbers()[:2], [2, 0], atol=1e-9)
    levels = atoms.calc.get_eigenvalues()
    assert levels[0] < atoms.calc.get_fermi_level() < levels[1]

    write(tmp_path / "h2.traj", atoms)
    assert read(tmp_path / "h2.traj").get_potential_energy() == atoms.get_potential_energy()
    assert copy.deepcopy(atoms).get_potential_energy() == atoms.get_potential_energy()


def test_forces_are_the_slope_and_the_next_geometry_starts_warm():
    atoms = hydrogen(accuracy="normal", tol=1e-6)
    force, cold = atoms.get_forces()[1, 0], atoms.calc.results["steps"]
    energies = []
    for x in (0.595, 0.605):
        atoms.positions[1, 0] = x
        energies.append(atoms.get_potential_energy(force_consistent=True))
    assert (energies[0] - energies[1]) / 0.01 == pytest.approx(force, abs=0.01)

    atoms.positions[1, 0] += 1e-5
    atoms.get_forces()
    assert atoms.calc.results["steps"] < cold / 2


def test_charge_and_spin_come_from_the_atoms():
    atoms = hydrogen()
    atoms.set_initial_charges([0.5, 0.5])
    assert atoms.get_magnetic_moment() == pytest.approx(1)
    atoms.calc.set(charge=0)
    assert atoms.get_magnetic_moment() == 0

    atoms = molecule("N")
    atoms.calc = Isotypic(xc="lda", accuracy="quick")
    assert atoms.get_magnetic_moment() == pytest.approx(3)
    electrons = [atoms.calc.get_occupation_numbers(spin=spin).sum() for spin in (0, 1)]
    assert electrons == pytest.approx([4, 1])


def test_opposed_moments_break_the_symmetry():
    atoms = Atoms("H2", [[0, 0, 0], [0, 0, 3]], magmoms=[1, -1])
    atoms.calc = Isotypic(xc="lda", accuracy="quick")
    alone = Atoms("H", calculator=Isotypic(xc="lda", accuracy="quick"))
    assert atoms.get_potential_energy() == pytest.approx(2 * alone.get_potential_energy(), abs=0.1)
    assert atoms.get_magnetic_moment() == 0
    assert atoms.calc.results["point_group"] == "Cinfv"


def test_a_broken_state_is_found_and_followed():
    atoms = Atoms("H2", [[0, 0, 0], [0, 0, 3]])
    atoms.calc = Isotypic(xc="lda", accuracy="quick", spin="auto")
    with pytest.warns(UserWarning, match="unstable|lowest spin"):
        energy = atoms.get_potential_energy()
    atoms.positions[1, 2] += 0.1
    assert atoms.get_potential_energy() == pytest.approx(energy, abs=0.02)
    assert atoms.calc.get_number_of_spins() == 2


def test_properties_and_a_path_in_a_trajectory(tmp_path):
    atoms = hydrogen()
    assert atoms.get_properties(["energy"])["energy"] == atoms.get_potential_energy()
    for pseudo in (tmp_path, [tmp_path]):
        atoms.calc.set(pseudo=pseudo)
        write(tmp_path / "h2.traj", atoms)
        assert str(tmp_path) in read(tmp_path / "h2.traj").calc.parameters["pseudo"]


def test_relaxing_and_vibrations_agree_with_ase(tmp_path):
    atoms = hydrogen()
    atoms.calc.relax(atoms, fmax=0.002, checkpoint=tmp_path / "checkpoint")
    assert not atoms.calc.calculation_required(atoms, ["forces"])
    assert np.abs(atoms.get_forces()).max() < 0.002

    atoms.set_masses([1.008, 2.014])
    ours = atoms.calc.vibrations(atoms)
    theirs = Vibrations(atoms, name=tmp_path / "vibrations")
    theirs.run()
    assert ours.frequencies == pytest.approx(theirs.get_frequencies()[-1:].real, rel=3e-3)
    assert (ours.labels, ours.modes.shape) == (["S+"], (1, 2, 3))

    atoms.set_constraint(FixAtoms([0]))
    with pytest.raises(CalculatorSetupError, match="constraints"):
        atoms.calc.relax(atoms)


def test_refusals():
    with pytest.raises(TypeError, match="kpts"):
        Isotypic(kpts=3)
    with pytest.raises(ValueError, match="lda, pbe"):
        hydrogen(xc="b3lyp").get_forces()
    with pytest.raises(SCFError):
        hydrogen(max_steps=1).get_forces()
    atoms = hydrogen()
    atoms.pbc = True
    with pytest.raises(CalculatorSetupError, match="pbc"):
        atoms.get_forces()
