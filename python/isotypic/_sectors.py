"""The folded problems as scipy matrices, with the map back."""

import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import _inputs, _native
from ._inputs import Array, DofsLike, GeneratorsLike, MatrixLike, Path, PointsLike, VectorLike
from ._spectrum import Group, reported


def _matrix(rows: tuple[Array, Array, Array, Array | None, int]) -> sp.csr_array:
    starts, columns, real, imaginary, width = rows
    values = real if imaginary is None else real + 1j * imaginary
    # scipy's solvers take only 32-bit indices.
    index = np.int32 if max(len(values), width) < 2**31 else np.int64
    arrays = (values, columns.astype(index), starts.astype(index))
    return sp.csr_array(arrays, shape=(len(starts) - 1, width))


class Sector:
    """The problem of one irrep. Its matrices are assembled on first use.

    Attributes
    ----------
    irrep : str
        Its label.
    dimension : int
        The number of partners, and so how often each of its eigenvalues counts.
    unknowns : int
        The size of its matrices.
    """

    def __init__(self, summary: dict[str, Any], native: _native.Decomposition, index: int) -> None:
        self.irrep: str = summary["irrep"]
        self.dimension: int = summary["dimension"]
        self.unknowns: int = summary["unknowns"]
        self._native, self._index = native, index

    def __repr__(self) -> str:
        return f"Sector({self.irrep!r}, dimension={self.dimension}, unknowns={self.unknowns})"

    @cached_property
    def _matrices(self) -> tuple[sp.csr_array, sp.csr_array | None]:
        stiffness, mass = self._native.matrices(self._index)
        return _matrix(stiffness), None if mass is None else _matrix(mass)

    @property
    def K(self) -> sp.csr_array:
        """Bᴴ K B, where B is the basis of any partner."""
        return self._matrices[0]

    @property
    def M(self) -> sp.csr_array | None:
        """Bᴴ M B, or None for the identity."""
        return self._matrices[1]

    def basis(self, partner: int = 0) -> sp.csr_array:
        """The matrix B, with orthonormal columns, that unfolds a vector onto the whole problem.

        Its adjoint folds. The bases of all partners of all sectors form a unitary matrix.
        """
        if not 0 <= operator.index(partner) < self.dimension:
            raise IndexError(f"{self.irrep} has the partners 0 to {self.dimension - 1}")
        return _matrix(self._native.basis(self._index, partner))


@dataclass(frozen=True)
class Decomposition:
    """The result of `decompose`. Iterate over it, or index it by label, for the sectors.

    `defect` is how far the operator is from its average over the group, which is what is folded.
    """

    group: Group
    unknowns: int
    defect: float
    sectors: list[Sector]

    def __iter__(self) -> Iterator[Sector]:
        return iter(self.sectors)

    def __len__(self) -> int:
        return len(self.sectors)

    def __getitem__(self, irrep: str) -> Sector:
        return {sector.irrep: sector for sector in self.sectors}[irrep]


def decompose(
    K: MatrixLike | Path | _inputs.ProblemText,
    M: MatrixLike | Path | None = None,
    points: PointsLike = None,
    group: str | None = "auto",
    *,
    dofs: DofsLike = None,
    irreps: str | Iterable[str] = (),
    generators: GeneratorsLike = None,
    cell: bool = False,
    axis: VectorLike = None,
    origin: VectorLike = None,
    symmetry_tol: float = 1e-10,
    memory: float | str | None = None,
    threads: int | None = None,
) -> Decomposition:
    """Find the symmetry of K and M, and fold them into one pair of matrices for each irrep.

    The arguments are those of `solve`. A LinearOperator has bases, but no folded matrices.
    """
    problem = _inputs.problem(
        K,
        M,
        points=points,
        dofs=dofs,
        group=group,
        generators=generators,
        symmetry_tol=symmetry_tol,
        cell=cell,
        axis=axis,
        origin=origin,
        memory=memory,
        irreps=irreps,
        threads=threads,
    )
    text, native = problem.decompose()
    result = reported(text)
    return Decomposition(
        Group(result["group"]["name"], result["group"]["order"]),
        result["unknowns"],
        result["defect"],
        [Sector(summary, native, index) for index, summary in enumerate(result["sectors"])],
    )
