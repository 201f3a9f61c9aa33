"""Scales that free the program of the data's units."""

import functools
import math

import numpy as np
from scipy import special
from scipy.linalg import blas, lapack


def moderated_variance(variance: np.ndarray, df: int) -> np.ndarray:
    """Shrink each variance toward the common one by empirical Bayes (Smyth 2004).

    A variance moves no further than sampling error can explain, so that one feature in a
    different unit keeps its own scale. Every result is positive.
    """
    varies = variance > 0
    own = variance if varies.all() else variance[varies]
    if len(own) < 2:
        return np.full(len(variance), own.sum() or 1.0)
    log_bias, log_noise, low, high = _sampling_error(df)
    logs = np.log(own)
    centre = logs.sum() / len(logs)
    logs -= centre
    excess = logs @ logs / (len(logs) - 1) - log_noise
    half_prior_df = _inverse_trigamma(max(excess, 1e-9))
    prior = math.exp(centre - log_bias + special.digamma(half_prior_df)) / half_prior_df
    trust = df / (df + 2 * half_prior_df)
    shrunk = trust * variance + (1 - trust) * prior
    return np.where(varies, np.minimum(np.maximum(shrunk, variance / high), variance / low), shrunk)


@functools.cache
def _sampling_error(df: int) -> tuple[float, float, float, float]:
    """For s²/σ²: the mean and variance of its logarithm, and its 0.001 % and 99.999 % points."""
    low, high = special.chdtri(df, [1 - 1e-5, 1e-5]) / df
    return special.digamma(df / 2) - math.log(df / 2), special.zeta(2, df / 2), low, high


def _inverse_trigamma(value: float) -> float:
    x = 0.5 + 1 / value
    for _ in range(50):  # Newton's method on 1 / trigamma, which is nearly linear
        trigamma = special.zeta(2, x)
        step = trigamma * (trigamma / value - 1) / (2 * special.zeta(3, x))
        x += step
        if abs(step) < 1e-7 * x:
            break
    return x


def small_gram(matrix: np.ndarray) -> np.ndarray:
    """The smaller of the two Gram matrices, which share their nonzero eigenvalues."""
    wide = matrix if len(matrix) <= matrix.shape[1] else matrix.T
    if len(wide) * wide.size <= 1e6:  # numpy would pick the symmetric product, slower when small
        return blas.dgemm(1.0, wide.T, wide.T, trans_a=True)
    return wide @ wide.T


def nonzero(eigenvalues: np.ndarray) -> np.ndarray:
    return eigenvalues[eigenvalues > 1e-12 * eigenvalues.max()]


def noise_level(root: np.ndarray) -> float:
    """The features' typical standard deviation once any shared factors are set aside."""
    return gram_noise_level(small_gram(root), root.shape[1])


def gram_noise_level(gram: np.ndarray, p: int) -> float:
    ascending = nonzero(lapack.dsyev(gram, compute_v=False)[0])
    if (rank := len(ascending)) == 0:
        return 1.0
    median = (ascending[(rank - 1) // 2] + ascending[rank // 2]) / 2
    return math.sqrt(median * rank / p)


def positive_variance(variance: np.ndarray) -> np.ndarray:
    """Give a feature that does not vary in these rows the median variance of the others."""
    varies = variance > 0
    if varies.all():
        return variance
    return np.where(varies, variance, np.median(variance[varies]) if varies.any() else 1.0)
