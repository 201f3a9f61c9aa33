"""Relabellings that leave the null distribution unchanged: sign flips, or regroupings.

A labelling gives each row +1 or −1: its sign for one group, and its group for two.
"""

import itertools
import math

import numpy as np

from mptlib.samples.groups import Sizes


def draw_labellings(
    sizes: Sizes, n_resamples: int, rng: np.random.Generator
) -> tuple[np.ndarray, bool]:
    """The observed labelling, then the others; and whether those are all that there are.

    A labelling and its negative give the same statistics, so an enumeration keeps one of them.
    """
    n = sum(sizes)
    observed = np.where(np.arange(n) < sizes[0], 1, -1).astype(np.int8)
    if len(sizes) == 1:
        if 2 ** (n - 1) <= n_resamples + 1:
            return np.array(list(itertools.product([1], *[[1, -1]] * (n - 1))), np.int8), True
        drawn = rng.choice(np.array([1, -1], np.int8), (n_resamples, n))
    else:
        distinct = math.comb(n, sizes[0]) // (2 if sizes[0] == sizes[1] else 1)
        if distinct <= n_resamples + 1:
            # In lexicographic order the first half are those with row 0 in the first group.
            firsts = list(itertools.islice(itertools.combinations(range(n), sizes[0]), distinct))
            labellings = np.full((distinct, n), -1, np.int8)
            np.put_along_axis(labellings, np.array(firsts), 1, axis=1)
            return labellings, True
        drawn = rng.permuted(np.tile(observed, (n_resamples, 1)), axis=1)
    return np.vstack([observed, drawn]), False


def null_residuals(values: np.ndarray, sizes: Sizes) -> tuple[np.ndarray, int]:
    """The rows less their mean under the null hypothesis, and their degrees of freedom."""
    if len(sizes) == 1:
        return values.copy(), len(values)
    return values - values.mean(axis=0), len(values) - 1


def membership(labellings: np.ndarray, sizes: Sizes) -> list[np.ndarray]:
    """For each group, which rows are in it under each labelling."""
    return [labellings != 0] if len(sizes) == 1 else [labellings > 0, labellings < 0]


def split_contrasts(
    labellings: np.ndarray, orders: np.ndarray, sizes: Sizes, training_sizes: Sizes
) -> tuple[np.ndarray, np.ndarray]:
    """Row weights that give the training mean and the held-out mean: [labelling, split, row].

    Each split is an order of the rows, drawn without regard to the labels. The first rows of each
    group in that order train, so the groups keep their proportions under every labelling.
    """
    ordered = labellings[:, orders]
    training, held_out = np.zeros(ordered.shape), np.zeros(ordered.shape)
    for member, size, cut in zip(membership(ordered, sizes), sizes, training_sizes, strict=True):
        trains = member.cumsum(axis=-1) <= cut
        training += (member & trains) / cut
        held_out += (member & ~trains) / (size - cut)
    split, place = np.arange(len(orders))[:, None], orders.argsort(axis=1)
    return (training * ordered)[:, split, place], (held_out * ordered)[:, split, place]


def squared_mean(gram: np.ndarray, labellings: np.ndarray, sizes: Sizes) -> np.ndarray:
    """The unbiased estimate of ‖μ‖² for each labelling: it omits each row's own square."""
    between = gram - np.diag(gram.diagonal())
    signed = [labellings * member * 1.0 for member in membership(labellings, sizes)]
    total = np.zeros(len(labellings))
    for a, b in itertools.product(range(len(sizes)), repeat=2):
        total += np.sum(signed[a] @ between * signed[b], axis=1) / (
            sizes[a] * (sizes[b] - (a == b))
        )
    return total
