# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 5. Many splits
#
# **What this teaches.** How to turn the dependent p-values of many splits into one test: why they
# are exchangeable, how their correlation is estimated, where the critical values come from, and why
# the classical rules waste power. The same recipe then tests a coefficient in a regression.
#
# **What it needs.** [Notebook 4](04_one_split.ipynb), and the $\chi^2$ distribution. All the data
# here are synthetic.

# %% tags=["parameters"]
seed = 1  # fixes every random number
n_replications = 160  # data sets behind each simulated rate
n = 40  # subjects
p = 500  # features
signal = 0.5  # the mean of each of the first ten features, when there is a signal
n_splits = 40  # m, the number of splits

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

import mptlib
from mptlib.combination.calibration import largest_valid_beta, log_size, tabled_beta
from mptlib.plot.style import BLUE, GREEN, GREY, ORANGE
from mptlib.simulate import Scenario
from mptlib.teaching import slider

threadpool_limits(1)  # on matrices this small, more threads only cost time
rng = np.random.default_rng(seed)
alpha = 0.05  # the only level in the paper's tables
z_critical = stats.norm.isf(alpha / 2)

# %% [markdown]
# ## From p-values to scores
#
# Split the same data $m$ times at random, and get two-sided p-values $p_1, \dots, p_m$. Turn each
# into a *score*,
#
# $$Z_k = \Phi^{-1}(p_k).$$
#
# Under $H_0$ each $p_k$ is uniform, so each $Z_k$ is standard normal. A small p-value gives a very
# negative score.
#
# We simulate the splits once, without a signal and with one, and use them all through the notebook.
# In each array a row is a data set and a column is a split.

# %%
null = Scenario(n=n, p=p, covariance="ar", r=0.5)
alternative = replace(null, signal=signal)


def many_tests(scenario):
    data_sets = (scenario.draw(rng)[0] for _ in range(n_replications))
    return [mptlib.mpt(x, n_splits=n_splits, rng=rng) for x in data_sets]


results = {"no signal": many_tests(null), "signal": many_tests(alternative)}
pvalues = {case: np.array([test.split_pvalues for test in results[case]]) for case in results}
scores = {case: stats.norm.ppf(pvalues[case]) for case in results}

# %% [markdown]
# ## Exchangeability
#
# The scores are not independent, because they share the data. But no split is special.
#
# **Theorem 3** of the paper. The p-values are *exchangeable*: reordering them does not change their
# joint distribution. This holds with a signal or without.
#
# **Theorem 4.** The same is true of any statistic computed on $m$ independent random orderings of
# one sample.
#
# The proof takes two lines. *Given the data*, the only randomness is in the orderings, so the $m$
# statistics are independent and identically distributed. Reordering them changes nothing given the
# data, and so changes nothing on average over the data.
#
# It follows that every pair of scores has the same correlation $\rho$. The proof also says what
# $\rho$ is. Each data set has its own mean score, around which its splits scatter independently, so
#
# $$\rho = \frac{\mathrm{Var}\big(\mathrm{E}[Z \mid \text{data}]\big)}{\mathrm{Var}(Z)} \ \ge\ 0.$$
#
# Let us compute it both ways.

# %%
correlations = {}
for case, z in scores.items():
    pairs = np.corrcoef(z.T)[np.triu_indices(n_splits, 1)]
    correlations[case] = {
        "mean score": z.mean(),
        "variance": z.var(),
        "mean correlation of two splits": pairs.mean(),
        "share of variance between data sets": 1 - z.var(axis=1, ddof=1).mean() / z.var(),
    }
pd.DataFrame(correlations).round(2) + 0

# %%
fig, axes = mptlib.plot.figure(1, 2, size=(9, 3.6), sharey=True)
for ax, (case, z) in zip(axes, scores.items(), strict=True):
    shown = z[:15][np.argsort(z[:15].mean(axis=1))]
    numbers = np.arange(1, len(shown) + 1)
    ax.plot(numbers, shown, ".", color=BLUE, alpha=0.3)
    ax.plot(numbers, shown.mean(axis=1), "_", color="black", markersize=14, markeredgewidth=2)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set(title=case, xlabel="data sets, in order of mean score", xticks=[])
