"""Eigenpairs of K u = λ M u, found by symmetry.

`eigsh` stands in for scipy's. `solve` also gives the group and each eigenvalue's label.
`decompose` gives the folded matrices, for a solver of one's own. `isotypic.lattice` builds spin
and Hubbard models. `isotypic.ase.Isotypic` is a Kohn-Sham calculator for ASE.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._native import __version__

if TYPE_CHECKING:
    from . import ase as ase
    from . import lattice as lattice
    from ._eigsh import eigsh
    from ._sectors import Decomposition, Sector, decompose
    from ._spectrum import Group, Spectrum, solve

__all__ = [
    "Decomposition",
    "Group",
    "Sector",
    "Spectrum",
    "__version__",
    "decompose",
    "eigsh",
    "solve",
]

# Imported on first use: ASE is optional, and the command should not wait for scipy.
_MODULES = {
    "Decomposition": "_sectors",
    "Group": "_spectrum",
    "Sector": "_sectors",
    "Spectrum": "_spectrum",
    "decompose": "_sectors",
    "eigsh": "_eigsh",
    "solve": "_spectrum",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("ase", "lattice"):
            return importlib.import_module(f".{name}", __name__)
        if name in _MODULES:
            return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
