"""Plain signs that the exact test's assumption fails. They change no p-value."""

import numpy as np

from mptlib.direction.scaling import positive_variance
from mptlib.samples import Samples, group_slices
from mptlib.samples.groups import t_statistic
from mptlib.samples.relabelling import draw_labellings, squared_mean


def exactness_doubts(samples: Samples) -> tuple[str, ...]:
    _, root, variance, sizes = samples.moments()
    if len(sizes) == 1:
        if _skewed(root):
            return (
                "The features look skewed. The exact test assumes symmetry, and can reject far too "
                "often without it. Transform the data, or use mpt, which suffers much less.",
            )
    elif max(sizes) >= 1.5 * min(sizes) and _unequal_spread(root, variance, sizes):
        return (
            "The groups differ in both size and spread. The exact test assumes one distribution, "
            "and can then reject too often although the means are equal. mpt allows for that.",
        )
    return ()


def _skewed(residuals: np.ndarray) -> bool:
    """Whether the residuals' signs are more lopsided than in any of 199 flipped copies."""
    signs, sizes = np.sign(residuals, out=residuals), (len(residuals),)
    labellings, enumerated = draw_labellings(sizes, 199, np.random.default_rng(0))
    lopsided = squared_mean(signs @ signs.T, labellings, sizes)
    return not enumerated and bool(lopsided[0] > lopsided[1:].max())


def _unequal_spread(residuals: np.ndarray, variance: np.ndarray, sizes: tuple[int, ...]) -> bool:
    """Whether one group's rows have clearly over 1.5 times the variance of the other's."""
    spreads = np.square(residuals, out=residuals) @ (1 / positive_variance(variance))
    for group, n in zip(group_slices(sizes), sizes, strict=True):
        spreads[group] *= n / (n - 1)
    first, second = (spreads[group].mean() for group in group_slices(sizes))
    t, _ = t_statistic(spreads[None], sizes)
    return bool(abs(t[0]) > 3.5 and max(first, second) > 1.5 * min(first, second))
