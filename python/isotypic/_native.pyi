from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, final

from numpy.typing import NDArray

__all__ = [
    "Decomposition",
    "Eigenpairs",
    "GroundState",
    "Matrix",
    "NumericalError",
    "Problem",
    "__version__",
    "command",
    "ground_state",
]
__version__: str

_Array: TypeAlias = NDArray[Any]
_Product: TypeAlias = Callable[[_Array], _Array]
_Rows: TypeAlias = tuple[_Array, _Array, _Array, _Array | None, int]

class NumericalError(RuntimeError): ...

@final
class Matrix:
    @staticmethod
    def from_rows(
        starts: _Array, columns: _Array, values: _Array, threads: int | None
    ) -> Matrix: ...
    @staticmethod
    def from_product(size: int, is_complex: bool, product: _Product) -> Matrix: ...
    @staticmethod
    def read(path: str, threads: int | None) -> Matrix: ...

@final
class Eigenpairs:
    @property
    def values(self) -> list[float]: ...
    @property
    def errors(self) -> list[float]: ...
    @property
    def residuals(self) -> list[float]: ...
    @property
    def converged(self) -> bool: ...
    @property
    def cause(self) -> str | None: ...
    def vectors(self, indices: Sequence[int], real: bool) -> _Array: ...
    def basis_states(self) -> _Array: ...
    def expectations(self, index: int, operator: str, on: Sequence[Sequence[int]]) -> _Array: ...

@final
class Decomposition:
    def matrices(self, sector: int) -> tuple[_Rows, _Rows | None]: ...
    def basis(self, sector: int, partner: int) -> _Rows: ...

@final
class Problem:
    def __new__(
        cls, source: Matrix | str | dict[str, str], mass: Matrix | None, settings: dict[str, Any]
    ) -> Problem: ...
    def solve(
        self,
        count: int | None,
        largest: bool,
        near: float | None,
        interval: tuple[float, float] | None,
        tol: float,
    ) -> tuple[str, Eigenpairs]: ...
    def select(
        self,
        count: int,
        which: str,
        transform: Sequence[float],
        steering: tuple[float, NDArray[Any] | None, int | None],
    ) -> Eigenpairs: ...
    def decompose(self) -> tuple[str, Decomposition]: ...

@final
class GroundState: ...

def command(words: Sequence[str]) -> int: ...
def ground_state(
    numbers: Sequence[int],
    positions: Sequence[Sequence[float]],
    settings: dict[str, Any],
    earlier: GroundState | None,
) -> tuple[str, GroundState]: ...
