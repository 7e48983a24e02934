"""The paper's model problems, -a Δu + c |x|² u = λ u with u = 0 on the faces of a cube.

They separate, and so do their discretisations: each eigenvalue is a sum of eigenvalues on a line.
Those come from a dense solve here, which shares no code with isotypic. isotypic itself makes no use
of the separation.
"""

from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg
from numpy.polynomial import legendre
from running import SCRATCH, Run, isotypic

from paper.setting import require

AGREEMENT = 1e-9


@dataclass(frozen=True)
class Model:
    name: str
    half_width: float
    diffusion: float
    spring: float
    cells: int
    order: int = 1
    method: str = "fe"
    dimension: int = 3

    @property
    def spacing(self) -> float:
        return 2 * self.half_width / self.cells

    def file(self) -> Path:
        path = SCRATCH / f"paper/{self.name}-{self.method}{self.order}-{self.cells}.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(
            f"[domain]\nbox = {[[-self.half_width, self.half_width]] * self.dimension}\n"
            f'[operator]\ndiffusion = {self.diffusion}\npotential = "{self.spring} * r^2"\n'
            f'[grid]\nmethod = "{self.method}"\norder = {self.order}\ncells = {self.cells}\n'
        )
        return path

    def solve(self, count: int, *flags: object) -> Run:
        """Solves with isotypic, and checks every eigenvalue."""
        run = isotypic("solve", self.file(), "-k", count, *flags)
        found, exact = np.array(run.result["eigenvalues"]), self.eigenvalues(count)
        what = f"{self.file().name} under {run.result['group']['name']}"
        require(len(found) == count, f"{what} has {len(found)} eigenvalues, not {count}")
        error = np.abs(found - exact).max() / exact[-1]
        require(error < AGREEMENT, f"the eigenvalues of {what} are off by {error:.1e}")
        return run

    def eigenvalues(self, count: int) -> Any:
        """The lowest of the discrete problem."""
        pencil = self.elements() if self.method == "fe" else self.differences()
        line = scipy.linalg.eigh(*pencil, eigvals_only=True)
        return np.sort(reduce(np.add.outer, [line] * self.dimension), axis=None)[:count]

    def differences(self) -> tuple[Any, Any]:
        """K and M on a line, by the three-point stencil."""
        x = np.linspace(-self.half_width, self.half_width, self.cells + 1)[1:-1]
        stencil = 2 * np.eye(len(x)) - np.eye(len(x), k=1) - np.eye(len(x), k=-1)
        kinetic = self.diffusion * stencil / self.spacing**2
        return kinetic + np.diag(self.spring * x**2), np.eye(len(x))

    def elements(self) -> tuple[Any, Any]:
        """K and M on a line, by Lagrange elements. The spectrum does not depend on their nodes."""
        p, half = self.order, self.spacing / 2
        basis = np.linalg.inv(legendre.legvander(np.linspace(-1, 1, p + 1), p))
        points, weights = legendre.leggauss(p + 2)
        values = legendre.legval(points, basis)
        slopes = legendre.legval(points, legendre.legder(basis)) / half
        weights = weights * half
        stiffness, mass = np.zeros((2, p * self.cells + 1, p * self.cells + 1))
        for cell in range(self.cells):
            x = -self.half_width + half * (2 * cell + 1 + points)
            block = (slice(p * cell, p * cell + p + 1),) * 2
            stiffness[block] += self.diffusion * (slopes * weights) @ slopes.T
            stiffness[block] += self.spring * (values * weights * x**2) @ values.T
            mass[block] += (values * weights) @ values.T
        return stiffness[1:-1, 1:-1], mass[1:-1, 1:-1]


def oscillator(cells: int, order: int = 1, method: str = "fe") -> Model:
    return Model("oscillator", 5, 0.5, 0.5, cells, order, method)


def cube(cells: int) -> Model:
    return Model("cube", 1, 1, 0, cells)


def square(cells: int, order: int) -> Model:
    return Model("square", 1, 1, 0, cells, order, dimension=2)
