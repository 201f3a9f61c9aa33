# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 10. The splits, simulated
#
# **What this teaches.** The paper's first two figures. How two splits of one data set depend on
# each other, and how many splits are worth their time.
#
# **What it needs.** [Many splits](05_many_splits.ipynb). All the data here are synthetic.

# %% tags=["parameters"]
n_pairs = 1000  # data sets behind each density, which is always recomputed
r = 0.5  # the correlation among the features, for the densities
n_replications = 0  # 0 draws the saved results; any other number recomputes, up to 10000 or more
seed = 2022  # the seed of a recomputation; this one repeats the saved results
workers = 1  # processes for a recomputation, or -1 for all cores
save_to = ""  # a folder that makes a recomputation resumable

# %%
import numpy as np
import pandas as pd
from scipy import stats

import mptlib
from mptlib.plot.style import BLUE
from mptlib.simulate import Scenario, study

rng = np.random.default_rng(seed)


# %% [markdown]
# ## Two splits of the same data
#
# Draw 40 rows with 1,000 features, split them twice, and turn the two p-values into scores
# $Z_k = \Phi^{-1}(p_k)$. The combination rule assumes that $(Z_1, Z_2)$ is standard bivariate
# normal under $H_0$. Under $H_1$, the first ten features have mean 0.5.

# %%
def draw_scores(scenario, n_splits):
    results = [mptlib.mpt(*scenario.draw(rng), n_splits=n_splits, rng=rng) for _ in range(n_pairs)]
    return stats.norm.ppf([result.split_pvalues for result in results])


# %%
scores = {
    f"{name.upper()}({r}), {truth}": draw_scores(Scenario(covariance=name, r=r, signal=c), 2)
    for truth, c in (("H₀", 0), ("H₁", 0.5))
    for name in ("ar", "cs")
}

# %%
fig, axes = mptlib.plot.figure(2, 2, size=(7, 7), sharex=True, sharey=True)
grid = np.mgrid[-7:4:70j, -7:4:70j]
for ax, (name, pairs) in zip(axes.flat, scores.items(), strict=True):
    density = stats.gaussian_kde(pairs.T)(grid.reshape(2, -1)).reshape(70, 70)
    ax.plot(*pairs.T, ".", color="0.75", markersize=2, zorder=0)
    ax.contour(*grid, density, levels=6, colors=BLUE, linewidths=1)
    ax.axline((0, 0), slope=1, color="black", linewidth=0.8, linestyle="--")
    ax.set(title=name, xlabel="$Z_1$", ylabel="$Z_2$", aspect="equal", xlim=(-7, 4), ylim=(-7, 4))
fig.suptitle("Joint density of two splits' scores (synthetic data)")
fig

# %% [markdown]
# Each density is symmetric about the diagonal, up to sampling noise: that is exchangeability.
# Under $H_0$, look for mean 0 and standard deviation 1 in the table.

# %%
summary = {
    name: {"mean": z.mean(), "sd": z.std(), "correlation": np.corrcoef(z.T)[0, 1]}
    for name, z in scores.items()
}
pd.DataFrame(summary).T.round(2).add(0).rename_axis(columns="synthetic data")

# %% [markdown]
# The less two splits are correlated, the more new information the second one holds.
#
# ## Power against the number of splits
#
# Each data set is split 80 times, and the printed rule is applied to the first $m$ splits. The
# point $m = 1$ is the single-split test. The paper does not state the settings of this figure, so
# we chose signals that keep most of the curves away from 1.

# %%
table = study("splits", n_replications or None, rng=seed, workers=workers, save_to=save_to or None)
table["n_splits"] = table["method"].astype(int)
table.groupby(["n", "p", "covariance"])[["signal", "replications"]].first()

# %%
title = "Power against the number of splits (synthetic data)"
mptlib.plot.rates(table, "n_splits", lines="r", rows="n", columns="covariance", title=title)

# %%
mean_power = table.groupby("n_splits")["rate"].mean()
mean_power.round(3).to_frame("mean power, synthetic data").T

# %% [markdown]
# The paper recommends 30 to 60 splits, and the default is 40. In the saved results the power is
# still creeping up at 80, and two splits are worse than one. With so few scores $\rho$ is hard to
# estimate, and the rule must assume that it is large.
#
# ## Exercises
#
# **1.** Of the gain from 1 split to 80, what share do 10 splits give? And 40?

# %% tags=["solution"]
gain = mean_power - mean_power[1]
for m in (10, 40):
    print(f"{m} splits gain {gain[m]:.3f} of {gain[80]:.3f}")

# %% [markdown] tags=["solution"]
# The mean of $m$ scores with correlation $\rho$ has variance $\rho + (1 - \rho)/m$. Only the second
# term shrinks, so the returns diminish. More splits also pin down $\rho$, which makes the rule less
# cautious. No number of splits adds data.

# %% [markdown]
# **2.** Each $Z_k$ is exactly normal under $H_0$, and the pairs above look round. Does that make
# 40 scores jointly normal? If it did, their mean would have no skewness. Check, with 20 rows of 50
# features to save time.

# %% tags=["solution"]
means = draw_scores(Scenario(n=20, p=50), 40).mean(axis=1)
print(f"skewness {stats.skew(means):.2f}; normal means would give 0 ± {np.sqrt(6 / n_pairs):.2f}")

# %% [markdown] tags=["solution"]
# Normal margins do not imply joint normality. When a data set has a chance pattern, its splits all
# find it and their p-values are small together. Nothing makes them large together, so the mean is
# skewed to the left. That is why the level of the combined test is only approximate.
