"""The weighted Lasso with a ridge, by cvxpy and Clarabel. The only module that imports cvxpy."""

import threading
import warnings

import numpy as np

# cvxpy numbers its variables from one shared counter, and warning filters are global.
_ONE_AT_A_TIME = threading.Lock()


def solve(
    root: np.ndarray,
    linear: np.ndarray,
    thresholds: np.ndarray,
    ridge: float,
    working: np.ndarray,
    pending: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """Solve each pending program on its working features. See `lasso.Solver`."""
    for k in pending:
        member = working[k]
        columns = root[:, member]
        # A unit diagonal and a unit linear term make Clarabel's tolerances mean the same for all.
        norms = np.sqrt((columns**2).sum(axis=0) + ridge)
        b, lam = linear[k, member] / norms, thresholds[k, member] / norms
        size = np.abs(b).max()
        program = (columns / norms, b / size, lam / size, ridge / norms**2)
        weights[k, member] = _polish(*program, _clarabel(*program)) * size / norms
    return weights[pending] @ root.T


def _clarabel(root: np.ndarray, b: np.ndarray, lam: np.ndarray, ridge: np.ndarray) -> np.ndarray:
    import cvxpy as cp

    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the caller measures that
        w = cp.Variable(len(b))
        quadratic = cp.sum_squares(root @ w) + ridge @ cp.square(w)
        problem = cp.Problem(cp.Minimize(quadratic / 2 - b @ w + lam @ cp.abs(w)))
        problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12)
    if w.value is None:
        raise ValueError(
            f"cvxpy found the program {problem.status}: the ridge is too small for these data. "
            "Use a larger ridge, or scale='moderated'."
        )
    return w.value


def _polish(
    root: np.ndarray, b: np.ndarray, lam: np.ndarray, ridge: np.ndarray, rough: np.ndarray
) -> np.ndarray:
    """An interior point has no exact zeros: read off its signs, and solve exactly for those."""
    w, signs = rough, None
    for _ in range(10):
        pull = w + b - root.T @ (root @ w) - ridge * w  # one step of coordinate descent
        previous, signs = signs, np.sign(pull) * (np.abs(pull) > lam)
        if previous is not None and np.array_equal(signs, previous):
            return w
        on = signs != 0
        w = np.zeros_like(rough)
        w[on] = _solve_ridge(root[:, on], ridge[on], (b - lam * signs)[on])
    return rough


def _solve_ridge(root: np.ndarray, ridge: np.ndarray, right: np.ndarray) -> np.ndarray:
    if len(right) <= max(len(root), 1000):
        return np.linalg.solve(root.T @ root + np.diag(ridge), right)
    inner = np.eye(len(root)) + (root / ridge) @ root.T
    return (right - root.T @ np.linalg.solve(inner, root @ (right / ridge))) / ridge
