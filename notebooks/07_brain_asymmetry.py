# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 7. Is the mouse brain symmetric?
#
# **What this teaches.** A paired study from the question to the sentence in a paper. How the
# other tests fare on the same data, and what happens to them all as the signal fades.
#
# **What it needs.** The paired $t$ test and the [tour](01_tour.ipynb). The data are real: MRI
# volumes of 166 regions on each side of the brains of 32 mice, from Wang et al. (2020),
# *NeuroImage*, doi:10.1016/j.neuroimage.2020.117274.

# %% tags=["parameters"]
seed = 1  # fixes the splits and the sign flips
strain = "all"  # or one of B6, BTBR, CAST, DBA2
n_splits = 40  # random splits
n_resamples = 999  # sign flips of the exact test
alpha = 0.05  # the level of the tests
deltas = [1, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0]  # the shares of the signal kept on the ladder

# %%
import numpy as np
import pandas as pd
from scipy import stats

import mptlib
from mptlib.analysis.parameters import as_list
from mptlib.errors import check_choice

# %% [markdown]
# ## The question
#
# Each mouse gives 166 differences, left volume minus right. If the brain is symmetric on average,
# all 166 have mean zero:
#
# $$H_0: \mu_\text{left} - \mu_\text{right} = 0.$$
#
# We want one answer for the whole brain. With more regions than mice, the sample covariance has
# no inverse, and Hotelling's test does not exist.
#
# ## A look at the data

# %%
left, right = mptlib.datasets.brain_hemispheres()
strains = mptlib.datasets.brain_volumes().groupby("mouse")["strain"].first()
check_choice("strain", strain, ["all", *strains.unique()])
if strain != "all":
    left, right = left[strains == strain], right[strains == strain]
left.iloc[:4, :3].round(3)

# %% [markdown]
# The unit is mm³, and the regions differ enormously in size. A test that adds up squared
# differences will hear only the largest, so ours standardises each region first.

# %%
sizes = left.mean()
print(f"{len(left)} mice; regions from {sizes.min():.3f} to {sizes.max():.1f} mm³")
print(f"one hemisphere: left {sizes.sum():.1f} mm³, right {right.mean().sum():.1f} mm³")

# %% [markdown]
# Below, each row is a mouse and each column a region. Red means larger on the left. Symmetric
# brains would give an even speckle, and about 95 % of the $t$ statistics inside the grey band.

# %%
mptlib.plot.data(left, right, paired=True, title="Left minus right volume")

# %% [markdown]
# ## The test
#
# 1. Split the mice at random into two halves.
# 2. On one half, find the weighted sum of regions that best shows an asymmetry.
# 3. On the other half, run a $t$ test of that one sum.
# 4. Repeat for many splits, and combine their p-values, allowing for their correlation.

# %% tags=["result"]
study = {"x": left, "y": right, "paired": True, "alpha": alpha, "rng": seed}
result = mptlib.mpt(**study, n_splits=n_splits)
result

# %% [markdown]
# One split alone would leave the answer to chance. See how far apart the splits' p-values lie.

# %%
mptlib.plot.splits(result)

# %% [markdown]
# ## What it means
#
# A sentence for a paper needs the test, the sizes, the p-value and the seed.

# %%
finding = "differed" if result.reject else "did not differ significantly"
print(
    f"Left and right regional volumes {finding} (paired multiple-splitting projection test,\n"
    f"{result.n_samples} mice, {result.n_features} regions, {n_splits} splits, "
    f"seed {result.seed}; p = {result.pvalue:.2g})."
)

# %% [markdown]
# The test speaks for the brain as a whole. The weights below say which regions it leaned on;
# positive means larger on the left. They are a description. A region can be left out because
# another one carries the same information, or be put in only to cancel noise.

# %%
mptlib.plot.direction(result)

# %% [markdown]
# Three cautions belong with any conclusion.
#
# - **The cause is open.** The volumes come from fitting an atlas to each scan. A bias to one side
#   in the imaging or in that fit is the same in every mouse, and looks just like anatomy.
# - **The full data pool four strains.** The test is then about their average, and says nothing
#   about each strain.
# - **Very small p-values lean on the model.** Far in the tail they rest on normal theory, and
#   tend to be too small. The exact test assumes only that the differences are symmetric about
#   zero under $H_0$, and stops at the smallest p-value that its resamples can show.

