# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 6. The exact test
#
# **What this teaches.** How flipping the signs of rows gives an exact p-value for any statistic.
# How `exact_mpt` uses that freedom to gain power, and where it loses. This test is mptlib's own,
# and is not in the paper. A glossary of the theory comes at the end.
#
# **What it needs.** Notebooks [4](04_one_split.ipynb) and [5](05_many_splits.ipynb). All the data
# here are synthetic.

# %% tags=["parameters"]
seed = 1  # fixes every random number
n_replications = 60  # data sets behind each simulated rate
n = 30  # subjects
p = 120  # features
n_resamples = 99  # B, the number of random sign flips
alpha = 0.05  # the level of the tests

# %%
import itertools
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

import mptlib
from mptlib import simulate
from mptlib.plot.style import BLUE, GREY, ORANGE

threadpool_limits(1)  # on matrices this small, more threads only cost time
rng = np.random.default_rng(seed)
null = simulate.Scenario(n=n, p=p, covariance="ar", r=0.5)

# %% [markdown]
# ## Flipping signs
#
# Suppose that under $H_0$ each row is *symmetric* about zero: $x_i$ and $-x_i$ have the same
# distribution. Normal rows are. So are the differences in a paired study, if the two members of a
# pair are interchangeable.
#
# Then, given the rows up to their signs, all $2^n$ patterns of signs were equally likely. We can
# list them. Here are five subjects with one feature, and the statistic $|\text{sum}|$.

# %%
five = np.array([3, 1, 4, 2, -1])
every_pattern = np.array(list(itertools.product([1, -1], repeat=5)))
sums = np.abs(every_pattern @ five)
pd.Series(sums).value_counts().sort_index().rename_axis("|sum|").to_frame("patterns").T

# %% [markdown]
# The observed sum is 9. Two patterns give 11 (all signs alike), and four give 9 (one of the two 1s
# goes against the rest). The p-value is the share of patterns that are at least as extreme.

# %%
print(f"p = {np.sum(sums >= five.sum())}/{len(sums)} = {np.mean(sums >= five.sum()):.3f}")


# %% [markdown]
# With more rows there are too many patterns, so we draw some:
#
# 1. Compute a statistic $T$ on the data.
# 2. Give each *whole row* a random sign, which keeps the correlations between the features.
#    Compute the statistic again, as $T^*$. Do this $B$ times.
# 3. Report $p = (1 + \#\{T^* \ge T\}) / (1 + B)$.
#
# **Claim.** If the rows are independent and symmetric about zero, then
# $\Pr(p \le \alpha) \le \alpha$, for any statistic and any $n$, $p$ and $B$.
#
# The reason is exchangeability again. Under $H_0$ the observed data are just one more randomly
# signed copy. So $T$ is as likely to have any one rank among the $B + 1$ values as any other, and
# the p-value is its rank from the top, divided by $B + 1$.
#
# For two groups, shuffle the rows between the groups in place of flipping them. That is exact if
# the groups have the same distribution under $H_0$.

# %%
def random_signs(n_rows):
    """The data's own signs, and then B random patterns."""
    return np.vstack([np.ones(n_rows), rng.choice([-1, 1], (n_resamples, n_rows))])


def flip_pvalue(statistics):
    return np.mean(statistics >= statistics[0])


# %% [markdown]
# "Any statistic" is meant seriously. Take the largest of the $p$ sample means, a shameless search
# of the kind that broke the $t$ test. The flipped copies are searched too, so the level holds.

# %%
def largest_mean_pvalue(x):
    return flip_pvalue(np.abs(random_signs(len(x)) @ x).max(axis=1))


found = np.array([largest_mean_pvalue(null.draw(rng)[0]) for _ in range(25 * n_replications)])
levels = np.array([0.01, 0.05, 0.1, 0.5])
pd.DataFrame(
    {
        "size": [np.mean(found <= level) for level in levels],
        "standard error": np.sqrt(levels * (1 - levels) / len(found)),
    },
    index=pd.Index(levels, name="level"),
).round(3)


