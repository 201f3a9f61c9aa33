import itertools

import numpy as np
import pytest

from mptlib.samples.relabelling import draw_labellings, split_contrasts, squared_mean


@pytest.mark.parametrize(("sizes", "count"), [((6,), 32), ((4, 4), 35), ((4, 5), 126)])
def test_enumeration_has_each_labelling_once_up_to_sign(sizes, count, rng):
    labellings, enumerated = draw_labellings(sizes, count - 1, rng)
    assert enumerated
    assert len(labellings) == len(np.unique(labellings * labellings[:, :1], axis=0)) == count
    assert (labellings[0] > 0).tolist() == [row < sizes[0] for row in range(sum(sizes))]
    assert not draw_labellings(sizes, count - 2, rng)[1]


def test_contrasts_are_group_means_of_disjoint_rows(rng):
    labellings, _ = draw_labellings((5, 8), 10, rng)
    orders = rng.random((4, 13)).argsort(axis=1)
    training, held_out = split_contrasts(labellings, orders, (5, 8), (3, 4))
    assert (np.sign(training) + np.sign(held_out) == labellings[:, None]).all()
    assert (np.sort(training) == [-1 / 4] * 4 + [0] * 6 + [1 / 3] * 3).all()
    assert (np.sort(held_out) == [-1 / 4] * 4 + [0] * 7 + [1 / 2] * 2).all()


def test_squared_mean_is_the_u_statistic(rng):
    rows = rng.standard_normal((9, 5))
    pairs = itertools.product(
        itertools.permutations(rows[:4], 2), itertools.permutations(rows[4:], 2)
    )
    expected = np.mean([(a - c) @ (b - d) for (a, b), (c, d) in pairs])
    labelling = np.array([[1] * 4 + [-1] * 5])
    assert squared_mean(rows @ rows.T, labelling, (4, 5)) == pytest.approx(expected)
