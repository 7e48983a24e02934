"""The examples, and the Python in the README and the manual, run as they stand."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from checker import all_values, laplacian_values

ROOT = Path(__file__).parents[2]


def run(name):
    return runpy.run_path(str(ROOT / "examples" / name))


def test_laplacian(capsys):
    np.testing.assert_allclose(run("laplacian.py")["values"], laplacian_values(30, 30, 30)[:17])
    assert "group Oh" in capsys.readouterr().out


def test_vibration():
    example = run("vibration.py")
    spectrum, exact = example["spectrum"], all_values(example["K"], example["M"])[:20]
    np.testing.assert_allclose(spectrum.eigenvalues, exact, atol=1e-9 * exact[-1])
    assert sorted(spectrum.irreps[:8]) == 2 * ["Eu"] + 3 * ["T1g"] + 3 * ["T1u"]


def test_heisenberg():
    example = run("heisenberg.py")
    assert example["spectrum"].group.order == 48
    np.testing.assert_allclose(example["spectrum"].eigenvalues, all_values(example["H"])[:12])


def test_methane_keeps_its_group():
    example = run("methane.py")
    atoms, results = example["atoms"], example["results"]
    assert results["point_group"] == "Td"
    assert results["labels"][0][:4] == ["A1", "T2", "T2", "T2"]
    assert np.linalg.norm(atoms.get_forces(), axis=1).max() < 0.02
    bonds = atoms.get_distances(0, [1, 2, 3, 4])
    assert np.ptp(bonds) < 1e-8 and bonds[0] == pytest.approx(1.096, abs=0.01)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/lattices.md"])
def test_pages(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S):
        exec(block, names)
