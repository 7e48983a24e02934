"""What `v0` and `maxiter` do to the iteration."""

import numpy as np
import pytest
import scipy.sparse as sp
from checker import check, grid_points, laplacian, laplacian_values
from scipy.sparse.linalg import ArpackNoConvergence, aslinearoperator

from isotypic import eigsh

SHAPE = (25, 25, 25)
A = laplacian(*SHAPE)
EXACT = laplacian_values(*SHAPE)


def mode(*numbers):
    places = np.pi * (grid_points(*SHAPE) + 1) / (np.array(SHAPE) + 1)
    return np.sin(places * numbers).prod(axis=1)


def converged_in_one_iteration(matrix, **keywords):
    with pytest.raises(ArpackNoConvergence) as failure:
        eigsh(matrix, 10, which="SA", maxiter=1, **keywords)
    values, vectors = failure.value.eigenvalues, failure.value.eigenvectors
    assert np.linalg.norm(A @ vectors - vectors * values) < 1e-9
    return values


@pytest.mark.parametrize(
    "matrix, keywords",
    [(A, dict(group="none")), (A, dict(points=grid_points(*SHAPE))), (aslinearoperator(A), {})],
)
def test_maxiter_ends_the_iteration_which_starts_from_v0(matrix, keywords):
    assert len(converged_in_one_iteration(matrix, **keywords)) == 0
    values = converged_in_one_iteration(matrix, v0=1e200 * mode(1, 1, 1), **keywords)
    np.testing.assert_allclose(values, EXACT[:1])
    check(matrix, 10, which="SA", exact=EXACT, maxiter=30, **keywords)


def test_maxiter_limits_the_restarts_of_lanczos():
    # From far below, the lowest eigenvalues all lie at about the same distance.
    with pytest.raises(ArpackNoConvergence):
        eigsh(A, 4, sigma=-2.0, maxiter=1, group="none")


@pytest.mark.parametrize("v0", [mode(1, 1, 1), mode(2, 1, 1), mode(9, 9, 9), 0 * mode(1, 1, 1)])
@pytest.mark.parametrize("request_", [dict(which="SA"), dict(sigma=0.0)])
def test_no_v0_hides_an_eigenvalue(v0, request_):
    check(A, 17, exact=EXACT, v0=v0, points=grid_points(*SHAPE), group="D2", **request_)


def test_v0_reaches_every_component():
    parts = [(30, 30), (40, 21)]
    matrix = sp.block_diag([laplacian(*shape) for shape in parts], format="csr")
    exact = np.sort(np.concatenate([laplacian_values(*shape) for shape in parts]))
    v0 = np.random.default_rng(1).normal(size=(matrix.shape[0], 1))
    given = v0.copy()
    check(matrix, 9, which="SA", exact=exact, v0=v0)
    assert (v0 == given).all()


def test_v0_must_be_finite():
    with pytest.raises(ValueError, match="starting vector"):
        eigsh(A, 3, v0=np.full(A.shape[0], np.nan))
