import numpy as np
import pytest
from scipy import stats

from mptlib.simulate import Scenario, shuffled, sign_flipped

LAGS = np.abs(np.subtract.outer(range(6), range(6)))
SIGMA = {"ar": 0.7**LAGS, "cs": np.where(LAGS, 0.7, 1)}


@pytest.mark.parametrize("covariance", SIGMA)
@pytest.mark.parametrize(("distribution", "inflation"), [("normal", 1), ("skewed", 1), ("t6", 1.5)])
def test_rows_have_the_stated_moments(covariance, distribution, inflation):
    fields = {"covariance": covariance, "distribution": distribution, "r": 0.7, "n_signal": 2}
    scenario, sigma = Scenario(n=90_000, p=6, signal=0.5, **fields), inflation * SIGMA[covariance]
    x, y = scenario.draw(1)
    mean = np.array([0.5, 0.5, 0, 0, 0, 0])
    assert y is None
    assert x.mean(axis=0) == pytest.approx(mean, abs=4 * 1.3 / 300)
    assert np.cov(x.T) == pytest.approx(sigma, abs=4 * 3.4 / 300)  # a product's SD is under 3.4
    assert scenario.best_direction() == pytest.approx(np.linalg.solve(sigma, mean))
    assert scenario.signal_strength() == pytest.approx(mean @ np.linalg.solve(sigma, mean))


def test_the_distributions_have_their_shapes():
    t6, _ = Scenario(n=5000, p=4, r=0, distribution="t6").draw(1)
    assert stats.kstest((t6**2).mean(axis=1), stats.f(4, 6).cdf).pvalue > 0.001
    skewed, _ = Scenario(n=5000, p=1, distribution="skewed").draw(1)
    assert stats.kstest(skewed[:, 0], stats.expon(-1).cdf).pvalue > 0.001


def test_only_the_first_sample_has_the_dense_signal():
    x, y = Scenario(n=100, n_y=400, p=100, r=0, mean="dense", signal=2, y_scale=3).draw(1)
    assert (x.mean(), x.std(), y.mean(), y.std()) == pytest.approx((2, 1, 0, 3), abs=0.06)


def test_real_rows_are_only_relabelled(rng):
    rows = rng.standard_normal((10, 3)) + 5
    flipped, _ = sign_flipped("flipped", rows).draw(1)
    assert np.abs(flipped) == pytest.approx(np.abs(rows - rows.mean(axis=0)))
    x, y = shuffled("shuffled", rows, 4).draw(1)
    assert len(x) == 4
    assert sorted(np.vstack([x, y]).tolist()) == sorted(rows.tolist())


@pytest.mark.parametrize("field", [{"r": 1}, {"n": 2.5}, {"covariance": "AR1"}, {"signal": np.nan}])
def test_a_bad_field_is_named(field):
    with pytest.raises((TypeError, ValueError), match=f"^{next(iter(field))}"):
        Scenario(**field)
