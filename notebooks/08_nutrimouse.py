# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 8. Two groups: genotype and diet in the mouse liver
#
# **What this teaches.** The two-sample tests on a strong effect and on a subtle one. Why tests
# disagree on the same data, and why a comparison chosen after a look is only an illustration.
#
# **What it needs.** Welch's $t$ test, and [the brain study](07_brain_asymmetry.ipynb). The data
# are real: 120 liver genes in 40 mice, from Martin et al. (2007), *Hepatology*, by way of the R
# package CCA.

# %% tags=["parameters"]
seed = 1  # fixes the splits and the regroupings
first_diets = ["fish", "lin"]  # any of coc, fish, lin, ref, sun
second_diets = ["ref", "sun"]  # the diets to compare them with
n_resamples = 999  # regroupings of the exact test
alpha = 0.05  # the level of the tests

# %%
import itertools

import pandas as pd

import mptlib
from mptlib.analysis.parameters import as_list

mice = mptlib.datasets.nutrimouse()
genes = mice.select_dtypes("number")
options = {"alpha": alpha, "rng": seed}
resampling = {"n_resamples": n_resamples, "progress": False}

# %% [markdown]
# ## The design
#
# Half the mice are wild type (`wt`). The others (`ppar`) lack PPARα, a receptor that steers how
# the liver handles fat. Each mouse ate one of five diets, which differ in their oils.

# %%
pd.crosstab(mice["genotype"], mice["diet"])

# %% [markdown]
# Three things change with two groups. The mean becomes the difference of the two means. Each
# split takes half of *each* group. And the held-out test is Welch's, so the groups may differ in
# spread.
#
# ## Genotype: a strong effect

# %%
wild, knockout = genes[mice["genotype"] == "wt"], genes[mice["genotype"] == "ppar"]
mptlib.plot.data(wild, knockout, title="Wild type (top) and PPARα-deficient")

# %%
genotype = mptlib.mpt(wild, knockout, **options)
genotype

# %% [markdown]
# A positive weight means higher expression in the wild type.

# %%
mptlib.plot.direction(genotype)

# %% [markdown]
# With an effect that the eye can see, the choice of test hardly matters for the decision. The
# sizes of the p-values are not comparable: each rests on its own approximation of the far tail,
# and the exact test cannot go below 1 / (resamples + 1).

# %%
mptlib.compare(wild, knockout, **options, **resampling)

# %% [markdown]
# ## Diet: a subtle effect
#
# **This part is an illustration, not a finding.** Its default grouping, fish and linseed oil
# against the reference and sunflower diets, was picked from five after a look at the data. A
# p-value does not allow for that choice.

# %%
first, second = (genes.set_index(mice["diet"]).loc[as_list(d)] for d in (first_diets, second_diets))
heading = f"{' + '.join(as_list(first_diets))} (top) and {' + '.join(as_list(second_diets))}"
mptlib.plot.data(first, second, title=heading)

# %%
diet = mptlib.mpt(first, second, **options)
diet

# %% [markdown]
# Count the splits on each side of the level. With a subtle effect, one split is a lottery.

# %%
mptlib.plot.splits(diet)

# %%
table = mptlib.compare(first, second, **options, **resampling)
table

# %%
for decision, rows in table.groupby("reject"):
    print("reject:" if decision else "do not reject:", ", ".join(rows.index))

# %% [markdown]
# The tests listen for different things. Chen–Qin adds up squared differences, so variation that
# many genes share, such as the genotype's, can drown it. Cai–Liu–Xia hears the single loudest
# gene, and is known to reject too often with so few mice. The projection tests look for a sum of
# genes in which the shared variation cancels.
#
# The exact test reports which of its two parts carried it.

# %%
mptlib.exact_mpt(first, second, **options, **resampling)

# %% [markdown]
# ## Exercises
#
# **1.** Many splits tame the dependence on the seed, but do not remove it. Run `spt` and `mpt` on
# the diets with 20 seeds, and compare the ranges. What should you do if the range straddles your
# level?

# %% tags=["solution"]
for test in (mptlib.spt, mptlib.mpt):
    pvalues = [test(first, second, rng=seed + k).pvalue for k in range(20)]
    print(f"{test.__name__}: from {min(pvalues):.2g} to {max(pvalues):.2g}")

# %% [markdown] tags=["solution"]
# Never shop for a seed. Fix it before you look, and use more splits if you want less dependence
# on it. A range that straddles the level means that the evidence is borderline: say so.

# %% [markdown]
# **2.** Test all ten pairs of diets. If you then reported the best pair, what would an honest
# p-value be?

# %% tags=["solution"]
by_diet = dict(iter(genes.groupby(mice["diet"])))
pairs = {
    f"{a} and {b}": mptlib.mpt(by_diet[a], by_diet[b], rng=seed).pvalue
    for a, b in itertools.combinations(by_diet, 2)
}
best = min(pairs, key=pairs.get)
print(f"{best}: p = {pairs[best]:.2g} alone, {min(1, len(pairs) * pairs[best]):.2g} by Bonferroni")

# %% [markdown] tags=["solution"]
# The smallest of ten p-values must be multiplied by ten. Pooled groupings, such as the one above,
# would add to the count.

# %% [markdown]
# **3.** The Chen–Qin p-value changes if the same constant is added to every value in both groups.
# Check that, and check that `mpt` does not care.

# %% tags=["solution"]
for test in (mptlib.chen_qin_test, mptlib.mpt):
    pvalues = [test(first + shift, second + shift, rng=seed).pvalue for shift in (0, 10)]
    print(f"{test.__name__}: {pvalues[0]:.3f}, and shifted {pvalues[1]:.3f}")

# %% [markdown] tags=["solution"]
# Its estimate of the variance multiplies raw rows by residuals, so the origin enters. On a log
# scale the origin is only a choice of unit, which should not move a p-value.
