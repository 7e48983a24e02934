"""Users' matrices, points and generators, in the forms that the native half takes.

Nothing here writes to an input, or lets scipy do so: some of its methods sort or sum in place.
"""

import abc
import operator
import os
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from . import _native

Array: TypeAlias = NDArray[Any]
Path: TypeAlias = str | os.PathLike[str]
# An array, a sparse matrix or a LinearOperator. scipy's types share no base.
MatrixLike: TypeAlias = Any
PointsLike: TypeAlias = ArrayLike | Path | None
DofsLike: TypeAlias = ArrayLike | Path | None
VectorLike: TypeAlias = ArrayLike | None
GeneratorsLike: TypeAlias = Iterable[Any] | Path | None


def is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def is_operator(matrix: MatrixLike) -> bool:
    return isinstance(matrix, LinearOperator)


def is_complex(matrix: MatrixLike) -> bool:
    return bool(np.issubdtype(matrix.dtype, np.complexfloating))


def existing(path: Any) -> str:
    os.stat(path)
    return os.fsdecode(path)


class ProblemText(abc.ABC):
    """A problem that can write itself as a problem file."""

    @abc.abstractmethod
    def toml(self) -> str: ...


def _source(given: MatrixLike | Path | ProblemText, threads: int | None) -> Any:
    if isinstance(given, ProblemText):
        return {"text": given.toml()}
    return _holding_arrays(given) if is_path(given) else _matrix("K", given, threads)


def _holding_arrays(path: Any) -> str:
    """An existing file, which may be followed by `:NAME` to pick one of its variables."""
    name = os.fsdecode(path)
    return name if os.path.isfile(name.rpartition(":")[0]) else existing(name)


def size_in_bytes(size: float | str | None) -> int | None:
    """From a number of bytes, or from text such as "8G", in powers of 1024."""
    if size is None:
        return None
    pattern = r"\s*(\d*\.?\d+(?:e\+?\d\d?)?)\s*([kmgt]?)i?b?\s*"
    parts = re.fullmatch(pattern, str(size).lower())
    count = float(parts[1]) * 1024 ** " kmgt".index(parts[2] or " ") if parts else 0
    if count < 1:
        raise ValueError(f'memory must be a positive size, such as "8G" or 8e9, not {size!r}')
    return min(int(count), 2**63)


def positive(name: str, number: Any) -> int | None:
    if number is not None and operator.index(number) < 1:
        raise ValueError(f"{name} must be at least 1, not {number}")
    return None if number is None else operator.index(number)


def square(name: str, given: MatrixLike) -> MatrixLike:
    """An array, a sparse matrix or a LinearOperator, with a numeric dtype."""
    if sp.issparse(given):
        matrix = given
    elif hasattr(given, "matvec"):
        matrix = aslinearoperator(given)
        if matrix.dtype is None:
            matrix = LinearOperator(matrix.shape, matrix.matvec, matmat=matrix.matmat)
    elif hasattr(given, "to_scipy_sparse"):
        matrix = given.to_scipy_sparse()
    else:
        matrix = np.asarray(given)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, but its shape is {matrix.shape}")
    if not np.can_cast(matrix.dtype, np.complex128):
        raise ValueError(
            f"{name} must hold numbers of at most double precision, not {matrix.dtype}"
        )
    return matrix


def compressed(matrix: MatrixLike) -> Any:
    """In double precision and compressed rows. It may share the input's arrays."""
    dtype = np.complex128 if is_complex(matrix) else np.float64
    if not sp.issparse(matrix):
        return sp.csr_array(np.asarray(matrix, dtype))
    if matrix.format == "coo":
        # Repeated entries are summed, which narrow types cannot be trusted with.
        return sp.csr_array((matrix.data.astype(dtype), (matrix.row, matrix.col)), matrix.shape)
    rows = matrix.tocsr()
    return sp.csr_array((np.asarray(rows.data, dtype), rows.indices, rows.indptr), rows.shape)


def _product(matrix: MatrixLike) -> Callable[[Array], Array]:
    def product(block: Array) -> Array:
        if np.iscomplexobj(block) and not is_complex(matrix):
            return product(block.view(np.float64)).view(np.complex128)
        image = np.asarray(times(matrix, block))
        if np.iscomplexobj(image) and not np.iscomplexobj(block):
            raise ValueError("an operator with a real dtype returned complex numbers")
        return np.require(image, block.dtype, ["C", "A"]).reshape(-1)

    return product


def times(matrix: MatrixLike, block: Array) -> Array:
    """The product with a block of columns.

    scipy's eigsh passes only 1-D vectors, so a `matvec` that was written for it may mishandle the
    (n, 1) columns that a LinearOperator's default `matmat` would give it.
    """
    if not is_operator(matrix):
        return np.asarray(matrix @ block)
    if _has_matmat(matrix):
        return np.asarray(matrix.matmat(block))
    image = np.empty(block.shape[::-1], np.result_type(block.dtype, matrix.dtype))
    for row, column in zip(image, block.T.copy(), strict=True):
        product = matrix.matvec(column)
        if np.iscomplexobj(product) and not np.iscomplexobj(image):
            raise ValueError("an operator with a real dtype returned complex numbers")
        row[:] = product
    return image.T