axes[0].set_ylabel("score Z")
fig.suptitle("Synthetic data: a dot is a split, and a bar is the mean of a data set's splits")
fig


# %% [markdown]
# Without a signal, most of the variance comes from the choice of split. Averaging removes that
# part, which is why it pays. [Notebook 10](10_simulated_splits.ipynb) draws the joint distribution
# of two scores.
#
# ## The combined statistic
#
# Under $H_0$ the mean score $\bar Z$ has variance $(1 + (m-1)\rho)/m$. However large $m$ is, that
# stays above $\rho$: more splits are not more data. Standardise with an estimate $\hat\rho$:
#
# $$M = \frac{\bar Z}{\sqrt{(1 + (m-1)\hat\rho)/m}}.$$
#
# **Theorem 5.** If $\rho > 0$ and $\hat\rho$ is consistent, $M$ tends to a standard normal under
# $H_0$ as $m \to \infty$.
#
# This needs more than exchangeability. As $m$ grows, $\bar Z$ tends to the data set's own mean
# score, and nothing forces *that* to be normal. It is normal if the scores are **jointly normal**.
# The rest of the theory assumes so, and for real splits it is an approximation.
#
# ## Two estimates of $\rho$
#
# How can one data set tell us a correlation? Each score has variance 1 in all, and the part of it
# that shows between the splits is $1 - \rho$. So scores that huddle together betray a large $\rho$.
# With $s_Z^2$ for their sample variance,
#
# $$\hat\rho_1 = \max(0,\ 1 - s_Z^2).$$
#
# Too small an estimate is the dangerous mistake, as it inflates $|M|$. For jointly normal scores
# $(m-1)s_Z^2/(1-\rho)$ is $\chi^2_{m-1}$, which gives an upper confidence limit for $\rho$:
#
# $$\hat\rho_2 = \max\left(0,\ 1 - \frac{(m-1)\, s_Z^2}{q}\right),$$
#
# where $\chi^2_{m-1}$ exceeds $q$ with a small probability $\beta$. Note that $\hat\rho_1$ is the
# same formula with $q = m - 1$.

# %%
def estimate_rho(z, q):
    return np.maximum(0, 1 - (z.shape[-1] - 1) * z.var(axis=-1, ddof=1) / q)


def combined(z, q):
    m = z.shape[-1]
    return z.mean(axis=-1) / np.sqrt((1 + (m - 1) * estimate_rho(z, q)) / m)


# %% [markdown]
# A case to check by eye: the scores $-2.5, -2, -1.5$ have mean $-2$ and variance $0.25$. So
# $\hat\rho_1 = 0.75$ and $M = -2 / \sqrt{2.5/3}$. The second estimate is larger, and its $M$ more
# modest.

# %%
three = np.array([-2.5, -2, -1.5])
for rule, q in {"rho1": 2, "rho2": stats.chi2.isf(0.25, 2)}.items():
    library = mptlib.combine_pvalues(stats.norm.cdf(three), rule).statistic
    print(f"{rule}: ρ̂ = {estimate_rho(three, q):.3f}, M = {combined(three, q):.3f}", end=" ")
    print(f"(combine_pvalues: {library:.3f})")


# %% [markdown]
# ## The critical values
#
# Theorem 5 suggests rejecting when $|M| > 1.96$. For a finite $m$ that is not safe. When $\rho$ is
# small, $\hat\rho_1$ is often 0, and then $|M|$ is much too large.
#
# We can compute the damage exactly. For jointly normal scores, $\bar Z$ is independent of $s_Z^2$.
# Given $s_Z^2$, the chance of $|M| > c$ is a normal tail. Average it over the $\chi^2$
# distribution:
#
# $$\text{size}(\rho) = \mathrm{E}\left[\, 2\,\Phi\left(-c\,
#   \sqrt{\frac{1 + (m-1)\hat\rho}{1 + (m-1)\rho}}\right)\right].$$
#
# This is a one-dimensional integral, which mptlib does by quadrature. We check it by drawing normal
# scores.

