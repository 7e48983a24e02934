"""`solve`, and its labelled result."""

import html
import json
import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _native
from ._inputs import Array, DofsLike, GeneratorsLike, MatrixLike, Path, PointsLike, VectorLike

# A longer table shows only its first and last rows.
MOST_ROWS = 40
COLUMNS = ("index", "eigenvalue", "irrep", "copies", "residual", "error")


@dataclass(frozen=True)
class Group:
    """A group by its Schoenflies name, or else by its structure, and its number of elements."""

    name: str
    order: int

    def __str__(self) -> str:
        return self.name


def reported(text: str) -> dict[str, Any]:
    """A native result, whose warnings are passed on to the caller's caller."""
    result: dict[str, Any] = json.loads(text)
    for warning in result["warnings"]:
        warnings.warn(warning, stacklevel=3)
    return result


def _supported_digits(value: float, error: float) -> str:
    """At most ten digits, of which the last has a unit of at least twice the error."""
    digits = 10
    if value != 0 and 0 < error < math.inf:
        digits = min(10, math.floor(math.log10(abs(value))) - math.ceil(math.log10(2 * error)) + 1)
    return f"{value:.{digits}g}" if digits > 0 else "0"


def _optional(result: dict[str, Any], key: str) -> Array | None:
    return np.array(result[key]) if key in result else None