def _has_matmat(matrix: LinearOperator) -> bool:
    """Whether an operator, and each that it is composed of, was given a product for blocks."""
    if hasattr(matrix, "_CustomLinearOperator__matmat_impl"):
        return matrix._CustomLinearOperator__matmat_impl is not None
    parts = filter(is_operator, getattr(matrix, "args", ()))
    return type(matrix)._matmat is not LinearOperator._matmat and all(map(_has_matmat, parts))


def _matrix(name: str, given: MatrixLike, threads: int | None) -> _native.Matrix:
    if is_path(given):
        return _native.Matrix.read(_holding_arrays(given), threads)
    matrix = square(name, given)
    if is_operator(matrix):
        return _native.Matrix.from_product(matrix.shape[0], is_complex(matrix), _product(matrix))
    rows = compressed(matrix)
    starts, columns, values = (
        np.require(array, requirements=["C", "A"])
        for array in (rows.indptr, rows.indices, rows.data)
    )
    return _native.Matrix.from_rows(starts, columns, values, threads)


def _points(given: Any) -> Array | str | None:
    if given is None or is_path(given):
        return None if given is None else _holding_arrays(given)
    points = np.asarray(given, np.float64)
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2:
        raise ValueError(f"points must have one row for each node, not the shape {points.shape}")
    is_transposed = points.shape[0] <= 3 < points.shape[1]
    return np.require(points.T if is_transposed else points, requirements=["C", "A"])


def _dofs(given: Any) -> Array | str | None:
    if given is None or is_path(given):
        return None if given is None else _holding_arrays(given)
    rows = np.asarray(given)
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise ValueError(f"dofs has a node and a component in each row, not the shape {rows.shape}")
    if rows.dtype.kind not in "iuf" or not ((rows >= 0) & (rows < 2**31) & (rows % 1 == 0)).all():
        raise ValueError("the nodes and components of dofs are whole numbers, counted from 1")
    return np.require(rows, np.uintp, ["C", "A"])


def _vector(name: str, given: VectorLike) -> list[float] | None:
    if given is None:
        return None
    vector = np.asarray(given, np.float64)
    if vector.shape != (3,):
        raise ValueError(f"{name} has three coordinates, not the shape {vector.shape}")
    return list(vector.tolist())


def _generator(given: Any) -> Any:
    image, factors = given, None
    if isinstance(given, dict):
        if set(given) == {"matrix"}:
            return _transformation(given["matrix"])
        if set(given) - {"factors"} != {"permutation"}:
            raise ValueError("a generator has a matrix, or a permutation with optional factors")
        image, factors = given["permutation"], given.get("factors")
    elif np.ndim(given) == 2:
        return _transformation(given)
    image = np.asarray(image)
    if image.ndim != 1 or image.dtype.kind not in "iu" or (image < 0).any():
        raise ValueError("a permutation is a list of the unknowns' images, counted from 0")
    if factors is not None:
        factors = np.array(factors, np.complex128).ravel()
    return image.astype(np.uintp), factors


def _transformation(given: ArrayLike) -> list[list[float]]:
    matrix, whole = np.asarray(given, np.float64), np.eye(3)
    if matrix.shape not in ((1, 1), (2, 2), (3, 3)):
        raise ValueError(f"a generator's matrix is 1 x 1, 2 x 2 or 3 x 3, not {matrix.shape}")
    whole[: len(matrix), : len(matrix)] = matrix
    return list(whole.tolist())


def problem(
    stiffness: MatrixLike | Path | ProblemText,
    mass: MatrixLike | Path | None,
    *,
    points: PointsLike,
    group: str | None,
    generators: GeneratorsLike,
    symmetry_tol: float | None,
    dofs: DofsLike = None,
    buckling: MatrixLike | Path | None = None,
    hz: bool = False,
    solver: str = "auto",
    cell: bool = False,
    axis: VectorLike = None,
    origin: VectorLike = None,
    memory: float | str | None = None,
    irreps: str | Iterable[str] = (),
    threads: int | None = None,
) -> _native.Problem:
    threads = positive("threads", threads)
    if isinstance(generators, str | os.PathLike):
        symmetries = [existing(generators)]
    else:
        symmetries = [] if generators is None else [_generator(each) for each in generators]
    settings = {
        "points": _points(points),
        "dofs": _dofs(dofs),
        "buckling": None if buckling is None else _matrix("buckling", buckling, threads),
        "hz": bool(hz),
        "generators": symmetries,
        "cell": bool(cell),
        "axis": _vector("axis", axis),
        "origin": _vector("origin", origin),
        "memory": size_in_bytes(memory),
        "group": "none" if group is None else group,
        "irreps": [irreps] if isinstance(irreps, str) else list(irreps),
        "symmetry_tol": symmetry_tol,
        "solver": solver,
        "threads": threads,
    }
    source = _source(stiffness, threads)
    return _native.Problem(source, None if mass is None else _matrix("M", mass, threads), settings)
