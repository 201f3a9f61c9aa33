# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 1. A five-minute tour
#
# **What this teaches.** How to test whether a mean differs from zero, or between two groups, when
# there are few subjects and many measurements. How to read the result, and which test to use when.
#
# **What it needs.** A little Python, and the idea of a p-value. The data are real, and come with
# mptlib.

# %% tags=["parameters"]
seed = 1  # fixes the random splits
n_replications = 100  # copies of the data in the check for false alarms
alpha = 0.05  # the level of the tests

# %%
import numpy as np
import pandas as pd

import mptlib

# %% [markdown]
# ## One question, many measurements
#
# Are the two halves of a mouse's brain the same size, region by region? Wang et al. (2020) measured
# the volumes of the regions on each side by MRI. One row is a mouse, and one column a region.

# %%
left, right = mptlib.datasets.brain_hemispheres()
print(f"{len(left)} mice, {left.shape[1]} regions. The first few left volumes, in mm³:")
left.iloc[:4, :3].round(3)

# %%
mptlib.plot.data(left, right, paired=True, title="Left minus right, in each mouse and region")

# %% [markdown]
# The top panel shows the differences, and the bottom one each region's own $t$ statistic.
#
# We want one answer for the whole brain. A $t$ test for each region gives 166 answers, some of them
# false alarms. The classical joint test, Hotelling's, needs more mice than regions.
#
# ## The test
#
# The *multiple-splitting projection test* (Liu, Yu and Li 2022) works like this:
#
# 1. Split the mice at random into two halves.
# 2. On one half, learn a weighted sum of the regions that shows the difference best.
# 3. On the other half, compute that sum for each mouse, and run an ordinary $t$ test.
# 4. Repeat with many splits, and combine the p-values.

# %%
result = mptlib.mpt(left, right, paired=True, alpha=alpha, rng=seed)
result

# %% [markdown]
# The *decision* and the *p-value* are about all the regions at once. The line *splits* says how the
# single splits came out, and the *seed* repeats the run. In code, use `result.pvalue` and
# `result.reject`.
#
# The test says that the measured volumes differ, and not why. Part of a left-right difference may
# come from the imaging.
#
# Which regions did the splits lean on? This is a description, and no test of any one region.

# %%
mptlib.plot.direction(result, count=8)

# %% [markdown]
# ## Would it have said so anyway?
#
# A test that learns from the data deserves suspicion. So take away the mean difference, and swap
# each mouse's sides at random. The copies keep the real correlations but have no asymmetry, and a
# sound test rejects about a share `alpha` of them, or fewer.

# %%
no_asymmetry = mptlib.simulate.sign_flipped("sides swapped at random", left - right)
check = mptlib.simulate.run(
    no_asymmetry, "mpt", n_replications, alpha=alpha, rng=seed, progress=False
).iloc[0]
print(f"False alarms at level {alpha:g}: {check.rejections} of {check.replications} copies")
print(f"95 % interval for the rate: {check.low:.3f} to {check.high:.3f}")

# %% [markdown]
# ## Two groups, and the exact test
#
# Martin et al. (2007) measured 120 liver genes in 40 mice. Half were wild type, and half lacked the
# receptor PPARα. For two independent groups, leave out `paired`.
#
# This time we use `exact_mpt`, which compares the data with copies whose groups are shuffled.

# %%
mice = mptlib.datasets.nutrimouse()
genes = mice.select_dtypes("number")
wild_type, deficient = genes[mice["genotype"] == "wt"], genes[mice["genotype"] == "ppar"]
mptlib.exact_mpt(wild_type, deficient, alpha=alpha, rng=seed, progress=False)

# %% [markdown]
# ## Which test to use when
#
# First say what the design is. Every test takes the same three forms:
#
# | Design | Call |
# |---|---|
# | One sample, against a known mean | `mpt(x, popmean=0)` |
# | Two measurements of each subject | `mpt(x, y, paired=True)` |
# | Two independent groups | `mpt(x, y)` |
#
# Then choose the test, **before** you see any p-value:
#
# - **`exact_mpt`** for pairs or groups that are interchangeable if there is no effect, as in a
#   randomised experiment. Its level is then exact, and it is often the most powerful.
# - **`mpt`** for groups of unequal size and spread, where the exact test can reject far too often.
#   Also when you need speed. Its level is approximate: good at 0.05, too generous from 0.01 down.
# - **`chen_qin_test`** when you expect a small shift in nearly every feature.
# - **Hotelling's test**, which other packages have, for many more subjects than features.
#
# Take care with one sample of strongly skewed values. Both `exact_mpt` and `mpt` can then reject
# too often, so transform the values first, or use `chen_qin_test`.
#
# `spt` (one split), `ridge_test`, `random_projection_test` and `cai_liu_xia_test` are there for
# teaching and comparison. `mptlib.compare` runs everything on one data set.
#
# All the tests need independent subjects, one row each. None adjusts for covariates, and none says
# which single features differ.
#
# ## The course
#
# **Theory**
#
# - [2. Why project, and onto what](02_projection.ipynb): how Hotelling's test fails.
# - [3. Estimating the direction](03_direction.ipynb): where the weights come from.
# - [4. One split](04_one_split.ipynb): why we split, and what it costs.
# - [5. Many splits](05_many_splits.ipynb): combining dependent p-values.
# - [6. The exact test](06_exact_test.ipynb): why flipping signs gains power, and when it fails.
#
# **Studies**
#
# - [7. Brain asymmetry](07_brain_asymmetry.ipynb): a full paired analysis.
# - [8. Nutrimouse](08_nutrimouse.ipynb): a full analysis of two groups.
# - [9. Bone density](09_bone_density.ipynb): the paper's study, on a synthetic stand-in.
#
# **Simulations**
#
# - [10. Simulated splits](10_simulated_splits.ipynb): how splits behave, and how many are enough.
# - [11. Size and power](11_size_and_power.ipynb): the paper's claims, measured.
#
# **Practice**
#
# - [12. Study planning](12_study_planning.ipynb): how many subjects you need.
# - [13. Your own data](13_your_own_data.ipynb): from a file to a result.
#
# If you have data and little time, go straight to the last.
#
# ## Exercises
#
# **1.** The splits are random. Run the brain test with five other seeds. What changes, and what
# does not?

# %% [markdown] tags=["solution"]
# **Solution.** The digits of the p-value change, and with a signal this clear the decision does
# not. Fix one seed beforehand and report it. Never shop among seeds.

# %% tags=["solution"]
for other_seed in range(seed + 1, seed + 6):
    rerun = mptlib.mpt(left, right, paired=True, alpha=alpha, rng=other_seed)
    print(f"seed {other_seed}: p = {rerun.pvalue:.2g}, reject: {rerun.reject}")

# %% [markdown]
# **2.** Break the design. Leave out `paired=True`, as if the left and the right halves came from
# different mice. What happens to the splits' held-out $t$ statistics?

# %% [markdown] tags=["solution"]
# **Solution.** They shrink. Mice differ from each other in size, and pairing cancels that. The
# unpaired test also assumes independent groups, which these are not, so its p-value cannot be
# trusted.

# %% tags=["solution"]
designs = {"paired": result, "unpaired": mptlib.mpt(left, right, rng=seed)}
median_t = {name: np.median(test.split_statistics) for name, test in designs.items()}
pd.Series(median_t).round(1).to_frame("median held-out t")