class Spectrum:
    """The result of `solve`. Its eigenvectors stay folded until `vectors` is called.

    Attributes
    ----------
    eigenvalues : array
        Ascending, and repeated by multiplicity.
    errors : array
        How far each may be from an exact eigenvalue of K and M.
    frequencies : array or None
        For a structure, sqrt(λ) / 2π.
    rigid : int or None
        With the frequencies: how many of the first modes are rigid. Their frequencies are 0.
    effective_mass : array or None
        With the frequencies: a row of x, y and z for each mode, as fractions of the total mass.
    nodal_diameters : array or None
        Those of each mode, if the group has a main axis of order 3 or more.
    sz, particles : array or None
        For a lattice model that conserves them: their values in each state.
    total_spin : array or None
        For an isotropic lattice model: S of each state.
    momenta : array or None
        On a periodic lattice: a row for each state, in fractions of the reciprocal vectors.
    irreps : list of str
        The label of each eigenvalue.
    residuals : array
        The residual of each against the operator as it was given, on the scale of `tol`.
    group : Group
        The group that was used.
    converged : bool
        Whether every pair was checked against K and M, with no eigenvalue missing.
    cause : str or None
        If not, why.
    completeness : {"inertia", "dense", "guard"}
        How it is known that none is missing: a factorisation counted them, all were computed, or
        each sector converged further ones.
    defect : float
        How far the operator is from its average over the group.
    unknowns : int
        The size of the whole problem.
    sectors : list of dict
        What each sector took, as in the command's JSON.
    seconds : dict
        Where the time went, as in the command's JSON.
    """

    def __init__(self, result: dict[str, Any], pairs: _native.Eigenpairs) -> None:
        self.eigenvalues: Array = np.array(pairs.values)
        self.errors: Array = np.array(pairs.errors)
        self.frequencies = _optional(result, "frequencies")
        self.rigid: int | None = result.get("rigid")
        self.effective_mass = _optional(result, "effective_mass")
        self.nodal_diameters = _optional(result, "nodal_diameters")
        self.sz = _optional(result, "sz")
        self.particles = _optional(result, "particles")
        self.total_spin = _optional(result, "total_spin")
        self.momenta = _optional(result, "momenta")
        self.irreps: list[str] = result["irreps"]
        self.residuals: Array = np.array(pairs.residuals)
        self.group = Group(result["group"]["name"], result["group"]["order"])
        self.converged: bool = result["converged"]
        self.cause: str | None = result.get("cause")
        self.completeness: str = result["completeness"]
        self.defect: float = result["defect"]
        self.unknowns: int = result["unknowns"]
        self.sectors: list[dict[str, Any]] = result["sectors"]
        self.seconds: dict[str, float] = result["seconds"]
        self._pairs: _native.Eigenpairs | None = pairs

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_pairs": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Early pickles have no errors, and nothing of structures or lattices.
        unknown: dict[str, Any] = {"errors": np.full(len(state["eigenvalues"]), np.nan)}
        unknown |= dict.fromkeys(
            ("cause", "frequencies", "rigid", "effective_mass", "nodal_diameters")
        )
        unknown |= dict.fromkeys(("sz", "particles", "total_spin", "momenta"))
        self.__dict__.update(unknown | state)

    def __len__(self) -> int:
        return len(self.eigenvalues)

    def vectors(self, index: ArrayLike | slice = slice(None), *, real: bool = True) -> Array:
        """Unfold eigenvectors, as columns that are orthonormal with the weight M.

        Parameters
        ----------
        index : int, slice, list of int or mask
            Picks them as it would pick from `eigenvalues`. An int gives one 1-D vector.
        real : bool
            Whether a real problem gives real vectors. With False they are complex, and transform
            as their labels say even where these are the halves of a complex pair.
        """
        indices = np.arange(len(self))[index]  # type: ignore[index]
        rows = self._folded().vectors(np.ravel(indices).tolist(), real)
        return rows[0] if np.ndim(indices) == 0 else rows.T

    def basis_states(self) -> Array:
        """For a lattice model: a row for each entry of a vector, in ascending order.

        A row has one number for each site: S - Sz for a spin S, and otherwise the occupation. An
        electron site has two, up and then down.
        """
        return self._folded().basis_states().reshape(self.unknowns, -1)

    def expectation(
        self, operator: str, on: Iterable[int | Iterable[int]], index: int = 0
    ) -> Array:
        """For a lattice model: the expectation value of an operator on each member of a list.

        Parameters
        ----------
        operator : str
            As in a term of the model. It need not be Hermitian, and complex values stay complex.
        on : list of sites, or of lists of sites
        index : int
            The state is `vectors(index, real=False)`, which is not unfolded for this.
        """
        if isinstance(on, str):
            raise TypeError("list the sites, as in [0, 1] or [[0, 1], [0, 2]]")
        members = [list(each) if isinstance(each, Iterable) else [each] for each in on]
        if any(site < 0 for member in members for site in member):
            raise ValueError("sites count from 0")
        values = self._folded().expectations(range(len(self))[index], operator, members)
        return np.real_if_close(values, tol=1e4)

    def _folded(self) -> _native.Eigenpairs:
        if self._pairs is None:
            raise ValueError("a copied or pickled Spectrum has no vectors: unfold them beforehand")
        return self._pairs

    def plot(self, ax: Any = None) -> Any:
        """Draw a level diagram, with a column for each irrep, and return matplotlib's axes."""
        if ax is None:
            try:
                import matplotlib.pyplot as plt
            except ImportError as error:
                raise ImportError("plotting needs matplotlib: pip install matplotlib") from error
            _, ax = plt.subplots()
        columns = {label: place for place, label in enumerate(dict.fromkeys(self.irreps))}
        for first, copies in self._levels():
            place = columns[self.irreps[first]]
            edges = np.linspace(place - 0.4, place + 0.4, copies + 1)
            gap = 0.1 * (edges[1] - edges[0])
            heights = np.full(copies, self.eigenvalues[first])
            ax.hlines(heights, edges[:-1] + gap, edges[1:] - gap, color=f"C{place % 10}")
        ax.set_xticks(range(len(columns)), list(columns))
        ax.set(xlabel=f"irrep of {self.group}", ylabel="eigenvalue")
        return ax

    def _levels(self) -> Iterator[tuple[int, int]]:
        """The first index and the length of each run of equal eigenvalues with one label."""
        levels: dict[tuple[float, str], list[int]] = {}
        for index, level in enumerate(zip(self.eigenvalues.tolist(), self.irreps, strict=True)):
            levels.setdefault(level, []).append(index)
        return ((indices[0], len(indices)) for indices in levels.values())

    def _frequency(self, index: int) -> tuple[str, ...]:
        if self.frequencies is None:
            return ()
        if index < (self.rigid or 0):
            return ("rigid",)
        value = self.frequencies[index]
        return (_supported_digits(value, self.errors[index] / abs(8 * math.pi**2 * value or 1)),)

    def _columns(self) -> tuple[str, ...]:
        return (*COLUMNS, *self._numbers()) if self.frequencies is None else (*COLUMNS, "Hz")

    def _numbers(self) -> dict[str, Array]:
        numbers = {"particles": self.particles, "Sz": self.sz, "S": self.total_spin}
        return {name: values for name, values in numbers.items() if values is not None}

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [
            (
                str(i),
                _supported_digits(self.eigenvalues[i], self.errors[i]),
                self.irreps[i],
                str(n),
                f"{self.residuals[i]:.1e}",
                f"{self.errors[i]:.0e}",
                *self._frequency(i),
                *(f"{values[i]:g}" for values in self._numbers().values()),
            )
            for i, n in self._levels()
        ]
        if len(rows) > MOST_ROWS:
            rows[MOST_ROWS - 5 : -5] = [("...",) * len(rows[0])]
        return rows

    def _caption(self) -> str:
        state = f"complete by {self.completeness}" if self.converged else "NOT CONVERGED"
        return (
            f"{len(self)} eigenvalues of {self.unknowns} unknowns, "
            f"group {self.group} of order {self.group.order}, {state}"
        )

    def __repr__(self) -> str:
        rows = [self._columns(), *self._rows()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.rjust, row, widths)) for row in rows)
        return "\n".join([self._caption(), *lines])

    def _repr_html_(self) -> str:
        def line(cells: tuple[str, ...], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(line(row, "td") for row in self._rows())
        return (
            f"<table><caption>{html.escape(self._caption())}</caption>"
            f"<thead>{line(self._columns(), 'th')}</thead><tbody>{body}</tbody></table>"
        )


def solve(
    K: MatrixLike | Path | _inputs.ProblemText,
    M: MatrixLike | Path | None = None,
    count: int | None = None,
    points: PointsLike = None,
    group: str | None = "auto",
    *,
    largest: bool = False,
    near: float | None = None,
    interval: tuple[float, float] | None = None,
    dofs: DofsLike = None,
    buckling: MatrixLike | Path | None = None,
    hz: bool = False,
    irreps: str | Iterable[str] = (),
    generators: GeneratorsLike = None,
    cell: bool = False,
    axis: VectorLike = None,
    origin: VectorLike = None,
    tol: float = 1e-8,
    symmetry_tol: float | None = None,
    solver: str = "auto",
    memory: float | str | None = None,
    threads: int | None = None,
) -> Spectrum:
    """Find the symmetry of K u = λ M u, and its lowest eigenvalues with their labels.

    Parameters
    ----------
    K : array, sparse matrix, LinearOperator, path or lattice model
        Real symmetric or complex Hermitian. A path names a problem file or a matrix file.
    M : array, sparse matrix, LinearOperator or path, optional
        Positive semi-definite.
    count : int, optional
        The number of eigenvalues, with multiplicity: 10, unless a problem file says otherwise.
    points : array or path, optional
        The nodes' coordinates, one node a row or, as scikit-fem has them, a column. They give the
        point group and Mulliken's labels. With 2 or 3 times as many unknowns as nodes, the unknowns
        are the components of a vector, node after node. With 6 times as many they are a
        displacement and a rotation.
    group : str
        "auto" for all that can be found, "none", or the Schoenflies name of a subgroup.
    largest, near, interval
        In place of the lowest: the largest, those nearest a value, or all in a closed interval.
    dofs : array of two columns, or path, optional
        The node and the component of each row, in any order. Nodes are the numbers in the file of
        `points`, or else count from 1. The components 1 to 3 are displacements, and 4 to 6
        rotations. Constrained ones are absent.
    buckling : array, sparse matrix or path, optional
        The geometric stiffness G, of any inertia, in place of M. The eigenvalues are then the
        lowest positive load factors of K u = λ G u, and the vectors are orthonormal with weight K.
    hz : bool
        Adds `frequencies` and what goes with them. A deck, a vendor's export and elasticity have
        them anyway.
    irreps : str or list of str
        Solves only the sectors with these labels.
    generators : list or path, optional
        The symmetry, in place of a search. Each is a permutation of the unknowns, a matrix that
        transforms the points, or `{"permutation": ..., "factors": ...}` with signs or phases.
    cell : bool
        The matrices were assembled on one cell of `group`, with its cut faces left free.
    axis, origin : three numbers, optional
        The direction of the cell's main axis, and a point on it. By default z and 0, or else they
        are found from the cut faces.
    tol : float
        The norm of K u - λ M u over that of M u, relative to the largest wanted eigenvalue.
    symmetry_tol : float, optional
        How far entries may differ, relative to the diagonal, and still count as equal. The average
        over the group is then what is solved. By default, symmetry that holds only nearly is used
        where it pays, and the pairs are corrected to those of K and M themselves.
    solver : {"auto", "dense", "factor", "iterate"}
        Overrides the choice of eigensolver, in each sector where that one can serve.
    memory : int or str, optional
        The bytes to plan for, or a size such as "8G". By default what the machine leaves.
    threads : int, optional
        By default all cores, or what RAYON_NUM_THREADS says.

    Returns
    -------
    Spectrum
        If it did not converge, it says so, and a RuntimeWarning is given.
    """
    if bool(largest) + (near is not None) + (interval is not None) > 1:
        raise ValueError("give only one of largest, near and interval")
    count = _inputs.positive("count", count)
    if interval is not None:
        low, high = interval
        interval = (low, high)
    problem = _inputs.problem(
        K,
        M,
        points=points,
        dofs=dofs,
        buckling=buckling,
        hz=hz,
        group=group,
        generators=generators,
        symmetry_tol=symmetry_tol,
        solver=solver,
        cell=cell,
        axis=axis,
        origin=origin,
        memory=memory,
        irreps=irreps,
        threads=threads,
    )
    text, pairs = problem.solve(count, bool(largest), near, interval, tol)
    spectrum = Spectrum(reported(text), pairs)
    if not spectrum.converged:
        message = f"the solve did not converge: {spectrum.cause}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return spectrum
