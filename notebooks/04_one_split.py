# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 4. One split
#
# **What this teaches.** Why we may not test the rows that chose the direction, and how splitting
# the sample repairs that. What power the split test has in theory and in practice, how to divide
# the rows, and how much the answer depends on the luck of the split.
#
# **What it needs.** Notebooks [2](02_projection.ipynb) and [3](03_direction.ipynb). The data are
# synthetic, except in exercise 3.

# %% tags=["parameters"]
seed = 1  # fixes every random number
n_replications = 200  # data sets behind each simulated rate
n = 40  # subjects
p = 500  # features
signal = 0.5  # the mean of each of the first ten features, when there is a signal
alpha = 0.05  # the level of the tests

# %%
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
alternative = replace(null, signal=signal)

# %% [markdown]
# ## Using the data twice
#
# We can estimate a direction, and we can test along a direction. Why not do both on the same rows?
#
# Take the simplest case: four rows of pure noise, and a "direction" that picks the one feature with
# the largest $t$ statistic.

# %%
noise = rng.standard_normal((4, 1000))
chosen = stats.ttest_1samp(noise, 0).statistic.argmax()
print("the chosen feature:", noise[:, chosen].round(2))
print(f"its p-value: {stats.ttest_1samp(noise[:, chosen], 0).pvalue:.2g}")


# %% [markdown]
# Among a thousand features, one has four similar positive values by chance. The $t$ test does not
# know that we searched for it.
#
# The penalised program searches too, over combinations of features. Let us fit it on data with
# $\mu = 0$, and then compute $t$ on the rows that it saw and on rows that it did not.

# %%
def direction_from(rows):
    return mptlib.estimate_direction(rows, solver="newton").weights


def t_along(direction, rows):
    projected = rows @ direction
    return np.sqrt(len(rows)) * projected.mean() / projected.std(ddof=1)


def two_sided(t, n_rows):
    return 2 * stats.t.sf(np.abs(t), n_rows - 1)


# %%
half, statistics = n // 2, []
for _ in range(n_replications):
    x, _ = null.draw(rng)
    w = direction_from(x[:half])
    statistics.append((t_along(w, x[:half]), t_along(w, x[-half:])))
reused, held_out = np.transpose(statistics)

# %%
print(f"size on the same rows: {np.mean(two_sided(reused, half) <= alpha):.3f}")
print(f"size on held-out rows: {np.mean(two_sided(held_out, half) <= alpha):.3f}", end=" ")
print(f"(standard error {np.sqrt(alpha * (1 - alpha) / n_replications):.3f})")

# %%
fig, ax = mptlib.plot.figure(size=(8, 3.2))
edges, grid = np.arange(-5, reused.max() + 1, 0.5), np.linspace(-5, 5, 200)
ax.hist(held_out, edges, density=True, color=BLUE, label="held-out rows")
ax.hist(reused, edges, density=True, color=ORANGE, label="the same rows")
ax.plot(grid, stats.t.pdf(grid, half - 1), color="black", label="Student's t")
ax.set(xlabel="t along the fitted direction", ylabel="density", title="Synthetic data, no signal")
ax.legend(frameon=False)
fig

# %% [markdown]
# Reuse does not bend the level a little. It destroys it.
#
# ## The single-splitting projection test
#
# The held-out rows behave, and that is the whole test (SPT):
#
# 1. Split the rows at random into $n_1$ *training* rows and $n_2$ *held-out* rows.
# 2. Estimate $\hat w$ from the training rows. All scaling and tuning belong to this step.
# 3. Project the held-out rows, $y_i = \hat w^\top x_i$.
# 4. Refer $T = \sqrt{n_2}\, \bar y / s_y$ to Student's $t$ with $n_2 - 1$ degrees of freedom.
#
# Given the training rows, $\hat w$ is just a fixed vector. For normal rows under $H_0$, the $y_i$
# are then independent and normal with mean zero, so $T$ has exactly the $t$ distribution. That
# holds for every $\hat w$, good or bad. **A poor direction costs power, and never level.**
#
# `mptlib.spt` does the four steps. These synthetic data have a signal, which one split may or may
# not find. (The columns of an array are named from 0, so the signal is on 0 to 9.)

# %%
x, _ = alternative.draw(rng)
mptlib.spt(x, alpha=alpha, rng=seed)

# %% [markdown]
# ### One side or two?
#
# The direction is fitted to point along the training mean. A real signal therefore pushes $T$ *up*.
# A very negative $T$ says that the two halves contradict each other, which is no sign of a signal.
#
# The paper's p-value is two-sided. Ours is one-sided by default, which has the same exact level and
# more power. `directional=False` gives the paper's. Exercise 1 shows a case where it matters a lot.
#
# ## Theorem 2: the power
#
# **Theorem 2** of the paper. Assume the conditions of Theorem 1, and that the direction's error
# vanishes: $\max(1, \|\mu\|_\infty)\, s \sqrt{\log p / n} \to 0$. If a fraction $\kappa$ of the
# rows is held out, the power of the two-sided test approaches
#
# $$\Phi\left(-z_{\alpha/2} + \sqrt{n \kappa \zeta}\right), \qquad \zeta = \mu^\top\Sigma^{-1}\mu.$$
#
# Here $\Phi$ is the normal distribution function and $z_{\alpha/2}$ its upper $\alpha/2$ point.
# This is simply the power of a $z$ test on $n\kappa$ rows along the true $w^\star$. In the limit,
# estimating the direction costs nothing but the rows set aside for it.
#
# How near is the limit? We simulate the test, and beside it an *oracle* that is given $w^\star$. We
# also record the share of the signal that $\hat w$ keeps,
# $\mathrm{SNR}(\hat w) / \sqrt{\zeta}$, which the theorem takes to be 1.

