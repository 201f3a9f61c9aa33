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
    violation = solve_lasso(root, linear, thresholds, ridge, weights, solver)
    iterations = np.ones(len(lam), dtype=int)
    if penalty.concavity > 0:
        for k in np.flatnonzero(np.abs(weights).max(axis=1) > penalty.start * lam):
            rounds, violation[k] = _reweight(
                root, linear[k], lam[k], ridge, penalty, solver, weights[k], violation[k]
            )
            iterations[k] += rounds
    return Solution(weights, iterations, violation)


def _reweight(
    root: np.ndarray,
    linear: np.ndarray,
    lam: float,
    ridge: float,
    penalty: Penalty,
    solver: str,
    weights: np.ndarray,
    violation: float,
) -> tuple[int, float]:
    thresholds = np.full(len(linear), lam)
    goal = TOLERANCE / 100 * np.abs(linear).max()
    for rounds in range(_MOST_ROUNDS + 1):
        support = np.flatnonzero(weights)
        slopes = penalty.slope(weights[support], lam)
        drift = np.abs(slopes - thresholds[support]).max(initial=0)
        if drift <= goal or rounds == _MOST_ROUNDS:
            break
        ahead = _look_ahead(
            root[:, support], weights[support], slopes - thresholds[support], lam, ridge, penalty
        )
        thresholds[:] = lam
        thresholds[support] = penalty.slope(ahead, lam)
        (violation,) = solve_lasso(
            root, linear[None], thresholds[None], ridge, weights[None], solver, warm=True
        )
    return rounds, violation + drift


def _look_ahead(
    root: np.ndarray,
    weights: np.ndarray,
    drift: np.ndarray,
    lam: float,
    ridge: float,
    penalty: Penalty,
) -> np.ndarray:
    """Where LLA would end if no weight changed its sign or its piece of the penalty.

    Linearising there takes a few rounds in place of dozens. The jump is made only downhill.
    """
    size = np.abs(weights)
    bent = (size > penalty.start * lam) & (size < penalty.end * lam)
    diagonal = ridge - penalty.concavity * bent
    gradient = np.sign(weights) * drift
    try:
        if len(weights) <= 2 * len(root):
            step = np.linalg.solve(root.T @ root + np.diag(diagonal), gradient)
        elif diagonal.all():
            inner = np.eye(len(root)) + (root / diagonal) @ root.T
            step = gradient - root.T @ np.linalg.solve(inner, root @ (gradient / diagonal))
            step /= diagonal
        else:
            return weights
    except np.linalg.LinAlgError:
        return weights
    ahead = weights - step
    # The gradient of the smooth part is known, as the weights solve the last weighted Lasso.
    smooth_gradient = gradient - np.sign(weights) * penalty.slope(weights, lam)
    smooth = (np.sum((root @ step) ** 2) + ridge * step @ step) / 2 - smooth_gradient @ step
    rise = smooth + (penalty.value(ahead, lam) - penalty.value(weights, lam)).sum()
    return ahead if rise < 0 else weights
