# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 11. Size and power: the paper's simulation study
#
# **What this teaches.** How ten tests compare over the whole grid of the paper's section 4.1,
# which of its claims we can confirm, and what this library's defaults add.
#
# **What it needs.** [Many splits](05_many_splits.ipynb) and [the exact test](06_exact_test.ipynb).
# The data are synthetic, apart from two rows in the table of sizes, which relabel real mice.

# %% tags=["parameters"]
sample_sizes = [40, 100]  # either or both
distributions = ["normal", "t6"]  # either or both
n_replications = 0  # 0 draws the saved results; any other number recomputes, up to 10000 or more
seed = 2022  # the seed of a recomputation; this one repeats the saved results
workers = 1  # processes for a recomputation, or -1 for all cores
save_to = ""  # a folder that makes a recomputation resumable

# %%
from pathlib import Path

import pandas as pd
from IPython.display import display

import mptlib
from mptlib.analysis.parameters import as_list
from mptlib.simulate import Method, Scenario, check_claims, run, study

pd.set_option("display.max_colwidth", None)


def results(name, **only):
    folder = Path(save_to, name) if save_to else None
    return study(name, n_replications or None, only=only, rng=seed, workers=workers, save_to=folder)


# %% [markdown]
# ## The design
#
# Each data set has $n$ rows and $p = 1000$ features. The rows are normal, or multivariate $t$ with
# 6 degrees of freedom. Two features $i \ne j$ have correlation $r$ (compound symmetry, CS) or
# $r^{|i-j|}$ (autocorrelation, AR).
#
# The first ten features have mean $c$. With $c = 0$ the rate of rejection is a test's *size*, which
# should not exceed 0.05. With $c = 0.5$ it is its *power*.
#
# All ten tests see the same data sets, and the five rules combine the same 40 splits. As in the
# paper, every p-value is two-sided (`directional=False`).

# %%
sizes = [int(n) for n in as_list(sample_sizes)]
grid = results("paper", n=sizes, distribution=as_list(distributions))
print(
    f"{len(grid) // grid['method'].nunique()} cells of {grid['replications'].min():,} replications"
)

# %% [markdown]
# The paper used 10,000 replications. To match it, which takes most of a day on one core:
#
# ```
# papermill 11_size_and_power.ipynb out.ipynb -p n_replications 10000 -p workers -1 -p save_to runs
# ```
#
# ## The four figures
#
# Read the top row first. A test whose bars stay above the dashed line there is not a level 0.05
# test, and its power in the bottom row does not count.

# %%
printed = grid.query("method != 'mpt'")
for (n, distribution), cells in printed.groupby(["n", "distribution"]):
    title = f"n = {n}, {distribution} rows (synthetic data)"
    display(mptlib.plot.rates(cells, rows="signal", columns="covariance", title=title))

# %% [markdown]
# The same, averaged over the correlations and the two structures:

# %%
means = printed.assign(measure=printed["signal"].map({0: "size", 0.5: "power"}))
means = means.pivot_table("rate", "method", ["measure", "n", "distribution"], sort=False)
means.sort_index(axis=1, level=0, ascending=False, sort_remaining=False).round(3).rename_axis(
    "synthetic data"
)

# %% [markdown]
# ## The paper's claims
#
# The paper states its results in words, so the thresholds here are our reading of them. Unless it
# says otherwise, a claim is about normal rows with $n = 40$. A test is "behind" in a cell when it
# trails by more than three standard errors. CQ is Chen–Qin and CLX is Cai–Liu–Xia.
#
# In the saved results, the one disagreement is over the Cauchy rule. It matches MPT's power, though
# at a larger size. Our direction has a ridge and a rule for λ that are not in the paper.
# So a claim that fails here may have held for the authors' code.

# %%
check_claims(grid).set_index("claim").rename_axis(columns="synthetic data")

# %% [markdown]
# ## This library's defaults beside them
#
# At $c = 0.5$ many curves sit at 1, where they cannot be told apart. Here the signal is weaker:
# 0.25 under CS and 0.45 under AR, with 40 normal rows. "MPT" is the default, directional rule. The
# exact test has only 99 resamples, which costs it a little power. Where Cai–Liu–Xia is on top,
# look back at its size.

# %%
beyond = results("beyond")
mptlib.plot.rates(beyond, columns="covariance", title="Weaker signals (synthetic data)")

# %%
power = beyond.pivot_table("rate", "method", "covariance").sort_values("ar", ascending=False)
power.round(3).rename_axis(columns="mean power, synthetic data")

# %% [markdown]
# Power means nothing without the level. In the last six rows below, the groups differ in spread
# or the rows are skewed. Skewness in one sample breaks the assumptions of both tests, and unequal
# spreads break the exact test's.

# %%
level = results("level")
error = (0.05 * 0.95 / level["replications"].min()) ** 0.5
print(f"Size at level 0.05; a rate near 0.05 has a standard error of {error:.3f}")
level.pivot_table("rate", "name", "method", sort=False).round(3).rename_axis(
    "synthetic unless marked real"
)

# %% [markdown]
# ## Exercises
#
# **1.** How many replications does it take to tell a size of 0.06 from 0.05 by two standard
# errors?

# %% tags=["solution"]
print(round(0.05 * 0.95 * (2 / 0.01) ** 2))

# %% [markdown] tags=["solution"]
# Solve $2\sqrt{0.05 \cdot 0.95 / N} = 0.01$. One cell of 1,000 replications cannot show so small
# an excess. Nine cells that all lie on the same side can.

# %% [markdown]
# **2.** The paper's signal is always sparse, which suits a sparse direction. Give *every* feature
# a mean of 0.08, under AR(0.5). Which test wins now?

# %% tags=["solution"]
dense = Scenario(mean="dense", signal=0.08)
methods = {"mpt": "mpt", "chen_qin": "chen_qin", "exact_mpt": Method("exact_mpt", n_resamples=99)}
outcome = run(dense, methods, 50, rng=seed, progress=False).set_index("method")
outcome[["rate", "low", "high"]].round(2).rename_axis(columns="synthetic data")

# %% [markdown] tags=["solution"]
# No feature stands out, so a sparse direction throws most of the signal away, while a sum of
# squares collects it all. No test is best everywhere. This is why the exact test has a dense part.