# %%
def size(m, c, q, rho):
    return np.exp(log_size(m, c, q, np.atleast_1d(rho)))


def normal_scores(m, rho, count=40_000):
    shared, own = rng.standard_normal((count, 1)), rng.standard_normal((count, m))
    return np.sqrt(rho) * shared + np.sqrt(1 - rho) * own


# %%
m = n_splits
drawn = np.mean(np.abs(combined(normal_scores(m, rho=0.2), m - 1)) > z_critical)
print(f"size of |M| > 1.96 with ρ̂₁, at m = {m} and ρ = 0.2:")
print(f"{size(m, z_critical, m - 1, 0.2)[0]:.3f} by quadrature, {drawn:.3f} by simulation")

# %% [markdown]
# We do not know $\rho$, so we guard against the worst one. There are two ways:
#
# - **The $\hat\rho_1$ rule** raises the critical value to $c(m)$, at which the largest size over
#   all $\rho$ is $\alpha$.
# - **The $\hat\rho_2$ rule** keeps 1.96, and lowers $\beta$ until no $\rho$ has a size above
#   $\alpha$.

# %%
rhos = np.linspace(0, 0.995, 400)
q_rho2 = stats.chi2.isf(min(tabled_beta(m), largest_valid_beta(m)), m - 1)
curves = {
    "ρ̂₁ with 1.96": (size(m, z_critical, m - 1, rhos), ORANGE, ":"),
    "the ρ̂₁ rule": (size(m, mptlib.critical_value(m), m - 1, rhos), GREEN, "-."),
    "the ρ̂₂ rule": (size(m, z_critical, q_rho2, rhos), BLUE, "-"),
    "Z-average (see below)": (
        2 * stats.norm.sf(z_critical / np.sqrt(rhos + (1 - rhos) / m)),
        GREY,
        "-",
    ),
}

fig, ax = mptlib.plot.figure(size=(8, 3.6))
for label, (curve, colour, line) in curves.items():
    ax.plot(rhos, curve, line, color=colour, label=label)
ax.axhline(alpha, color="black", linewidth=0.8, linestyle="--")
ax.set(xlabel="true correlation ρ", ylabel="size", title=f"Jointly normal scores, m = {m}")
ax.legend(frameon=False)
fig

# %% [markdown]
# Both rules stay under the level. With many splits, the $\hat\rho_1$ rule pays for its worst case
# at every larger $\rho$, while the $\hat\rho_2$ rule stays nearer $\alpha$. The second is the
# default.
#
# The paper tabulates $c$ and $\beta$. Here are its figures, quoted, beside our own computation and
# the worst size that each quoted figure gives.

# %%
quoted = pd.DataFrame(
    {
        "c, quoted": [1.988, 2.058, 2.133, 2.204, 2.489, 2.865, 3.126, 4.115, 7.17, 12.66],
        "β, quoted": [0.25, 0.25, 0.25, 0.25, 0.20, 0.20, 0.15, 0.15, 0.10, 0.05],
    },
    index=pd.Index([2, 3, 4, 5, 10, 20, 40, 100, 1000, 10000], name="m"),
)


def recompute(m, c, beta):
    every_rho = np.geomspace(1e-3, 0.9, 400)
    return {
        "c, quoted": c,
        "c, computed": mptlib.critical_value(m),
        "worst size at quoted c": size(m, c, m - 1, every_rho).max(),
        "β, quoted": beta,
        "largest valid β": largest_valid_beta(m),
        "worst size at quoted β": size(m, z_critical, stats.chi2.isf(beta, m - 1), every_rho).max(),
    }


tables = pd.DataFrame([recompute(*row) for row in quoted.itertuples()], quoted.index)
tables.round(3)

# %%
off = (tables["c, quoted"] / tables["c, computed"] - 1).abs() > 0.005
print("The quoted c is off by more than 0.5 % at m =", tables.index[off].tolist())
print("Every quoted β is valid:", (tables["β, quoted"] <= tables["largest valid β"]).all())

