"""Exact diagonalisation of spins, fermions and bosons on a lattice or on any graph.

>>> ring = Model("spin-1/2", "chain", 16, sz=0).add("S.S", "nearest")
>>> spectrum = ring.solve(4)
>>> correlations = spectrum.expectation("Sz Sz", [[0, j] for j in range(16)])
"""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import ProblemText
from ._spectrum import Spectrum, solve

__all__ = ["Model"]


def _value(value: Any) -> str:
    """TOML writes strings, numbers and lists as JSON does."""
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, np.ndarray | np.generic):
        return _value(value.tolist())
    if isinstance(value, Iterable):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, complex):
        raise TypeError("numbers must be real: give a complex strength as its size and a phase")
    return repr(value if isinstance(value, int) else float(value))


def _table(heading: str, **keys: Any) -> str:
    lines = (f"{key} = {_value(value)}\n" for key, value in keys.items() if value is not None)
    return f"{heading}\n{''.join(lines)}"


class Model(ProblemText):
    """A Hamiltonian, as the sum of the terms that are added to it.

    It can stand for K in `isotypic.solve` and `isotypic.decompose`. It is checked when it is
    solved, and the lines that errors name are those of `toml()`.

    Parameters
    ----------
    site : str
        "spin-1/2", "spin-1" and so on, "fermion", "electron" or "boson".
    lattice : str, optional
        "chain", "ladder", "square", "triangular", "honeycomb" or "kagome".
    size : int or two ints, optional
        The cells along each lattice vector.
    sites : int, optional
        In place of a lattice: the number of sites. Terms then list their own pairs.
    boundary : str or two, optional
        "periodic", which is the default, or "open".
    most : int, optional
        The most bosons on a site. By default, all the particles.
    sz, particles, up, down : optional
        Fix these quantum numbers. Left out, all their values are solved.
    """

    def __init__(
        self,
        site: str,
        lattice: str | None = None,
        size: int | Sequence[int] | None = None,
        *,
        sites: int | None = None,
        boundary: str | Sequence[str] | None = None,
        most: int | None = None,
        sz: float | None = None,
        particles: int | None = None,
        up: int | None = None,
        down: int | None = None,
    ) -> None:
        heading = _table(
            "[model]",
            site=site,
            lattice=lattice,
            size=size,
            sites=sites,
            boundary=boundary,
            most=most,
            sz=sz,
            particles=particles,
            up=up,
            down=down,
        )
        self._tables: tuple[str, ...] = (heading,)

    def add(
        self,
        operator: str,
        on: str | Iterable[int | Iterable[int]],
        strength: ArrayLike = 1.0,
        *,
        phase: ArrayLike | None = None,
    ) -> "Model":
        """Add a term, and return the model.

        Parameters
        ----------
        operator : str
            A product such as "Sz Sz", "S+ S-" or "n n", or "S.S", "hop" or "double".
        on : str, or list of sites or of lists of sites
            "sites", "nearest", "next", or the members over which the operator is summed.
        strength, phase : float, or one for each member
            The product is multiplied by strength exp(i phase). The conjugate half of "hop" gets the
            conjugate.
        """
        term = _table("[[model.term]]", operator=operator, on=on, strength=strength, phase=phase)
        self._tables += (term,)
        return self

    def toml(self) -> str:
        """The model as a problem file."""
        return "\n".join(self._tables)

    def solve(self, count: int | None = None, **options: Any) -> Spectrum:
        """The lowest levels, with their labels. The options are those of `isotypic.solve`."""
        return solve(self, count=count, **options)

    def __repr__(self) -> str:
        return self.toml()
