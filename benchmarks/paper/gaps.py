"""The wider gaps within a sector, and the iterations that they save.

The paper's own solver, ARPACK, runs on the sectors that `isotypic export` writes. Lanczos finds an
eigenvalue in a number of steps that goes as the inverse square root of the gap beside it.
"""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp
from page import figure, table
from running import isotypic
from scipy.sparse.linalg import LinearOperator, eigsh

from paper import models
from paper.models import Model
from paper.setting import Setting, require

COUNT = 110
NAMES = ["Group", "Eigenvalues to find", "Repeats within a sector", "Mean gap"]
NAMES += ["Gap above λ1", "Products for λ1", "Fewer by", "By the gap"]


@dataclass
class Separation:
    found: int
    repeats: int
    mean_gap: float
    first_gap: float
    products: float


def lanczos_products(matrix: Any, lowest: float) -> float:
    """The products that ARPACK needs for the lowest eigenvalue: the mean over some starts."""
    products, starts = 0, np.random.default_rng(0).standard_normal((5, matrix.shape[0]))

    def multiply(vector: Any) -> Any:
        nonlocal products
        products += 1
        return matrix @ vector

    operator = LinearOperator(matrix.shape, multiply, dtype=float)
    for start in starts:
        [value] = eigsh(operator, 1, which="SA", v0=start, tol=1e-8, return_eigenvectors=False)
        require(abs(value - lowest) < 1e-8, f"ARPACK finds {value} in a sector, not {lowest}")
    return products / len(starts)


def exported(model: Model, group: str, irrep: str) -> Any:
    """A sector as a standard problem. Its M is diagonal."""
    with tempfile.TemporaryDirectory() as name:
        only = [] if group == "none" else ["--irrep", irrep]
        isotypic("export", model.file(), "--group", group, *only, "--out", name)
        folder = Path(name) if group == "none" else Path(name) / irrep
        stiffness = sp.csr_matrix(scipy.io.mmread(folder / "K.mtx"))
        if not (folder / "M.mtx").exists():
            return stiffness
        scales = sp.diags(scipy.io.mmread(folder / "M.mtx").diagonal() ** -0.5)
        return scales @ stiffness @ scales


def separation(model: Model, group: str) -> Separation:
    result = model.solve(COUNT, "--group", group).result
    values, irreps = np.array(result["eigenvalues"]), np.array(result["irreps"])
    spectra = {
        s["irrep"]: values[irreps == s["irrep"]][:: s["dimension"]] for s in result["sectors"]
    }
    gaps = np.concatenate([np.diff(spectrum) for spectrum in spectra.values()])
    first = spectra[irreps[0]]
    products = lanczos_products(exported(model, group, irreps[0]), first[0])
    found = sum(map(len, spectra.values()))
    return Separation(found, int(np.sum(gaps < 1e-9)), gaps.mean(), first[1] - first[0], products)


def section(setting: Setting) -> str:
    model = models.oscillator(21 if setting.quick else 41, order=2, method="fd")
    groups = {group: separation(model, group) for group in ("none", "D2h", "Oh")}
    whole, rows = groups["none"], []
    for group, part in groups.items():
        if part is not whole:
            require(part.first_gap > 1.5 * whole.first_gap, f"{group} does not widen the first gap")
            require(part.products < whole.products, f"{group} saves Lanczos no products")
        savings = (whole.products / part.products, math.sqrt(part.first_gap / whole.first_gap))
        numbers = (part.mean_gap, part.first_gap, part.products, *savings)
        rows.append([group, part.found, part.repeats, *map(figure, numbers)])
    return table(NAMES, rows)