# %% [markdown]
# The quoted $c(40)$ is too small, and lets the size pass 0.05. mptlib uses the computed value. For
# $\beta$ it takes the smaller of the quoted and the largest valid one, so at level 0.05 its rule is
# the paper's. (The last column searches $\rho \le 0.9$. As $\rho \to 1$ that size always tends to
# $\alpha$.)
#
# Since we can calibrate at any level, we can also give a p-value, which the paper does not: the
# smallest level at which the rule rejects.
#
# ## The multiple-splitting projection test
#
# Put together, the test (MPT) is:
#
# 1. Run the single-split test on $m$ random splits, with two-sided p-values from Student's $t$.
# 2. Turn them into scores, and compute $\bar Z$, $\hat\rho_2$ and $M$.
# 3. Reject if $|M| > z_{\alpha/2}$.
# 4. But do not reject if the mean held-out $t$ is not positive, or if $M > 0$.
#
# Step 4 is ours, and `directional=False` removes it. In the first case the halves contradict each
# other, and in the second the p-values are unusually *large*. Neither is evidence of a signal. The
# step can only lower the size.

# %%
x, _ = alternative.draw(rng)
result = mptlib.mpt(x, n_splits=n_splits, rng=seed)
print(f"M by our own function: {combined(stats.norm.ppf(result.split_pvalues), q_rho2):.4g}")
result

# %% [markdown]
# ### How many splits?
#
# Does this end the lottery of the last notebook? We make a large pool of splits of this one data
# set, and let 200 analysts each draw $m$ of them. The pool's splits are independent given the data,
# so that is much like 200 runs with different seeds.

# %%
pool = mptlib.mpt(x, n_splits=2000, rng=seed).split_pvalues


def analysts_pvalues(m):
    draws = np.random.default_rng(seed).choice(pool, (200, m))
    if m == 1:
        return draws[:, 0]
    return np.array([mptlib.combine_pvalues(row, directional=True).pvalue for row in draws])


def draw_analysts(*split_counts):
    height = 1.4 + 1.1 * len(split_counts)
    fig, axes = mptlib.plot.figure(len(split_counts), size=(8, height), sharex=True, squeeze=False)
    for ax, m in zip(axes[:, 0], split_counts, strict=True):
        found = analysts_pvalues(m)
        ax.hist(np.clip(found, 1e-10, 1), np.geomspace(1e-10, 1, 51), color=BLUE)
        ax.axvline(alpha, color="black", linestyle="--")
        ax.set_title(f"m = {m}: {np.sum(found <= alpha)} reject", loc="left", size="medium")
        ax.set(xscale="log", ylabel="analysts")
    ax.set_xlabel("p-value, drawn no lower than 10⁻¹⁰ (dashed: level 0.05)")
    fig.suptitle("One synthetic data set, analysed 200 times")
    return fig


draw_analysts(1, 10, 40, 200)

# %%
spread = {m: np.quantile(analysts_pvalues(m), [0.05, 0.5, 0.95]) for m in (1, 10, 40, 200)}
pd.DataFrame(spread, ["5 %", "median", "95 %"]).rename_axis(columns="m").map("{:.2g}".format)

# %% [markdown] tags=["widget"]
# Run the next cell and move the number of splits. Watch the histogram narrow.

# %% tags=["widget"]
slider(draw_analysts, [1, 2, 3, 5, 10, 20, 40, 60, 100, 200], "splits m", start=5)

# %% [markdown]
# As $m$ grows, the analysts come to agree on the decision, unless the data set is a borderline one.
# They agree less on the digits. A very small p-value is sensitive to $\hat\rho$, so read it as
# "small" and no more. The paper recommends 30 to 60 splits, and
# [notebook 10](10_simulated_splits.ipynb) measures the power against $m$.
#
# ## Why the classical rules are conservative
#
# There are older ways to combine dependent p-values:
#
# | Rule | Rejects when | Valid for |
# |---|---|---|
# | Average | the mean p-value is at most $\alpha/2$ | any dependence |
# | Median | the median p-value is at most $\alpha/2$ | any dependence |
# | Z-average | $\lvert\bar Z\rvert \ge z_{\alpha/2}$ | jointly normal scores, any correlation |
# | Cauchy | the mean of $\tan((\frac12 - p_k)\pi)$ passes a Cauchy quantile | tiny $\alpha$ |
#
# The first three are built for the worst dependence that could be. The Z-average, for one, acts as
# if $\rho = 1$ and $\bar Z$ had variance 1. Real splits are far from that.

