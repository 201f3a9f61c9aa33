"""What the benchmarks share: a clock, and the yardstick of one plain cvxpy solve."""

import math
import time

import cvxpy as cp
import numpy as np

import mptlib
from mptlib.simulate import Scenario


def best_time(function, repeats=5):
    """The least of a few runs, after one that warms the caches."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def lasso_program(x):
    """A, b, λ and γ of the Lasso on the first half of the rows, tuned as the library tunes it."""
    half = x[: len(x) // 2]
    fit = mptlib.estimate_direction(half, penalty="lasso", solver="newton")
    scaled = half / fit.scale
    mean = scaled.mean(axis=0)
    return (scaled - mean) / math.sqrt(len(half) - 1), mean, fit.lam, fit.ridge


def plain_cvxpy(root, mean, lam, ridge, **options):
    w = cp.Variable(len(mean))
    loss = cp.sum_squares(root @ w) / 2 + ridge * cp.sum_squares(w) / 2 - mean @ w
    cp.Problem(cp.Minimize(loss + lam * cp.norm1(w))).solve(cp.CLARABEL, **options)
    return np.asarray(w.value)


# Synthetic, 40 x 1000: the paper's two structures, at its signal.
CASES = {name.upper(): Scenario(covariance=name, signal=0.5).draw(1)[0] for name in ("ar", "cs")}
