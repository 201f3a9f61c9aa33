"""A stationary point of the penalised program, by local linear approximation (LLA).

Start from the Lasso, set each threshold to the penalty's slope at the current weight, and solve
the weighted Lasso again until the thresholds stop moving.
"""

from typing import NamedTuple

import numpy as np

from mptlib.direction.lasso import solve_lasso
from mptlib.direction.penalties import Penalty

TOLERANCE = 1e-6  # promised for every fit; the iteration aims a hundred times lower
_MOST_ROUNDS = 1000


class Solution(NamedTuple):
    """One row, or one number, a program."""

    weights: np.ndarray
    iterations: np.ndarray  # weighted Lassos solved
    violation: np.ndarray  # bounds the largest entry of (AᵀA + γI)w − b + ∇P_λ(w)


def solve_penalised(
    root: np.ndarray,
    linear: np.ndarray,
    lam: np.ndarray,
    ridge: float,
    penalty: Penalty,
    solver: str,
) -> Solution:
    """Minimise ½‖Aw‖² + ½γ‖w‖² − bᵀw + P_λ(w) for each row b of `linear` and its entry of `lam`."""
    weights, thresholds = np.zeros(linear.shape), np.empty(linear.shape)
    thresholds[:] = lam[:, None]
    working = np.zeros(linear.shape, dtype=bool)
    violation = solve_lasso(root, linear, thresholds, ridge, solver, weights, working)
    iterations = np.ones(len(lam), dtype=int)
    if penalty.concavity == 0:
        return Solution(weights, iterations, violation)

    for k in np.flatnonzero(np.abs(weights).max(axis=1) > penalty.start * lam):
        one, goal = slice(k, k + 1), TOLERANCE / 100 * np.abs(linear[k]).max()
        while True:
            support = np.flatnonzero(weights[k] != 0)
            current = weights[k, support]
            slopes = penalty.slope(current, lam[k])
            drift = slopes - thresholds[k, support]
            if (largest := np.abs(drift).max(initial=0)) <= goal or iterations[k] > _MOST_ROUNDS:
                violation[k] += largest
                break
            ahead = _look_ahead(root[:, support], current, slopes, drift, lam[k], ridge, penalty)
            thresholds[k] = lam[k]
            thresholds[k, support] = penalty.slope(ahead, lam[k])
            violation[one] = solve_lasso(
                root, linear[one], thresholds[one], ridge, solver, weights[one], working[one]
            )
            iterations[k] += 1
    return Solution(weights, iterations, violation)


def _look_ahead(
    root: np.ndarray,
    weights: np.ndarray,
    slopes: np.ndarray,
    drift: np.ndarray,
    lam: float,
    ridge: float,
    penalty: Penalty,
) -> np.ndarray:
    """Where LLA would end if no weight changed its sign or its piece of the penalty.

    Linearising there takes a few rounds in place of dozens. The jump is made only downhill.
    """
    diagonal = ridge - penalty.concavity * ((slopes > 0) & (slopes < lam))
    gradient = np.sign(weights) * drift
    try:
        if len(weights) <= len(root):
            step = np.linalg.solve(root.T @ root + np.diag(diagonal), gradient)
        elif diagonal.all():
            inner = np.eye(len(root)) + (root * (1 / diagonal)) @ root.T
            step = gradient - root.T @ np.linalg.solve(inner, root @ (gradient / diagonal))
            step /= diagonal
        else:
            return weights
    except np.linalg.LinAlgError:
        return weights
    ahead = weights - step
    # The gradient of the smooth part is known, as the weights solve the last weighted Lasso.
    smooth_gradient = gradient - np.sign(weights) * slopes
    smooth = (np.sum((root @ step) ** 2) + ridge * step @ step) / 2 - smooth_gradient @ step
    rise = smooth + (penalty.value(ahead, lam) - penalty.value(weights, lam)).sum()
    return ahead if rise < 0 else weights