# %%
mean_sd = scores["no signal"].mean(axis=1).std(ddof=1)
print(f"Without a signal the mean score has standard deviation {mean_sd:.2f}.")
print(f"The Z-average's threshold is {z_critical / mean_sd:.1f} standard deviations out.")


# %% [markdown]
# A rule that almost never rejects by mistake also misses real signals. We apply every rule, as
# printed in the paper, to the same splits.

# %%
def rejection_rates(pvalue_rows):
    rates = {"one split": np.mean(pvalue_rows[:, 0] <= alpha)}
    for rule in ("rho2", "rho1", "cauchy", "median", "average", "z-average"):
        found = [mptlib.combine_pvalues(row, rule).pvalue for row in pvalue_rows]
        rates[rule] = np.mean(np.less_equal(found, alpha))
    return rates


def show_errors():
    size_error, power_error = np.sqrt(np.array([alpha * (1 - alpha), 0.25]) / n_replications)
    print(f"Standard errors: {size_error:.3f} for size, up to {power_error:.3f} for power.")


# %%
rates = pd.DataFrame({case: rejection_rates(rows) for case, rows in pvalues.items()})
rates.loc["rho2 with step 4"] = [
    np.mean([test.reject for test in results[case]]) for case in results
]
show_errors()
rates.set_axis(["size", "power"], axis=1).round(3)


# %% [markdown]
# Look for sizes near zero in the median, average and Z-average rules, and for powers that are no
# better than one split's. The Cauchy rule is the real rival. It is not conservative, and can be
# more powerful than the $\hat\rho_2$ rule, but its level is only approximate.
#
# So is the MPT's. The paper calls its level exact, which is true for jointly normal scores, and the
# scores of real splits are not quite that. Its size can pass $\alpha$, above all on skewed data.
# [Notebook 11](11_size_and_power.ipynb) has measurements with many more replications.
#
# ## The same recipe for a regression coefficient
#
# Theorem 4 never mentioned means. Here is the paper's other example. In a regression
# $y = X b + \text{noise}$ with more features than rows, we want to test whether $b_1 = 0$.
#
# 1. Split the rows at random.
# 2. On the training rows, select a few other features that predict $y$. We add them one at a time,
#    each time the one most correlated with what is still unexplained.
# 3. On the held-out rows, fit least squares with feature 1 and those selected, and take the usual
#    p-value of feature 1.
# 4. Repeat, and combine the p-values as before.

# %%
def select_features(features, response, count):
    selected, residual = [], response
    for _ in range(count):
        selected.append(1 + np.abs(residual @ features[:, 1:]).argmax())
        chosen = features[:, selected]
        residual = response - chosen @ np.linalg.solve(chosen.T @ chosen, chosen.T @ response)
    return [0, *selected]  # feature 1 is always in the model


def first_coefficient_t(features, response):
    inverse = np.linalg.inv(features.T @ features)
    coefficients = inverse @ features.T @ response
    degrees_of_freedom = len(response) - len(coefficients)
    variance = np.sum((response - features @ coefficients) ** 2) / degrees_of_freedom
    return coefficients[0] / np.sqrt(variance * inverse[0, 0])


def regression_pvalues(features, response, count, m=20):
    t = []
    for _ in range(m):
        training, held_out = np.array_split(rng.permutation(len(response)), 2)
        selected = select_features(features[training], response[training], count)
        t.append(first_coefficient_t(features[np.ix_(held_out, selected)], response[held_out]))
    return 2 * stats.t.sf(np.abs(t), len(held_out) - len(selected))


