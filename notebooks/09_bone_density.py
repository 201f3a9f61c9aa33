# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 9. The paper's bone-density study
#
# **Unless you give it a `data_file`, this notebook runs on a synthetic stand-in**, and says
# nothing about real mice. The real data (Percival et al. 2014) are not with the authors' code,
# and we found no public copy. For real mice, see [the brain study](07_brain_asymmetry.ipynb) and
# [the liver study](08_nutrimouse.ipynb).
#
# **What this teaches.** The whole analysis of the paper's section 4.2, on curves in place of
# separate features. Why a rejection far down the signal ladder needs care.
#
# **What it needs.** The signal ladder of [the brain study](07_brain_asymmetry.ipynb).

# %% tags=["parameters"]
data_file = ""  # the real table, as described below
genotype = "T0A1"  # the mice to use
first_area = "Mandible"  # the two areas of the skull to compare
second_area = "Nasal"
lowest_level = 130  # the density levels to use, both ends included
highest_level = 249
deltas = [1, 0.8, 0.6, 0.4, 0.3, 0.2, 0.18]  # the shares of the signal kept
seed = 1  # fixes every random number
alpha = 0.05  # the level of the tests

# %%
from pathlib import Path

import numpy as np
import pandas as pd
from IPython.display import display

import mptlib
from mptlib import bone
from mptlib.analysis.parameters import as_list
from mptlib.plot.style import BLUE, ORANGE, as_text
from mptlib.procedures.battery import PAPER_METHODS

# %% [markdown]
# ## The data
#
# In the study, micro-CT scans gave a curve for each of 16 areas in the skulls of 29 mice: one
# value at each density level from 130 to 249. To analyse those data, write them as a CSV, TSV or
# xlsx table with one row a value, in any order, under these five headings.
#
# | Column | Holds |
# |---|---|
# | `mouse` | the mouse's id |
# | `genotype` | such as T0A1 |
# | `area` | the area of the skull, such as Mandible |
# | `level` | the density level, a number |
# | `value` | the measurement at that level |
#
# Then run `papermill 09_bone_density.ipynb result.ipynb -p data_file bone.csv`.

# %%
if data_file:
    source, curves = f"Data from {Path(data_file).name}", bone.read_curves(data_file)
else:
    source, curves = "Synthetic stand-in", bone.as_curves(bone.synthetic_table(rng=seed))
counts = curves.index.to_frame().nunique()
print(f"{source}: {counts['mouse']} mice, {counts['area']} areas, {curves.shape[1]} levels")


# %%
def show(table):
    """Every table names its source in its corner."""
    display(pd.DataFrame(table).rename_axis(index=None, columns=source))


# %% [markdown]
# Both areas come from the same mouse, so the design is paired. As in the paper, we subtract one
# curve from the other, and divide each level by its root mean square, so that
# $\frac{1}{n}\sum_i x_{ij}^2 = 1$.

# %%
areas = [first_area, second_area]
x = bone.area_differences(curves, genotype, areas, lowest_level, highest_level)
show(x.iloc[:4, :5].round(2))

# %%
fig, (raw, scaled) = mptlib.plot.figure(1, 2)
for area, colour, line in zip(areas, (BLUE, ORANGE), ("-", "--"), strict=True):
    rows = curves.xs((str(genotype), str(area)), level=("genotype", "area"))[x.columns]
    raw.plot(rows.T, line, color=colour, linewidth=0.6, alpha=0.6)[0].set_label(as_text(area))
raw.set(xlabel="density level", ylabel="value")
raw.legend(frameon=False)
scaled.plot(x.T, color="0.7", linewidth=0.6)
scaled.plot(x.mean(), color="black", linewidth=2)
scaled.axhline(0, color="black", linewidth=0.8)
scaled.set(xlabel="density level", ylabel="scaled difference, and its mean")
fig.suptitle(as_text(f"{source}: one curve a mouse"))
fig

# %% [markdown]
# Neighbouring levels of a smooth curve say nearly the same thing, so there are far fewer
# independent features than levels.

# %%
neighbours = np.diagonal(x.corr(), 1)
print(f"{source}: neighbouring levels have a median correlation of {np.median(neighbours):.2f}")


# %% [markdown]
# ## Ten tests on the ladder
#
# $H_0$ says that the two areas have the same mean curve. The paper tests it ten ways, and then
# weakens the signal by $z_i = \delta \bar x + (x_i - \bar x)$. We follow it exactly, so the rule
# is the printed one, `directional=False`.

# %%
def ladder(deltas, directional):
    options = {"methods": PAPER_METHODS, "alpha": alpha, "rng": seed}
    return mptlib.signal_ladder(x, deltas=deltas, directional=directional, **options)


