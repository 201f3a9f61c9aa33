"""How much power the five reference cells leave room for (synthetic data).

The oracle is told the size and the number of the shifted features, the variances and the shared
factor's values. It is not told which features they are, nor their signs or their order. It is the
likelihood ratio test for independent features, calibrated by simulation. Under compound symmetry
the features are independent given the factor, so no test that ignores their order and signs can
be expected to do better there. Under autocorrelation it is a yardstick, not a bound.
"""

import dataclasses

import numpy as np

from mptlib.simulate.studies import power

REPLICATIONS = 20_000


def oracle_power(cell, rng):
    own_sd = np.sqrt(1 - cell.r) if cell.covariance == "cs" else 1
    shift, share = cell.signal * np.sqrt(cell.n) / own_sd, cell.n_signal / cell.p
    # The standardised mean has the distribution of one row, so each row here is a replication.
    r = cell.r if cell.covariance == "ar" else 0
    means = dataclasses.replace(cell, n=REPLICATIONS, covariance="ar", r=r)

    def log_ratio(signal):
        z, _ = dataclasses.replace(means, signal=signal).draw(rng)
        return np.log1p(share * (np.cosh(shift * z) * np.exp(-(shift**2) / 2) - 1)).sum(axis=1)

    return np.mean(log_ratio(shift) > np.quantile(log_ratio(0), 0.95))


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    powers = {
        f"{c.covariance.upper()}({c.r})": oracle_power(c, generator) for c in power().scenarios
    }
    for name, value in (powers | {"mean": np.mean(list(powers.values()))}).items():
        print(f"{name}: {value:.3f}")