# %%
covariance = null.r ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))


def one_study(scenario, n_held_out):
    x, _ = scenario.draw(rng)
    w, held_out_rows = direction_from(x[n_held_out:]), x[:n_held_out]
    on = np.flatnonzero(w)
    ratio = w @ scenario.mean_vector() / np.sqrt(w[on] @ covariance[np.ix_(on, on)] @ w[on])
    return t_along(scenario.best_direction(), held_out_rows), t_along(w, held_out_rows), ratio


def study_power(scenario, kappa=0.5):
    n_held_out, zeta = round(kappa * scenario.n), scenario.signal_strength()
    oracle, t, ratio = np.transpose(
        [one_study(scenario, n_held_out) for _ in range(n_replications)]
    )
    return {
        "Theorem 2": simulate.asymptotic_power(scenario.n, zeta, test_fraction=kappa, alpha=alpha),
        "oracle": np.mean(two_sided(oracle, n_held_out) <= alpha),
        "SPT": np.mean(two_sided(t, n_held_out) <= alpha),
        "SPT, one-sided": np.mean(stats.t.sf(t, n_held_out - 1) <= alpha),
        "share kept": ratio.mean() / np.sqrt(zeta),
    }


# %%
sizes = [n // 2, n, 3 * n // 2, 2 * n, 4 * n]
by_size = pd.DataFrame([study_power(replace(alternative, n=size)) for size in sizes], sizes)
print(f"ζ = {alternative.signal_strength():.2f}")
print(f"A simulated power has standard error at most {0.5 / np.sqrt(n_replications):.3f}.")
by_size.rename_axis("n").round(2)


# %%
def draw_power(table, xlabel):
    fig, (left, right) = mptlib.plot.figure(1, 2, size=(9, 3.4))
    left.plot(table["Theorem 2"], "--", color="black", label="Theorem 2")
    left.plot(table["oracle"], "^", color=GREY, label="oracle")
    left.plot(table["SPT"], "s-", color=BLUE, label="SPT")
    left.set(xlabel=xlabel, ylabel="power, two-sided", ylim=(0, 1.04))
    left.legend(frameon=False)
    right.plot(table["share kept"], "s-", color=BLUE)
    right.set(xlabel=xlabel, ylabel="share of the signal kept", ylim=(0, 1.04))
    fig.suptitle(f"One split of synthetic data, p = {p}")
    return fig


draw_power(by_size, "subjects n")

# %% [markdown]
# The formula describes the oracle well, once there are enough held-out rows for $t$ to be nearly
# normal. The real test falls far short until $n$ is large, and the right panel says why: a
# direction fitted on a few dozen rows keeps only part of the signal. (The share rises slowly. Our
# default $\lambda$ is made for small samples, and is lower than the theorem asks.)
#
# So do not plan a study with Theorem 2. [Notebook 12](12_study_planning.ipynb) does it by
# simulation.
#
# ## How many rows to hold out
#
# The formula rises with $\kappa$, and so says to hold out everything. It has forgotten that the
# direction needs rows too. In truth $T$ is centred near
#
# $$\sqrt{n\kappa\zeta} \times \text{share kept},$$
#
# and the second factor falls as the first one rises.

# %%
fractions = [0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9]
by_fraction = pd.DataFrame([study_power(alternative, kappa) for kappa in fractions], fractions)
by_fraction.rename_axis("κ").round(2)

# %%
draw_power(by_fraction, "fraction held out, κ")

# %% [markdown]
# Look for a broad top in the middle, with losses at both ends. The paper recommends $\kappa$ from
# 0.4 to 0.6, and the default is `test_fraction=0.5`.
#
# ## The luck of the split
#
# The split is random, so two analysts with the same data get different p-values. How different? We
# take the one data set from above, and split it many times.

# %%
lottery = np.array([mptlib.spt(x, rng=rng).pvalue for _ in range(n_replications)])
low, median, high = np.quantile(lottery, [0.05, 0.5, 0.95])
print(f"The middle 90 % of the p-values run from {low:.2g} to {high:.2g}; median {median:.2g}.")
print(f"{np.mean(lottery <= alpha):.0%} of the splits reject.")

# %% [markdown]
# One data set could be a fluke, so here are eight more. Each row of dots is one data set, and each
# dot one split of it.

# %%
data_sets = [alternative.draw(rng)[0] for _ in range(8)]
pvalues = np.array([[mptlib.spt(rows, rng=rng).pvalue for _ in range(50)] for rows in data_sets])
rejecting = np.mean(pvalues <= alpha, axis=1)
disagreement = np.mean(2 * rejecting * (1 - rejecting))
print(f"Two splits of one data set reach different decisions with chance {disagreement:.2f}.")

# %%
fig, ax = mptlib.plot.figure(size=(8, 3.4))
for number, row in enumerate(pvalues, start=1):
    ax.semilogx(row, np.full(len(row), number), "o", color=BLUE, alpha=0.35)
ax.axvline(alpha, color="black", linestyle="--")
ax.set(xlabel=f"p-value of one split (dashed: level {alpha:g})", ylabel="data set")
ax.set_title("Fifty splits of each of eight synthetic data sets with a signal")
fig

# %% [markdown]
# The p-values of one data set spread over orders of magnitude. Each is valid, but a conclusion that
# turns on a seed is hard to defend, and it tempts one to try another seed (exercise 2).
#
# The splits also differ because each uses only part of the evidence. The
# [next notebook](05_many_splits.ipynb) pools them.
#
# ## Exercises
#
# **1.** Subtract the sample mean from a data set, so that $\bar x = 0$ exactly. No data could agree
# better with $H_0$. Run `spt` on many splits, with `directional=False` and with the default.
# Explain what you see.

# %% [markdown] tags=["solution"]
# **Solution.** If the whole sample has mean zero, the held-out mean is exactly opposite to the
# training mean. The direction fits the training mean, so $T$ is strongly negative, and the
# two-sided test rejects. Centring has tied the halves together, which breaks the independence that
# the level rests on. The one-sided test reads a negative $T$ as no evidence.
# [Notebook 9](09_bone_density.ipynb) meets this when it turns a signal down.

# %% tags=["solution"]
centred = x - x.mean(axis=0)
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", mptlib.MptWarning)
    for directional in (False, True):
        tests = [mptlib.spt(centred, directional=directional, rng=rng) for _ in range(50)]
        mean_t, rate = np.mean([(test.statistic, test.pvalue <= alpha) for test in tests], axis=0)
        print(f"directional={directional}: mean T = {mean_t:.1f}, {rate:.0%} of the splits reject")
print("mptlib warns:", caught[0].message)

# %% [markdown]
# **2.** An analyst tries five seeds and reports the smallest p-value. What is the size of this
# procedure? What if the smallest p-value is multiplied by five?

# %% [markdown] tags=["solution"]
# **Solution.** Five independent tests would give $1 - (1 - \alpha)^5$. Without a signal the splits
# are only weakly dependent, so the size is close to that. Multiplying by five (Bonferroni's
# correction) restores the level whatever the dependence.

# %% tags=["solution"]
null_sets = (null.draw(rng)[0] for _ in range(n_replications))
smallest = np.array([min(mptlib.spt(rows, rng=rng).pvalue for _ in range(5)) for rows in null_sets])
print(f"five independent tests: {1 - (1 - alpha) ** 5:.3f}")
print(f"best of five splits:    {np.mean(smallest <= alpha):.3f}")
print(f"multiplied by five:     {np.mean(5 * smallest <= alpha):.3f}")

# %% [markdown]
# **3.** Does the luck of the split matter on real data? In `mptlib.datasets.nutrimouse()`, compare
# the liver genes of the mice on the diets `fish` and `lin` with those on `ref` and `sun`, over many
# splits. Pass the second group as `y`.

# %% [markdown] tags=["solution"]
# **Solution.** With two groups, the direction is fitted to the difference of the means, and the
# held-out test is Welch's. Here too the p-values spread over orders of magnitude.

# %% tags=["solution"]
mice = mptlib.datasets.nutrimouse()
genes = mice.select_dtypes("number")
first, second = genes[mice["diet"].isin(["fish", "lin"])], genes[mice["diet"].isin(["ref", "sun"])]
real = np.array([mptlib.spt(first, second, rng=rng).pvalue for _ in range(100)])
print(
    f"from {real.min():.2g} to {real.max():.2g}; {np.mean(real <= alpha):.0%} of the splits reject"
)


# %% [markdown]
# **4.** Break independence. Suppose that each subject was measured twice, and the two nearly equal
# rows were entered as if they were two subjects. What is the size of `spt`?

# %% [markdown] tags=["solution"]
# **Solution.** A held-out row often has its twin among the training rows, so the data are used
# twice after all, and the size is far above $\alpha$. Average the repeats first: one row a subject.

# %% tags=["solution"]
def with_twins(rng):
    subjects, _ = replace(null, n=n // 2).draw(rng)
    return np.repeat(subjects, 2, axis=0) + 0.1 * rng.standard_normal((2 * len(subjects), p))


twins = simulate.Custom("synthetic twins", with_twins)
table = simulate.run(twins, "spt", n_replications, alpha=alpha, rng=seed, progress=False)
table[["name", "method", "rate", "low", "high"]].round(2)