def decisions(pvalues):
    return pvalues.map(lambda p: f"{'✓' if p <= alpha else '✗'} {p:.2g}")


# %% [markdown]
# This is the layout of the paper's table. The columns are $\delta$, and ✓ marks a rejection.

# %%
deltas = [float(delta) for delta in as_list(deltas)]
show(decisions(ladder(deltas, directional=False)))

# %% [markdown]
# ## The published table
#
# **These figures are quoted from Liu, Yu and Li (2022), who had the real data.** Nothing in this
# notebook is fitted to them. For the combination rules they give only the decision at level 0.05.
#
# | Quoted; δ = | 1.0 | 0.8 | 0.6 | 0.4 | 0.3 | 0.2 | 0.18 |
# |---|---|---|---|---|---|---|---|
# | MPT | ✓ | ✓ | ✓ | ✓ | ✓ | ✓ | ✓ |
# | Cauchy | ✓ | ✓ | ✓ | ✓ | ✓ | ✓ | ✓ |
# | Median | ✓ | ✓ | ✓ | ✓ | ✓ | ✗ | ✗ |
# | Average | ✓ | ✓ | ✓ | ✓ | ✗ | ✗ | ✗ |
# | Z-average | ✓ | ✓ | ✓ | ✓ | ✓ | ✗ | ✗ |
# | SPT | ✓ 1e-10 | ✓ 1e-9 | ✓ 1e-7 | ✓ 1e-6 | ✓ 1e-4 | ✓ 0.042 | ✗ 0.246 |
# | Ridge | ✓ 1e-8 | ✓ 1e-7 | ✓ 1e-5 | ✓ 0.001 | ✓ 0.014 | ✗ 0.146 | ✗ 0.387 |
# | Random projection | ✓ 1e-9 | ✓ 1e-8 | ✓ 1e-6 | ✓ 1e-4 | ✓ 0.010 | ✗ 0.203 | ✗ 0.347 |
# | Chen–Qin | ✓ 0 | ✓ 0 | ✓ 0 | ✓ 1e-4 | ✗ 0.081 | ✗ 0.772 | ✗ 0.945 |
# | Cai–Liu–Xia | ✓ 0 | ✓ 1e-14 | ✓ 1e-8 | ✓ 0.004 | ✗ 0.189 | ✗ 0.965 | ✗ 0.994 |
#
# ## Why small δ needs care
#
# The ladder shrinks the whole sample mean, its noise as well as its signal. Far down, the mean is
# closer to zero than that of a real sample under $H_0$ would be. The means of the two halves must
# nearly cancel, so the held-out $t$ turns negative, and a two-sided p-value can fall again.
#
# A rejection at small $\delta$ can therefore be sensitivity to a weak signal, or it can be this
# artefact. To tell them apart, go on down to $\delta = 0$, and compare with the directional rule.

# %%
whole_way = sorted({*deltas, 0.1, 0.05, 0.0}, reverse=True)
both = {"as printed": ladder(whole_way, False), "directional": ladder(whole_way, True)}
mptlib.plot.ladder(both, title=source)

# %%
show(decisions(pd.DataFrame({rule: table.loc["mpt"] for rule, table in both.items()}).T))

# %% [markdown]
# Where only the printed rule rejects, the halves contradict each other. The published table does
# not give the sign of the held-out $t$, so we cannot say which case its last columns are.
#
# ## Exercises
#
# **1.** Find the mean held-out $t$ on the rungs from 1 down to 0.05. Where does it change sign?

# %% tags=["solution"]
mean_t = {
    delta: mptlib.mpt(x - (1 - delta) * x.mean(), rng=seed).split_statistics.mean()
    for delta in (1, 0.6, 0.4, 0.3, 0.2, 0.1, 0.05)
}
show(pd.DataFrame(mean_t, index=["mean held-out t"]).round(1))

# %% [markdown] tags=["solution"]
# It crosses zero about where what is left of the mean is as large as sampling noise alone would
# make it. Below that rung there is no signal for a test to be sensitive to.

# %% [markdown]
# **2.** The paper divides each level by its root mean square, using all the mice. That lets the
# held-out half touch the training half. Explain why the exact test is still exact, and run it.

# %% tags=["solution"]
exact = mptlib.exact_mpt(x, alpha=alpha, rng=seed, progress=False)
print(f"{source}: p = {exact.pvalue:.3f}, carried by the {exact.carried_by} part")

# %% [markdown] tags=["solution"]
# A root mean square does not change when rows change sign. So the observed data and every flipped
# copy get the same scaling, and the comparison among them stays fair.