# %% [markdown]
# Our synthetic regression has 160 rows and 200 autocorrelated features, all with mean zero, so it
# needs no intercept. Features 2, 10 and 20 have coefficient 1. Feature 2 is a neighbour of feature
# 1, and correlated with it.

# %%
def regression_rates(first_coefficient, count=4):
    rows = []
    for _ in range(n_replications):
        features, _ = Scenario(n=160, p=200, covariance="ar", r=0.5).draw(rng)
        response = features[:, [0, 1, 9, 19]] @ [first_coefficient, 1, 1, 1]
        rows.append(regression_pvalues(features, response + rng.standard_normal(160), count))
    return rejection_rates(np.array(rows))


show_errors()
pd.DataFrame({"size": regression_rates(0), "power at b₁ = 0.25": regression_rates(0.25)}).round(3)

# %% [markdown]
# Nothing in `combine_pvalues` had to change. Look for the same gain over one split, and again for a
# level that is only approximate.
#
# There is also a new assumption. A split's p-value is valid only if the selection caught the
# features that matter and are correlated with feature 1. No rule of combination can repair invalid
# p-values (exercise 3).
#
# The [next notebook](06_exact_test.ipynb) returns to means, and does away with the normal model for
# the scores.
#
# ## Exercises
#
# **1.** Treat the splits as independent, and reject when $\sqrt{m}\,|\bar Z| > 1.96$ (Stouffer's
# rule). Predict its size from the $\rho$ that we measured, and then check on the simulated scores.

# %% [markdown] tags=["solution"]
# **Solution.** $\sqrt{m}\,\bar Z$ has variance $1 + (m-1)\rho$ and not 1. Even a small $\rho$ is
# multiplied by $m - 1$, so the size grows toward 1 with the number of splits.

# %% tags=["solution"]
rho = max(correlations["no signal"]["mean correlation of two splits"], 0)
predicted = 2 * stats.norm.sf(z_critical / np.sqrt(1 + (n_splits - 1) * rho))
stouffer = np.sqrt(n_splits) * np.abs(scores["no signal"].mean(axis=1)) > z_critical
print(f"predicted {predicted:.2f}, simulated {stouffer.mean():.2f}")

# %% [markdown]
# **2.** Break joint normality. Draw independent $U_k$, uniform from 0 to 1, and let the p-values be
# $p_k = (V + U_k/2) \bmod 1$, where $V$ is uniform too and is shared by all $m$. Show that they are
# exchangeable and that each is exactly uniform. Does the $\hat\rho_2$ rule hold its level?

# %% [markdown] tags=["solution"]
# **Solution.** Given $V$ they are independent and alike, so they are exchangeable. Adding a uniform
# $V$ modulo 1 makes anything uniform. But for some $V$ the p-values wrap around, and pile up at
# both ends of the interval. Their scores then have a large spread, so $\hat\rho_2 = 0$ although
# they are dependent, and $M$ is too large. Exchangeability alone does not give the level. The
# average rule, which assumes nothing, is safe.

# %% tags=["solution"]
wrapped = (rng.random((20_000, 1)) + rng.random((20_000, n_splits)) / 2) % 1
print(f"one p-value:  {np.mean(wrapped[:, 0] <= alpha):.3f}")
print(
    f"ρ̂₂ rule:      {np.mean(np.abs(combined(stats.norm.ppf(wrapped), q_rho2)) > z_critical):.3f}"
)
print(f"average rule: {np.mean(wrapped.mean(axis=1) <= alpha / 2):.3f}")

# %% [markdown]
# **3.** Break the selection. In the regression, select no other feature (`count=0`). What happens
# to the size of each rule, and why?

# %% [markdown] tags=["solution"]
# **Solution.** Feature 2 is now left out of the model, and feature 1 takes the credit for its
# effect. Every split tests the wrong hypothesis. The p-values are still exchangeable, but they
# are no longer uniform, and the rules with the most power make the mistake most often.

# %% tags=["solution"]
pd.Series(regression_rates(0, count=0), name="size").round(3).to_frame()
