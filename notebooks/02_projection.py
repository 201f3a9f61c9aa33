# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 2. Why project, and onto what
#
# **What this teaches.** Why the classical test of a mean vector loses its power as the number of
# features nears the number of subjects. How a projection turns the problem into an ordinary
# $t$ test, and why the best direction to project onto is $\Sigma^{-1}\mu$.
#
# **What it needs.** The one-sample $t$ test, and matrices as far as eigenvalues. The
# [tour](01_tour.ipynb) shows where we are heading. All the data here are synthetic.

# %% tags=["parameters"]
seed = 1  # fixes every random number
n_replications = 1000  # data sets behind each simulated rate
n = 40  # subjects
zeta = 0.5  # the strength of the signal, defined below
alpha = 0.05  # the level of the tests

# %%
import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

import mptlib
from mptlib.plot.style import BLUE, GREY, ORANGE
from mptlib.simulate import Scenario
from mptlib.teaching import slider

threadpool_limits(1)  # on matrices this small, more threads only cost time
rng = np.random.default_rng(seed)


# %% [markdown]
# ## Hotelling's test
#
# We have $n$ independent rows $x_1, \dots, x_n$, one a subject, each with $p$ features. Their
# mean is $\mu$ and their covariance is $\Sigma$. The question throughout the course is
#
# $$H_0: \mu = 0 \quad \text{against} \quad H_1: \mu \ne 0.$$
#
# For a paired study, the rows are the differences within the pairs.
#
# The classical answer measures the sample mean $\bar x$ against the sample covariance
# $\hat\Sigma$:
#
# $$T^2 = n\, \bar x^\top \hat\Sigma^{-1} \bar x.$$
#
# For normal rows and under $H_0$, $\frac{n-p}{p(n-1)} T^2$ has the $F_{p,\,n-p}$ distribution.

# %%
def hotelling(x):
    n, p = x.shape
    mean, covariance = x.mean(axis=0), np.atleast_2d(np.cov(x.T))
    t_squared = n * mean @ np.linalg.solve(covariance, mean)
    return t_squared, stats.f.sf(t_squared * (n - p) / (p * (n - 1)), p, n - p)


# %% [markdown]
# Start with a case to check by eye. These four rows have mean $(2, 1)$, both variances $4/3$ and
# no correlation, so $T^2 = 4\,(2^2 + 1^2) / (4/3) = 15$.

# %%
four_rows = np.array([[3, 2], [3, 0], [1, 2], [1, 0]])
t_squared, pvalue = hotelling(four_rows)
print(f"T² = {t_squared:.1f}, p = {pvalue:.3f}")


# %% [markdown]
# ## Why it fails as $p$ nears $n$
#
# The signal enters the power of this test through one number, its *strength*
#
# $$\zeta = \mu^\top \Sigma^{-1} \mu.$$
#
# Under $H_1$ the $F$ statistic is noncentral, with noncentrality $n\zeta$. So we can hold the
# signal fixed, add features that are pure noise, and compute the power exactly. A simulation
# checks the formula.

# %%
def f_test_power(p, strength):
    return stats.ncf.sf(stats.f.isf(alpha, p, n - p), p, n - p, n * strength)


def simulated_power(p, strength):
    mean = np.sqrt(strength) * (np.arange(p) == 0)
    data_sets = mean + rng.standard_normal((n_replications, n, p))
    return np.mean([hotelling(x)[1] <= alpha for x in data_sets])


