import pytest

import mptlib
from mptlib.procedures.assumptions import exactness_doubts
from mptlib.samples import check_samples
from mptlib.simulate import Scenario


def doubts(**fields):
    scenario = Scenario(**{"n": 30, "p": 120} | fields)
    return sum(bool(exactness_doubts(check_samples(*scenario.draw(k)))) for k in range(100))


@pytest.mark.parametrize(
    "fields",
    [
        {"signal": 2},
        {"distribution": "t6"},
        {"r": 0.99},
        {"p": 1},
        {"n_y": 10, "distribution": "skewed", "signal": 2},
        {"n_y": 30, "y_scale": 2},
    ],
)
def test_fit_data_are_rarely_doubted(fields):
    assert doubts(**fields) <= 3


@pytest.mark.parametrize(
    "fields",
    [{"distribution": "skewed", "r": 0}, {"n_y": 10, "y_scale": 2}, {"n_y": 10, "y_scale": 0.5}],
)
def test_unfit_data_nearly_always_are(fields):
    assert doubts(**fields) >= 95


def test_the_doubt_is_printed_with_the_pvalue():
    x, _ = Scenario(n=30, p=120, r=0, distribution="skewed").draw(1)
    assert "look skewed" in str(mptlib.compare(x, n_resamples=19, rng=1))
    with pytest.warns(mptlib.MptWarning, match="look skewed"):
        assert "look skewed" in str(mptlib.exact_mpt(x + 1, n_resamples=99, rng=1))
