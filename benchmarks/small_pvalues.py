"""How often `mpt` gives a small p-value when the null hypothesis is true."""

import pandas as pd

import mptlib
from mptlib.simulate import Scenario, sign_flipped

REPLICATIONS = 10_000

if __name__ == "__main__":
    left, right = mptlib.datasets.brain_hemispheres()
    nulls = {
        "synthetic AR(0.5), 30 x 120": Scenario(n=30, p=120),
        "real brain data, random signs": sign_flipped("brain", left - right),
        "synthetic skewed, 30 x 120": Scenario(n=30, p=120, r=0, distribution="skewed"),
    }
    pvalues = pd.DataFrame(
        {
            name: [mptlib.mpt(*null.draw([1, k]), rng=k).pvalue for k in range(REPLICATIONS)]
            for name, null in nulls.items()
        }
    )
    print(pd.DataFrame({level: (pvalues <= level).mean() for level in (0.05, 0.01, 0.001, 1e-4)}))
