# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 12. How many mice?
#
# **What this teaches.** How to choose a sample size from pilot data, and why two tempting
# shortcuts promise too much.
#
# **What it needs.** Theorem 2, from [one split](04_one_split.ipynb). The pilot is real: the liver
# genes of [the nutrimouse study](08_nutrimouse.ipynb), or your own file. The planned studies are
# synthetic.

# %% tags=["parameters"]
data_file = ""  # your own pilot of two groups, in any form that read_table takes
group = "diet"  # the column that holds the groups
levels = ["fish", "ref"]  # the two groups to compare
sizes = [6, 8, 12, 16, 24, 32]  # mice in each group
wanted_power = 0.8
n_replications = 100  # synthetic studies at each size
seed = 1  # fixes every random number

# %%
import warnings

import numpy as np
import pandas as pd

import mptlib
from mptlib.analysis.parameters import as_list
from mptlib.simulate import Scenario, asymptotic_power, power_from_pilot, run

options = {"n_replications": n_replications, "rng": seed, "progress": False}

# %% [markdown]
# ## The formula, and its limit
#
# Theorem 2 gives the power of one split from the signal strength $\zeta = \mu^\top\Sigma^{-1}\mu$
# and the held-out share $\kappa$:
#
# $$\Phi\left(-z_{\alpha/2} + \sqrt{n \kappa \zeta}\right).$$
#
# It takes the best direction as already found. Finding it is the hard part, so use the formula
# only to rule a study out: if even this power is too low, one split will not do better.

# %%
designs = [Scenario(n=n, p=500, signal=0.4) for n in (10, 20, 40, 80)]
single = run(designs, "spt", **options).set_index("n")
zeta = designs[0].signal_strength()
single["Theorem 2"] = asymptotic_power(single.index, zeta, directional=True)
single[["Theorem 2", "rate", "low", "high"]].round(2).rename_axis(columns="synthetic data")

# %% [markdown]
# ## The pilot

# %%
table = mptlib.read_table(data_file or mptlib.datasets.NUTRIMOUSE_CSV, as_labels=group, quiet=True)
x, y = (table.set_index(group).loc[[level]].select_dtypes("number") for level in as_list(levels))
print(table.attrs["summary"], *table.attrs["notes"], sep="\n")
print(f"the pilot has {len(x)} + {len(y)} samples")

# %% [markdown]
# The second shortcut takes the pilot's difference of means as the truth. But that difference is
# the true one plus noise in *every* feature, and the noise adds up to what looks like a large
# effect. `power_from_pilot` goes another way.
#
# 1. Model the noise: the factors that the features share, and each feature's own variance.
# 2. Learn from all the features together how common real effects are, and how large.
# 3. For each synthetic study, draw a mean that is plausible given the pilot. Then draw normal
#    rows and run the test.
#
# A small pilot leaves the effect uncertain, so we also plan for half of it.

# %%
sizes = [int(size) for size in as_list(sizes)]
plans = pd.concat(
    power_from_pilot(x, y, sizes=sizes, effect_scale=scale, **options) for scale in (1, 0.5)
)
title = "Power of MPT (synthetic studies)"
fig = mptlib.plot.rates(plans, "n", lines="effect_scale", title=title)
fig.axes[0].axhline(wanted_power, color="0.6", linewidth=0.8)
fig.axes[0].set(xlabel="mice in each group", ylabel="power")
fig

# %%
for scale, plan in plans.groupby("effect_scale", sort=False):
    enough = plan.loc[plan["low"] >= wanted_power, "n"]
    answer = f"{enough.min()} a group" if len(enough) else f"more than {max(sizes)} a group"
    print(f"effect × {scale:g}: power {wanted_power:g} takes {answer}")

# %% [markdown]
# That rule asks the whole Monte Carlo interval to clear the wanted power. The interval covers
# only the simulation's own noise. It does not cover a pilot that was lucky, or rows that are not
# normal.
#
# ## Exercises
#
# **1.** Take the second shortcut on five synthetic pilots with *no* effect at all. What power does
# it promise for 20 mice a group?

# %% tags=["solution"]
promised = []
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", mptlib.MptWarning)
    for k in range(5):
        a, b = Scenario(n=8, n_y=8, p=200).draw(seed + k)
        effects = {"raw difference": a.mean(axis=0) - b.mean(axis=0), "default": None}
        few = options | {"n_replications": min(n_replications, 25), "sizes": [20]}
        rates = {
            name: power_from_pilot(a, b, effect=e, **few)["rate"].item()
            for name, e in effects.items()
        }
        promised.append(rates)
print(f"{len(caught)} of the 5 pilots drew a warning")
pd.DataFrame(promised).T.rename_axis(columns="synthetic pilot")

# %% [markdown] tags=["solution"]
# The true power is the size, at most 0.05. Noise of variance $1/8 + 1/8$ in each of 200 features
# passes for a signal of squared length 50. The default is far more sober, but a small pilot can
# fool it too. That is why it warns when the pilot shows no clear effect of its own.

# %% [markdown]
# **2.** It is often better to plan for the smallest effect worth finding. How many mice does it
# take to find a shift of one standard deviation in the first five features?

# %% tags=["solution"]
sd = np.sqrt((x.var() + y.var()) / 2)
effect = sd.where(np.arange(len(sd)) < 5, 0)
plan = power_from_pilot(x, y, sizes=sizes, effect=effect, **options).set_index("n")
plan[["rate", "low", "high"]].round(2).T.rename_axis("synthetic studies")

# %% [markdown] tags=["solution"]
# Read off the first size whose interval clears your target. Here the pilot supplies only the
# noise, which it estimates far better than it does the effect.