# %%
print(f"A simulated size has standard error {np.sqrt(alpha * (1 - alpha) / n_replications):.3f}.")
dimensions = [1, 2, n // 8, n // 4, n // 2, 3 * n // 4, n - 1]
pd.DataFrame(
    [(f_test_power(p, zeta), simulated_power(p, zeta), simulated_power(p, 0)) for p in dimensions],
    index=pd.Index(dimensions, name="p"),
    columns=["power, exact", "power, simulated", "size, simulated"],
).round(3)

# %% [markdown]
# The *size*, the rate of rejection when $H_0$ is true, stays at $\alpha$ up to simulation error.
# The test is valid to the end. But its power sinks almost to $\alpha$, with the signal unchanged.
#
# There are two causes. Each new feature adds its own noise to $T^2$. And $\hat\Sigma$ becomes a
# poor estimate: for $\Sigma = I$ its eigenvalues, which should all be 1, spread from about
# $(1 - \sqrt{p/n})^2$ to $(1 + \sqrt{p/n})^2$. The inverse gives the most weight to the smallest
# eigenvalues, which are the ones most wrong.
#
# To tell the causes apart, add the $\chi^2$ test that knows $\Sigma$. It suffers from the first
# alone.

# %%
every_p = np.arange(1, n)
known_covariance = stats.ncx2.sf(stats.chi2.isf(alpha, every_p), every_p, n * zeta)

fig, (left, right) = mptlib.plot.figure(1, 2, size=(9, 3.4))
left.plot(every_p, known_covariance, "--", color=GREY, label="Σ known")
left.plot(every_p, f_test_power(every_p, zeta), color=BLUE, label="Hotelling: Σ estimated")
left.set(xlabel="features p", ylabel="power", ylim=(0, 1.02), title=f"Exact power, n = {n}")
left.legend(frameon=False, loc="lower left")
for p in dimensions[1:]:
    eigenvalues = np.linalg.eigvalsh(np.cov(rng.standard_normal((p, n))))
    right.semilogy(np.full(p, p), eigenvalues, "_", color=BLUE)
right.axhline(1, color=GREY, linestyle="--")
right.set(xlabel="features p", ylabel="sample eigenvalues", title="Synthetic data with Σ = I")
fig

# %% [markdown]
# From $p = n$ on, the test does not exist. The $n$ centred rows span at most $n - 1$ dimensions,
# so $\hat\Sigma$ has no inverse.

# %%
wide = rng.standard_normal((n, 5 * n))
print(f"Σ̂ is {5 * n} × {5 * n} and has rank {np.linalg.matrix_rank(np.cov(wide.T))}.")


# %% [markdown]
# ## Projection
#
# Choose a direction $w$ and replace each row by one number, $y_i = w^\top x_i$. If $\mu = 0$, the
# $y_i$ have mean zero. So a $t$ test on them is a test of $H_0$, however large $p$ is, provided
# that $w$ was chosen without looking at these rows.
#
# The $y_i$ have mean $w^\top\mu$ and variance $w^\top \Sigma w$. The power depends on their
# *signal-to-noise ratio*
#
# $$\mathrm{SNR}(w) = \frac{w^\top \mu}{\sqrt{w^\top \Sigma w}},$$
#
# since the $t$ statistic is centred near $\sqrt{n}\,\mathrm{SNR}(w)$. The length of $w$ cancels.

# %%
def signal_to_noise(direction, mean, covariance):
    return direction @ mean / np.sqrt(direction @ covariance @ direction)


# %% [markdown]
# ## The best direction, in two dimensions
#
# Take two features with variance 1 and correlation $r$, and let $\mu = (1, 0)$: only the first has
# a signal. The obvious direction is $\mu$ itself, which ignores the second feature.
#
# The picture compares it with $\Sigma^{-1}\mu$, which is proportional to $(1, -r)$. The projections
# on the right are scaled to variance 1, so the farther from zero they lie, the easier the test.

# %%
white_noise = rng.standard_normal((300, 2))


def draw_projections(r):
    mean, covariance = np.array([1.0, 0.0]), np.array([[1, r], [r, 1]])
    cloud = mean + white_noise @ np.linalg.cholesky(covariance).T
    directions = {"μ": (mean, ORANGE), "Σ⁻¹μ": (np.linalg.solve(covariance, mean), BLUE)}

    fig, (plane, line) = mptlib.plot.figure(1, 2, size=(9, 3.8), width_ratios=[2, 3])
    plane.plot(*cloud.T, ".", color="0.7", markersize=4)
    for name, (w, colour) in directions.items():
        plane.arrow(0, 0, *(2.5 * w / np.linalg.norm(w)), width=0.06, color=colour, zorder=3)
        projected = cloud @ w / np.sqrt(w @ covariance @ w)
        label = f"along {name}: SNR {signal_to_noise(w, mean, covariance):.2f}"
        line.hist(projected, np.arange(-3, 7, 0.4), color=colour, alpha=0.6, label=label)
    plane.set(xlim=(-3, 4.5), ylim=(-3.5, 3.5), xlabel="feature 1", ylabel="feature 2", aspect=1)
    line.axvline(0, color="black", linewidth=0.9)
    line.set(xlabel="projection, in standard deviations", ylabel="rows", ylim=(0, 75))
    line.legend(frameon=False)
    fig.suptitle(f"Synthetic data with correlation r = {r:g}")
    return fig


draw_projections(0.9)

# %% [markdown]
# The second feature has no signal, yet it helps. It reveals the noise that the two features share,
# and the direction $(1, -r)$ subtracts that noise from the first. In the picture, it points across
# the cloud, where the cloud is thin.

# %% [markdown] tags=["widget"]
# Run the next cell and move the correlation. The two arrows meet only at $r = 0$, and the gain
# grows with correlation of either sign.

# %% tags=["widget"]
correlations = [-0.95, -0.9, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 0.9, 0.95]
slider(draw_projections, correlations, "correlation r", start=0.5)

# %% [markdown]
# ## The best direction, in general
#
# **Claim.** No direction has a larger signal-to-noise ratio than $w^\star = \Sigma^{-1}\mu$, and
# $\mathrm{SNR}(w^\star) = \sqrt{\zeta}$.
#
# The proof is the Cauchy–Schwarz inequality:
#
# $$w^\top\mu = (\Sigma^{1/2} w)^\top (\Sigma^{-1/2}\mu)
#   \le \sqrt{w^\top \Sigma w}\, \sqrt{\mu^\top \Sigma^{-1} \mu},$$
#
# with equality when $\Sigma^{1/2} w$ points the same way as $\Sigma^{-1/2}\mu$.
#
# In two dimensions we can simply try every angle.

# %%
mean, covariance = np.array([1.0, 0.0]), np.array([[1, 0.9], [0.9, 1]])
angles = np.radians(np.arange(-180, 180, 0.1))
ratios = [signal_to_noise(np.array([np.cos(a), np.sin(a)]), mean, covariance) for a in angles]
best = np.linalg.solve(covariance, mean)

print(f"by search:  {np.degrees(angles[np.argmax(ratios)]):.1f}°, SNR {max(ratios):.3f}")
print(
    f"by formula: {np.degrees(np.arctan2(best[1], best[0])):.1f}°, SNR {(mean @ best) ** 0.5:.3f}"
)

# %% [markdown]
# So one well-chosen number a row keeps the whole of $\zeta$. The $t$ test along $w^\star$ has the
# power in the first line of the table above, $p = 1$, whatever $p$ really is.
#
# ## A thousand features
#
# The course uses two patterns of correlation again and again. Both are from Liu, Yu and Li
# (2022), which from here on is "the paper":
#
# - *Autocorrelation* (AR): features $i$ and $j$ have correlation $r^{|i-j|}$, like neighbouring
#   points on a curve.
# - *Compound symmetry* (CS): every pair has correlation $r$, as when one shared factor, such as
#   body size, moves all the features.
#
# Put a signal on the first 10 of 1,000 features, and compute the power along several directions.

# %%
distance = np.abs(np.subtract.outer(np.arange(1000), np.arange(1000)))
covariances = {"AR": 0.5**distance, "CS": np.where(distance == 0, 1, 0.5)}
mean = 0.3 * (np.arange(1000) < 10)
best_directions = {name: np.linalg.solve(sigma, mean) for name, sigma in covariances.items()}

# %%
powers = {}
for name, sigma in covariances.items():
    candidates = {
        "Σ⁻¹μ": best_directions[name],
        "μ": mean,
        "the first feature": np.eye(1000)[0],
        "the sum of all features": np.ones(1000),
        "a random direction": rng.standard_normal(1000),
    }
    ratios = {label: signal_to_noise(w, mean, sigma) for label, w in candidates.items()}
    powers[f"power, {name}"] = {label: f_test_power(1, snr**2) for label, snr in ratios.items()}
pd.DataFrame(powers).round(3)

# %% [markdown]
# A direction that knows nothing about the signal finds almost nothing. Under AR, $\mu$ is nearly as
# good as $w^\star$. Under CS it is not, because $w^\star$ also cancels the shared factor.
#
# Here is how. Look at the entries of $w^\star$ on either side of the tenth feature.

# %%
pd.DataFrame(best_directions, index=range(1, 1001)).loc[[1, 2, 9, 10, 11, 12, 1000]].T.round(3) + 0

# %% [markdown]
# Under AR, $w^\star$ is *sparse*: it is zero from the twelfth entry on. Under CS it is nearly
# sparse: ten large entries, and 990 tiny negative ones that together estimate the factor and
# subtract it.
#
# ## The catch
#
# We know neither $\Sigma$ nor $\mu$. The obvious estimate is $\hat\Sigma^{-1}\bar x$. Project the
# same rows onto it, and the squared $t$ statistic is an old acquaintance.

# %%
x, _ = Scenario(n=n, p=n // 2).draw(rng)
plug_in = np.linalg.solve(np.cov(x.T), x.mean(axis=0))
print(f"t² along the estimate: {stats.ttest_1samp(x @ plug_in, 0).statistic ** 2:.2f}")
print(f"Hotelling's T²:        {hotelling(x)[0]:.2f}")

# %% [markdown]
# Hotelling's test *is* a projection test. It takes the direction that looks best in the sample, and
# pays for that search with a large critical value. To do better we need two things:
#
# 1. an estimate of $w^\star$ that works when $p > n$, by using sparsity
#    ([notebook 3](03_direction.ipynb));
# 2. a way to test along it without paying for the search ([notebook 4](04_one_split.ipynb)).
#
# ## Exercises
#
# **1.** In the two-dimensional picture, find $\zeta$ as a function of $r$. Do the same for
# $\mu = (1, 1)$. Does correlation always help?

# %% [markdown] tags=["solution"]
# **Solution.** Inverting the $2 \times 2$ matrix gives
# $\zeta = (\mu_1^2 - 2r\mu_1\mu_2 + \mu_2^2) / (1 - r^2)$. That is $1/(1 - r^2)$ for $\mu = (1, 0)$
# and $2/(1 + r)$ for $\mu = (1, 1)$. In the second case positive correlation hurts: the signal lies
# along the shared noise, so no direction can cancel one and keep the other.

# %% tags=["solution"]
pd.DataFrame(
    {
        f"r = {r}": {
            f"μ = {mu}": mu @ np.linalg.solve([[1, r], [r, 1]], mu) for mu in [(1, 0), (1, 1)]
        }
        for r in (-0.9, 0, 0.5, 0.9)
    }
).round(2)

# %% [markdown]
# **2.** With $p = n - 1$, how strong must the signal be for Hotelling's test to have power 0.8?
# Compare that with the $t$ test along $w^\star$.

# %% [markdown] tags=["solution"]
# **Solution.** Solve the power formula for $\zeta$. With $p = n - 1$ the denominator of the $F$
# statistic has one degree of freedom, so its critical value is enormous.

# %% tags=["solution"]
from scipy.optimize import brentq

for p in (1, n // 2, n - 1):
    needed = brentq(lambda strength, p=p: f_test_power(p, strength) - 0.8, 1e-3, 1e5)
    print(f"p = {p}: ζ = {needed:.3g}")


# %% [markdown]
# **3.** Break normality. Draw skewed rows with mean zero, using
# `Scenario(n=n, p=5, distribution="skewed")`. What is the size of Hotelling's test? What is the
# size of the $t$ test along the sum of the features, with $p = 5$ and with $p = 1000$?

# %% [markdown] tags=["solution"]
# **Solution.** Skewness ties the sample mean to the sample variance, and both tests assume that
# these are independent. Look for a size above $\alpha$ in Hotelling's test. A sum of many weakly
# dependent features is close to normal, so the projection suffers less.

# %% tags=["solution"]
def size_on_skewed_rows(test, p):
    scenario = Scenario(n=n, p=p, distribution="skewed")
    return np.mean([test(scenario.draw(rng)[0]) <= alpha for _ in range(n_replications)])


def along_the_sum(x):
    return hotelling(x.sum(axis=1, keepdims=True))[1]  # for one column this is the t test


print(f"Hotelling, p = 5:        {size_on_skewed_rows(lambda x: hotelling(x)[1], 5):.3f}")
print(f"along the sum, p = 5:    {size_on_skewed_rows(along_the_sum, 5):.3f}")
print(f"along the sum, p = 1000: {size_on_skewed_rows(along_the_sum, 1000):.3f}")
print(f"standard error, about    {np.sqrt(alpha * (1 - alpha) / n_replications):.3f}")