# %%
mptlib.exact_mpt(**study, n_resamples=n_resamples, progress=False)

# %% [markdown]
# ## The other tests
#
# The first six rows combine the same splits by six different rules.

# %%
mptlib.compare(**study, n_splits=n_splits, n_resamples=n_resamples, progress=False)

# %% [markdown]
# ## Turning the signal down
#
# When all the tests agree, the table cannot rank them. The paper's remedy is a ladder. Write each
# mouse as the mean plus a residual, and keep only a share $\delta$ of the mean:
#
# $$z_i = \delta\, \bar x + (x_i - \bar x).$$
#
# We climb down twice: with the rule as the paper prints it, and with this library's default.

# %%
rungs = {"deltas": [float(delta) for delta in as_list(deltas)], "n_splits": n_splits}
rungs |= {"n_resamples": 199, "progress": False}
ladders = {
    "as printed": mptlib.signal_ladder(**study, **rungs, directional=False),
    "directional (the default)": mptlib.signal_ladder(**study, **rungs),
}
mptlib.plot.ladder(ladders)

# %%
ladders["directional (the default)"]

# %% [markdown]
# At $\delta = 0$ the sample mean is exactly zero, so no data could agree better with $H_0$. Look
# at what the printed rule does on the way there.

# %%
side_by_side = pd.DataFrame({rule: table.loc["mpt"] for rule, table in ladders.items()}).T
side_by_side.map(lambda p: f"{p:.2g}" + (" reject" if p <= alpha else ""))

# %% [markdown]
# If the whole sample has mean zero, the two halves have opposite means. The held-out half then
# points firmly *against* the direction that the training half found. Its $t$ is large and
# negative, and a two-sided p-value counts that as evidence. The directional rule gives $p = 1$
# when the halves disagree on average.
#
# ## Exercises
#
# **1.** Run a paired $t$ test on each region, and correct by Bonferroni. What does this tell you
# that the projection test does not, and when would it miss a real asymmetry?

# %% tags=["solution"]
single = stats.ttest_rel(left, right).pvalue
print(f"{np.sum(single * len(single) <= alpha)} of {len(single)} regions pass Bonferroni")

# %% [markdown] tags=["solution"]
# Each region that passes has been tested in its own right, which the weights have not. But
# Bonferroni needs at least one region that stands out alone. It misses an asymmetry that is
# spread thinly, or that shows only in a contrast between correlated regions.

# %% [markdown]
# **2.** Break the pairing: test left against right as two independent groups. Why is that wrong,
# and which way does the p-value move?

# %% tags=["solution"]
unpaired = mptlib.mpt(left, right, n_splits=n_splits, rng=seed)
correlation = left.corrwith(right).median()
print(f"paired p = {result.pvalue:.2g}, unpaired p = {unpaired.pvalue:.2g}")
print(f"median correlation of a region's two sides: {correlation:.2f}")

# %% [markdown] tags=["solution"]
# The two sides of one mouse are not independent, so the unpaired test has no guarantee. It also
# treats the differences between mice as noise, which the paired differences cancel. That usually
# costs evidence.

# %% [markdown]
# **3.** Make $H_0$ true by swapping left and right in a random half of the mice. Do this 100 times.
# How often should the test reject, and how often does it?

# %% tags=["solution"]
rng, differences = np.random.default_rng(seed), (left - right).to_numpy()
swaps = rng.choice([-1, 1], (100, len(differences), 1))
rejections = sum(mptlib.mpt(differences * swap, alpha=alpha, rng=rng).reject for swap in swaps)
print(f"{rejections} rejections in 100; a test of size {alpha} gives {100 * alpha:g} on average")

# %% [markdown] tags=["solution"]
# The count is binomial, so at level 0.05 anything from 1 to 9 is unremarkable. A hundred
# replications can expose a broken test, but it takes thousands to measure a size.