# %% [markdown]
# ## Using the freedom
#
# Flips are a gain in themselves. The MPT must guess $\rho$ from the spread of its scores and guard
# against the worst case. The flips show the statistic's real distribution, for these very rows.
#
# They also free the statistic. The MPT's was shaped by the need for a known distribution, and now
# we may choose one for power alone. We build a small model of `exact_mpt`, with three ideas.
#
# ### 1. A plainer score for each split
#
# The MPT makes each split a two-sided $t$ test, so that the scores are close to jointly normal.
# That has a price. A two-sided test forgets whether the halves agree or disagree. And $t$ divides
# by a standard deviation from only half of the rows, which adds noise and cancels the length of
# $\hat w$. A split whose training rows found almost nothing then counts as much as one that found
# a lot.
#
# The flips supply the yardstick, so we need not divide by anything. Use the plain held-out score
# $\hat w^\top \bar x_2$, averaged over the splits. In our model, $\hat w$ is the Lasso with
# $\hat\Sigma$ taken as $I$: each training mean, moved toward zero by $\lambda$.

# %%
def held_out_projections(x, signs, n_splits=20):
    """The held-out rows along ŵ, indexed by split, pattern of signs and row."""
    n, p = x.shape
    lam, projections = 0.8 * np.sqrt(np.mean(x**2) * np.log(p) / (n // 2)), []
    for _ in range(n_splits):
        training, held_out = np.split(rng.permutation(n), [n // 2])
        means = signs[:, training] @ x[training] / len(training)
        w = means - np.clip(means, -lam, lam)
        projections.append(signs[:, held_out] * (w @ x[held_out].T))
    return np.array(projections)


def model_pvalue(x):
    return flip_pvalue(held_out_projections(x, random_signs(len(x))).mean(axis=(0, 2)))


# %% [markdown]
# ### 2. Damp the shared factors, using all the rows
#
# Taking $\hat\Sigma$ as $I$ is a bad idea when a shared factor dominates the noise. The MPT must
# learn that factor afresh in each split, from half of the rows. We can learn it once, from all.
#
# Write the data as $X = U D V^\top$. Flipping rows changes $U$, but not the singular values $D$ or
# the directions $V$. So anything computed from $D$ and $V$ is the same for every flipped copy, and
# using it cannot harm the level. A factor shows as an outsized singular value, and we shrink it.

# %%
def damped(x):
    u, singular_values, vt = np.linalg.svd(x, full_matrices=False)
    return u * np.minimum(singular_values, np.quantile(singular_values, 0.75)) @ vt


# %%
with_factor, _ = replace(null, covariance="cs", signal=0.3).draw(rng)
signs = random_signs(n)[1][:, None]
commutes = np.allclose(damped(signs * with_factor), signs * damped(with_factor))
print("Flipping and then damping is the same as damping and then flipping:", commutes)

# %%
fig, (left, right) = mptlib.plot.figure(1, 2, size=(9.5, 3.4))
before, after = (np.linalg.svd(x, compute_uv=False) for x in (with_factor, damped(with_factor)))
ranks = np.arange(1, len(before) + 1)
left.plot(ranks, before, "o", color=GREY, markerfacecolor="none", label="as drawn")
left.plot(ranks, after, ".", color=BLUE, label="damped")
left.set(xlabel="rank", ylabel="singular value", ylim=(0, None))
left.legend(frameon=False)
right.plot(with_factor.mean(axis=0), "o", color=GREY, markerfacecolor="none", markersize=4)
right.plot(damped(with_factor).mean(axis=0), ".", color=BLUE)
right.axvspan(-1, 9.5, color=ORANGE, alpha=0.2)
right.axhline(0, color="black", linewidth=0.6)
right.set(xlabel="feature (shaded: those with a signal)", ylabel="sample mean")
fig.suptitle("Synthetic data with one shared factor")
fig

# %% [markdown]
# The factor shifts all the sample means together, by a random amount that may be small or large.
# Damping removes most of that shift.
#
# We shrink the factor and do not remove it, because a strong signal is itself an outsized
# singular value (exercise 2).
#
# ### 3. Add a dense part
#
# A sparse direction misses a signal that is spread thinly over all the features. For that, the
# natural statistic is $\|\bar x\|_2^2$. We can have both. Give every flipped copy its own two
# p-values, by ranking it among all the copies, and combine them:
#
# $$T = \frac{a}{p_\text{sparse}} + \frac{1 - a}{p_\text{dense}}.$$
#
# This $T$ is one more statistic, so its rank among the copies is an exact p-value. Having looked
# twice is paid for automatically. The weight $a$ favours the sparse part.
#
# ## The library's test
#
# `exact_mpt` follows this plan, with more care in each step:
#
# 1. It scales the features, using only quantities that flips leave unchanged.
# 2. It shrinks only the singular values that stand out from the rest.
# 3. *Sparse part:* it solves the penalised program of [notebook 3](03_direction.ipynb) for every
#    split and every flip, with the Lasso, and averages the held-out scores. The covariance comes
#    from all the damped rows, uncentred, so that flips do not change it. The less correlation is
#    left in it, the larger the ridge.
# 4. *Dense part:* it estimates $\|\mu\|_2^2$ both with and without damping, and pools the two.
# 5. It combines the parts as above, and ranks the result among the flips.

# %%
mptlib.exact_mpt(with_factor, n_resamples=n_resamples, alpha=alpha, rng=seed, progress=False)


# %% [markdown]
# ## Where the gain comes from
#
# We change one thing at a time, on the same data sets. The first line is the MPT. The second keeps
# its $\hat\rho_2$ rule but uses the model's simple direction. The third takes the same $t$
# statistics and calibrates their mean size by flips. The next lines add the ideas above. Last comes
# Chen and Qin's test, a well-known one that is built on $\|\bar x\|_2^2$.

# %%
def every_pvalue(x):
    y = held_out_projections(x, random_signs(len(x)))
    df = y.shape[2] - 1
    t = np.sqrt(df) * y.mean(axis=2) / (y.std(axis=2) + 1e-12)  # 0 where ŵ is zero
    by_rule = mptlib.combine_pvalues(2 * stats.t.sf(np.abs(t[:, 0]), df), directional=True)
    exact = mptlib.exact_mpt(x, n_resamples=n_resamples, rng=rng, progress=False)
    return {
        "mpt": mptlib.mpt(x, rng=rng).pvalue,
        "model: ρ̂₂ rule": by_rule.pvalue,
        "model: flips of |t|": flip_pvalue(np.abs(t).mean(axis=0)),
        "model: plain score": flip_pvalue(y.mean(axis=(0, 2))),
        "model: plain score, damped": model_pvalue(damped(x)),
        "exact_mpt: sparse part": exact.sparse_pvalue,
        "exact_mpt: dense part": exact.dense_pvalue,
        "exact_mpt": exact.pvalue,
        "chen_qin_test": mptlib.chen_qin_test(x).pvalue,
    }


# %%
scenarios = {
    "sparse, AR": replace(null, signal=0.4),
    "sparse, CS": replace(null, covariance="cs", signal=0.3),
    "dense, AR": replace(null, mean="dense", signal=0.15),
    "one feature, AR 0.9": replace(null, r=0.9, n_signal=1, signal=0.65),
}
rejections = {
    name: pd.DataFrame(every_pvalue(scenario.draw(rng)[0]) for _ in range(n_replications)) <= alpha
    for name, scenario in scenarios.items()
}
power = pd.DataFrame({name: table.mean() for name, table in rejections.items()})
print(f"Power on synthetic data. Standard errors are up to {0.5 / np.sqrt(n_replications):.2f}.")
power.round(2)

# %% [markdown]
# Read down each column, and look for these:
#
# - **Sparse, AR.** The gain comes in several small steps: from not estimating a covariance on half
#   of the rows, from calibrating by flips, and from the plain score. A short run may blur them.
# - **Sparse, CS.** Without damping the model is lost, and so is Chen and Qin's test. With it, the
#   factor is no obstacle. This is the largest single gain.
# - **Dense, AR.** The dense part helps, though a test made for this case alone does better. The
#   model's crude damping shrinks the signal too, which is why the library damps only outliers.
# - **One feature, AR 0.9.** The noise is shared between neighbours, so no one singular value stands
#   out, and the library damps little. It must cancel the noise through the program, as the MPT
#   does. Expect no gain here, and perhaps a loss.
#
# As the two tests saw the same data sets, we can compare them in pairs.

# %%
for name, table in rejections.items():
    gain = table["exact_mpt"].astype(float) - table["mpt"]
    verdict = "ahead" if gain.mean() > 0 else "behind"
    verdict = verdict if abs(gain.mean()) > 2 * gain.sem() else "not clearly different"
    print(f"{name:>20}: exact_mpt − mpt = {gain.mean():+.2f} ± {gain.sem():.2f}, {verdict}")

# %% [markdown]
# These runs are small. [Notebook 11](11_size_and_power.ipynb) has large ones, at the paper's sizes.
#
# ## What it costs
#
# **Time.** Every flip refits every split.
#
# **Small p-values.** None can be below $1/(B+1)$, so use a large $B$ for a small $\alpha$. A small
# $B$ also costs power, since the two parts share very few top ranks. The default is 999.
#
# **An assumption.** "Exact" means exact *under symmetry*, or for two groups under *equal
# distributions*. That is more than a statement about means. Here are three cases in which the means
# satisfy $H_0$. The second and third break the assumption on purpose.

# %%
true_nulls = {
    "symmetric, heavy tails": replace(null, distribution="t6"),
    "one sample, skewed": replace(null, distribution="skewed", r=0),
    "8 noisy rows against 32 quiet": replace(null, n=8, n_y=32, y_scale=0.3),
}


def sizes_of(method, count):
    table = simulate.run(
        true_nulls.values(), {"": method}, count, alpha=alpha, rng=seed, progress=False
    )
    return table.set_axis(list(true_nulls))[["replications", "rate", "low", "high"]]


# %%
sizes = {  # the quicker the test, the more replications we can afford
    "exact_mpt": sizes_of(simulate.Method("exact_mpt", n_resamples=39), n_replications),
    "mpt": sizes_of("mpt", n_replications),
    "chen_qin_test": sizes_of("chen_qin", 8 * n_replications),
}
pd.concat(sizes).rename(columns={"rate": "size"}).round(2)

# %% [markdown]
# The columns `low` and `high` are a 95 % interval. In the first case the exact test's true size is
# at most $\alpha$, by the claim above. In the other two, look for its size to be well above
# $\alpha$.
#
# Skewness does its harm through the scaling. A skewed feature's mean and spread move together, so
# after scaling every feature leans a little the same way, and many small leans look like a signal.
# The MPT suffers less, but is not safe. Transform skewed measurements first, with a logarithm for
# example, or use Chen and Qin's test, which does not scale them. For groups of unequal size and
# spread, prefer `mpt`.
#
# ## Exercises
#
# **1.** What is the smallest number of pairs with which `exact_mpt` can reject at level 0.05? Work
# it out, and then try a huge signal with 4 to 7 rows.

# %% [markdown] tags=["solution"]
# **Solution.** Flipping every row leaves the statistic unchanged, so there are $2^{n-1}$ distinct
# patterns, and no p-value is below $2^{-(n-1)}$. That takes $n \ge 6$. With so few patterns the
# library uses them all, and it warns when it cannot reject.

# %% tags=["solution"]
for n_rows in range(4, 8):
    x, _ = replace(null, n=n_rows, signal=10).draw(rng)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mptlib.MptWarning)
        result = mptlib.exact_mpt(x, rng=seed, progress=False)
    print(f"n = {n_rows}: p = {result.pvalue:.3g}, smallest possible {result.min_pvalue:.3g}")
    for warning in caught:
        print("  ", warning.message)


# %% [markdown]
# **2.** In the model, remove the largest singular value where `damped` would shrink it. Compare the
# two as the signal grows, under AR.

# %% [markdown] tags=["solution"]
# **Solution.** A strong signal adds nearly the same vector to every row, and so becomes the largest
# singular value. Removing it removes the signal, and the power *falls* as the signal grows.
# Shrinking leaves enough to find.

# %% tags=["solution"]
def without_largest(x):
    u, singular_values, vt = np.linalg.svd(x, full_matrices=False)
    return u[:, 1:] * singular_values[1:] @ vt[1:]


def model_power(prepare, signal):
    data_sets = (replace(null, signal=signal).draw(rng)[0] for _ in range(n_replications // 2))
    return np.mean([model_pvalue(prepare(x)) <= alpha for x in data_sets])


ways = {"shrunk": damped, "removed": without_largest}
pd.DataFrame(
    {name: {signal: model_power(way, signal) for signal in (0.5, 2)} for name, way in ways.items()}
).rename_axis("signal").round(2)


# %% [markdown]
# **3.** Break the flips. Give every *entry* its own random sign, and not every row. Use the
# statistic $\|\bar x\|_2^2$ on data with a shared factor and no signal. What is the size?

# %% [markdown] tags=["solution"]
# **Solution.** Separate signs destroy the correlations, so the copies no longer have the data's
# distribution. Their $\|\bar x\|_2^2$ varies far less than the real one, and the test rejects too
# often.

# %% tags=["solution"]
def size_with_signs(shape):
    pvalues = []
    for _ in range(5 * n_replications):
        x, _ = replace(null, covariance="cs").draw(rng)
        copies = np.concatenate([[x], x * rng.choice([-1, 1], (19, *shape))])
        pvalues.append(flip_pvalue(np.sum(copies.mean(axis=1) ** 2, axis=1)))
    return np.mean(np.less_equal(pvalues, 0.05))


print(f"At level 0.05, a sign for each row:   {size_with_signs((n, 1)):.2f}")
print(f"At level 0.05, a sign for each entry: {size_with_signs((n, p)):.2f}")

# %% [markdown]
# ## Glossary
#
# - **Conservative.** Having a size well below the level, usually at a cost in power.
# - **Dense signal.** A mean that is small on each of many features.
# - **Direction**, $w$. The weights that turn a row into one number. The best is
#   $w^\star = \Sigma^{-1}\mu$.
# - **Exact.** Holding its level at every sample size, under the stated assumptions.
# - **Exchangeable.** Having a joint distribution that reordering does not change.
# - **Factor.** A source of noise shared by many features.
# - **Held-out rows.** The rows that are tested. The *training* rows choose the direction.
# - **Level**, $\alpha$. The rate of false rejection that a test promises not to pass.
# - **LLA.** Local linear approximation: solving SCAD or MCP by a series of weighted Lassos.
# - **MPT** and **SPT.** The projection test with many splits, and with a single one.
# - **Penalty**, $P_\lambda$. The term that sets most weights to zero: Lasso, SCAD or MCP.
# - **Power.** The rate of rejection when there is a signal.
# - **Ridge**, $\gamma$. The multiple of $I$ added to $\hat\Sigma$ to give the program a minimum.
# - **RSC.** Restricted strong convexity: curvature in the nearly sparse directions.
# - **Score.** In the MPT, $Z = \Phi^{-1}(p)$. In the exact test, the held-out mean along $\hat w$.
# - **Signal strength**, $\zeta$. The number $\mu^\top\Sigma^{-1}\mu$.
# - **Size.** The actual rate of rejection when $H_0$ is true.
# - **Sparse.** Zero in all but a few entries.
#
# That ends the theory. [Notebook 7](07_brain_asymmetry.ipynb) puts it to work on real mice.
