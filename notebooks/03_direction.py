# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 3. Estimating the direction
#
# **What this teaches.** How to estimate $w^\star = \Sigma^{-1}\mu$ when there are more features
# than subjects: the penalised program and why it needs a ridge, the three penalties, the algorithm
# that solves it, and how large the error is.
#
# **What it needs.** [Notebook 2](02_projection.ipynb). It helps to have met the Lasso. All the data
# here are synthetic. "The paper" is Liu, Yu and Li (2022), *Journal of Machine Learning Research*
# 23(71).

# %% tags=["parameters"]
seed = 1  # fixes every random number
n_replications = 10  # data sets behind each measured error
n = 60  # subjects in the running example
p = 200  # features in the running example; keep it well above n
ridge = 0.3  # γ in the running example

# %%
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import mptlib
from mptlib.direction.penalties import PENALTIES
from mptlib.plot.style import BLUE, GREEN, GREY, ORANGE
from mptlib.simulate import Scenario
from mptlib.teaching import slider

threadpool_limits(1)  # on matrices this small, more threads only cost time
rng = np.random.default_rng(seed)


# %% [markdown]
# ## The program
#
# The quadratic $\frac12 w^\top \Sigma w - \mu^\top w$ has gradient $\Sigma w - \mu$, so its minimum
# is at $w^\star$. This describes $w^\star$ without an inverse. The paper puts in the sample's mean
# and covariance, and adds a penalty $P_\lambda(w) = \sum_j P_\lambda(w_j)$ that favours zeros:
#
# $$\text{minimise} \quad \tfrac12 w^\top \hat\Sigma w - \bar x^\top w + P_\lambda(w).$$
#
# The simplest penalty is the Lasso, $P_\lambda(t) = \lambda |t|$.
#
# We never form the $p \times p$ matrix $\hat\Sigma$. If $A$ holds the centred rows divided by
# $\sqrt{n-1}$, then $\hat\Sigma = A^\top A$ and $w^\top \hat\Sigma w = \|Aw\|_2^2$. Here is the
# program in cvxpy. It allows each feature its own $\lambda$, and has an extra term
# $\frac\gamma2 \|w\|_2^2$, the *ridge*. We shall need both soon.

# %%
def covariance_root(x):
    return (x - x.mean(axis=0)) / np.sqrt(len(x) - 1)


def solve_lasso(x, lam, ridge):
    w = cp.Variable(x.shape[1])
    quadratic = cp.sum_squares(covariance_root(x) @ w) + ridge * cp.sum_squares(w)
    penalty = cp.sum(cp.multiply(lam, cp.abs(w)))
    problem = cp.Problem(cp.Minimize(quadratic / 2 - x.mean(axis=0) @ w + penalty))
    problem.solve(solver=cp.CLARABEL)
    return problem.status, w.value


# %% [markdown]
# First a case to check by eye. These four rows have $\bar x = (3, 0.5)$ and $\hat\Sigma = I$. The
# program then falls apart into one for each feature, and its solution moves each mean toward zero
# by $\lambda$, stopping there. With $\lambda = 1$ we expect $(2, 0)$.

# %%
four_rows = np.array([3, 0.5]) + np.sqrt(0.75) * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
status, weights = solve_lasso(four_rows, lam=1, ridge=0)
print(status, weights.round(3) + 0)  # adding 0 turns -0. into 0.

# %% [markdown]
# ## Without a ridge it can be unbounded
#
# Now the running example: $p > n$, independent features, and a signal on the first five. As
# $\Sigma = I$, the true direction is $\mu$ itself.

# %%
scenario = Scenario(n=n, p=p, r=0, signal=1, n_signal=5)
x, _ = scenario.draw(rng)
sample_mean, root, best = x.mean(axis=0), covariance_root(x), scenario.best_direction()
lam_max = np.abs(sample_mean).max()

# %% [markdown]
# At $\lambda_{\max} = \max_j |\bar x_j|$ and above, the solution is zero. Let us come down from
# there.

# %%
shares = [0.9, 0.7, 0.5, 0.2, 0.1, 0.05]
pd.DataFrame(
    {f"γ = {g}": [solve_lasso(x, share * lam_max, g)[0] for share in shares] for g in (0, ridge)},
    index=pd.Index(shares, name="λ / λ_max"),
)

# %% [markdown]
# The solver is right to say *unbounded*. As $\hat\Sigma$ is singular, there are directions $v$ with
# $Av = 0$, along which the sample does not vary at all. Along such a direction the objective is a
# straight line:
#
# $$t \mapsto -t\,(\bar x^\top v - \lambda \|v\|_1), \qquad t > 0.$$
#
# If $\lambda < \bar x^\top v / \|v\|_1$, it falls for ever. A linear program finds the steepest
# such $v$, and so the exact $\lambda$ below which the Lasso has no solution.

# %%
v = cp.Variable(p)
steepest = cp.Problem(cp.Maximize(sample_mean @ v), [root @ v == 0, cp.norm1(v) <= 1])
lam_least = steepest.solve(solver=cp.CLARABEL)
flat_direction = v.value
print(f"Without a ridge, the Lasso is unbounded for λ < {lam_least / lam_max:.2f} λ_max.")

# %% [markdown]
# That threshold rises as subjects get fewer and the signal weaker. At the sizes for which the test
# is meant, it takes away much of the useful range (exercise 1). The two other penalties below level
# off, so nothing stops the fall: with them there is no global minimum at *any* $\lambda$.
#
# The cure is the ridge. mptlib solves
#
# $$\text{minimise} \quad \tfrac12 w^\top (\hat\Sigma + \gamma I) w - \bar x^\top w + P_\lambda(w),
#   \qquad \gamma > 0,$$
#
# which curves upward in every direction. **Here we differ from the paper**, whose printed program
# has no ridge. (Its authors' published code adds one too.)
#
# ## Three penalties
#
# The Lasso shrinks every weight by the same amount, even one that is plainly not zero. SCAD and MCP
# start with the same slope $\lambda$, and then flatten, so that they leave large weights alone. For
# $t > 0$ their slopes are:
#
# | Penalty | Slope $P'_\lambda(t)$ | |
# |---|---|---|
# | Lasso | $\lambda$ | |
# | SCAD | $\lambda$ up to $t = \lambda$, then $\max(a\lambda - t, 0) / (a - 1)$ | $a = 3.7$ |
# | MCP | $\max(\lambda - t/a, 0)$ | $a = 3$ |

# %%
looks = {"lasso": ("Lasso", GREY, ":"), "scad": ("SCAD", BLUE, "-"), "mcp": ("MCP", ORANGE, "--")}
t = np.linspace(-5, 5, 401)

fig, (left, right) = mptlib.plot.figure(1, 2, size=(9, 3.2))
for name, (label, colour, line) in looks.items():
    left.plot(t, PENALTIES[name].value(t, 1), line, color=colour, label=label)
    right.plot(t[t > 0], PENALTIES[name].slope(t[t > 0], 1), line, color=colour)
left.set(xlabel="weight t", ylabel="penalty, with λ = 1")
right.set(xlabel="weight t", ylabel="slope of the penalty")
left.legend(frameon=False)
fig


# %% [markdown]
# The theory does not depend on the formulas. It asks five things of a penalty:
#
# | | Condition | What it is for |
# |---|---|---|
# | (i) | $P_\lambda(0) = 0$ and $P_\lambda(-t) = P_\lambda(t)$ | Signs are treated alike. |
# | (ii) | Differentiable except at 0, with slope $\lambda$ just above 0 | The corner makes zeros. |
# | (iii) | $P_\lambda(t)$ never falls for $t > 0$ | A larger weight is never cheaper. |
# | (iv) | $P_\lambda(t)/t$ never rises for $t > 0$ | It grows no faster than the Lasso. |
# | (v) | $P_\lambda(t) + \frac{\gamma_P}{2} t^2$ is convex for some $\gamma_P$ | It bends gently. |
#
# The paper calls the constant in (v) $\gamma$. We write $\gamma_P$, because it is a property of the
# penalty and is **not** the ridge.
#
# We can check the conditions on a grid, with $\lambda = 1$. To be sure that the check can fail, we
# add a penalty that should.

# %%
def check_conditions(penalty, step=1e-3):
    t = step * np.arange(6001)
    values = penalty(t)
    slopes = np.diff(values) / step
    concavity = round(max(0, -np.diff(slopes).min() / step), 3)
    return {
        "(i)": values[0] == 0 and np.allclose(penalty(-t), values),
        "(ii)": abs(slopes[0] - 1) < 0.01 and np.abs(np.diff(slopes)).max() < 0.01,
        "(iii)": slopes.min() > -1e-9,
        "(iv)": np.diff(values[1:] / t[1:]).max() < 1e-9,
        "(v)": concavity < 0.1 / step,  # a downward corner gives about 1 / step
        "least γ_P": concavity,
    }


# %%
candidates = {looks[name][0]: lambda t, name=name: PENALTIES[name].value(t, 1) for name in looks}
candidates["t²"] = np.square
pd.DataFrame([check_conditions(penalty) for penalty in candidates.values()], index=list(candidates))

# %% [markdown]
# The least $\gamma_P$ is $1/(a-1)$ for SCAD and $1/a$ for MCP. The square fails (ii) and (iv),
# which is why a ridge alone makes no zeros.
#
# ## Local linear approximation
#
# SCAD and MCP are not convex, so cvxpy will not take them. But each is concave in $|t|$, and so
# lies below its tangents. Replace the penalty by its tangent at the current weights, and what
# remains is a Lasso with one $\lambda_j$ a feature. This is *local linear approximation* (LLA):
#
# 1. Start with $\lambda_j = \lambda$ for every feature.
# 2. Solve the weighted Lasso.
# 3. Set $\lambda_j = P'_\lambda(|w_j|)$: a large weight is now penalised less.
# 4. Go back to step 2, until the $\lambda_j$ stop moving.
#
# Each round minimises an upper bound that touches the objective at the current point. So the
# objective cannot rise.

# %%
scad, lam = PENALTIES["scad"], 0.35 * lam_max


def objective(w):
    quadratic = np.sum((root @ w) ** 2) + ridge * w @ w
    return quadratic / 2 - sample_mean @ w + scad.value(w, lam).sum()


# %%
thresholds, history = np.full(p, lam), []
for _ in range(100):
    _, weights = solve_lasso(x, thresholds, ridge)
    previous, thresholds = thresholds, scad.slope(weights, lam)
    movement = np.abs(thresholds - previous).max()
    history.append([*weights[:5], objective(weights), movement])
    if movement < 1e-4:
        break

# %%
columns = ["w₁", "w₂", "w₃", "w₄", "w₅", "objective", "largest move of a λⱼ"]
rounds = pd.DataFrame(history, pd.RangeIndex(1, len(history) + 1, name="round"), columns)
rounds[(rounds.index <= 5) | (rounds.index == len(rounds))].round(3) + 0

# %% [markdown]
# Round 1 is the Lasso. The later rounds lift the penalty from the larger weights, so these grow.
# They need not end at the true value, 1: the ridge pulls them down, and fitting noise pushes them
# up. A common factor does not matter to a test.
#
# LLA ends at a *stationary point*, where
# $(\hat\Sigma + \gamma I)\hat w - \bar x + \nabla P_\lambda(\hat w) = 0$, with any slope from
# $-\lambda$ to $\lambda$ allowed at a zero weight. If $\gamma > \gamma_P$, the whole objective is
# convex and that point is the minimum. Otherwise there may be several.
#
# `estimate_direction` does all this. It has two solvers for step 2: cvxpy, and a much quicker
# Newton method, which `mpt` uses. Let us compare both with our loop.

# %%
for solver in ("cvxpy", "newton"):
    fit = mptlib.estimate_direction(x, lam=lam, ridge=ridge, scale=None, solver=solver)
    same = np.allclose(fit.weights, weights, atol=2e-3)
    print(f"{solver:>6}: {fit.weights[:5].round(3) + 0}; all {p} weights agree with ours: {same}")


# %% [markdown]
# ## Solution paths
#
# A *solution path* follows the weights as $\lambda$ falls from $\lambda_{\max}$. The features enter
# one by one, and we hope that those with a signal come first.

# %%
def fitted(x, penalty, lam, ridge):
    options = {"penalty": penalty, "lam": lam, "ridge": ridge}
    return mptlib.estimate_direction(x, **options, scale=None, solver="newton").weights


shares = np.arange(1, 50) / 50
paths = {name: np.array([fitted(x, name, s * lam_max, ridge) for s in shares]) for name in looks}

# %%
fig, axes = mptlib.plot.figure(1, 3, size=(10, 3.4), sharey=True)
for ax, (name, path) in zip(axes, paths.items(), strict=True):
    noise_lines = ax.plot(shares, path[:, 5:], color="0.75", linewidth=0.6)
    signal_lines = ax.plot(shares, path[:, :5], color=BLUE)
    ax.set(title=looks[name][0], xlabel="λ / λ_max", xlim=(1, 0))
axes[0].set_ylabel("weight")
axes[0].legend([signal_lines[0], noise_lines[0]], ["signal", "noise"], frameon=False)
fig.suptitle("Solution paths on synthetic data")
fig


# %% [markdown]
# For a test, what counts is the *share of the signal kept*,
# $\mathrm{SNR}(\hat w) / \mathrm{SNR}(w^\star)$. With $\Sigma = I$ it is the cosine of the angle
# between $\hat w$ and $w^\star$.

# %%
def share_kept(w):
    return w @ best / (np.linalg.norm(w) * np.linalg.norm(best))


kept = pd.DataFrame({looks[name][0]: map(share_kept, path) for name, path in paths.items()}, shares)
kept.loc[[0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.02]].rename_axis("λ / λ_max").round(2)


# %%
def draw_fit(share):
    w = fitted(x, "scad", share * lam_max, ridge)
    fig, (left, right) = mptlib.plot.figure(1, 2, size=(9, 3.4), width_ratios=[3, 2])
    left.vlines(np.arange(1, p + 1), 0, w, color=np.where(best != 0, BLUE, GREY))
    left.axhline(0, color="black", linewidth=0.6)
    limits = 1.05 * paths["scad"].min(), 1.05 * paths["scad"].max()
    left.set(xlabel="feature (the first five have a signal)", ylabel="weight", ylim=limits)
    right.plot(kept["SCAD"], color=BLUE)
    right.plot(share, share_kept(w), "o", color=ORANGE)
    right.set(xlabel="λ / λ_max", ylabel="share of the signal kept", xlim=(1, 0), ylim=(0, 1.03))
    fig.suptitle(f"SCAD on synthetic data, λ = {share:g} λ_max: {np.count_nonzero(w)} selected")
    return fig


draw_fit(0.2)

# %% [markdown] tags=["widget"]
# Run the next cell and move $\lambda$. Find where the last true feature enters, and where the noise
# begins to.

# %% tags=["widget"]
slider(draw_fit, shares, "λ / λ_max", start=0.5)

# %% [markdown]
# A large $\lambda$ leaves true features out, and a small one lets noise in. This choice matters
# more than that of the penalty: with so few rows, the Lasso can do as well as the other two. The
# natural unit for $\lambda$ is
#
# $$u = \sqrt{\frac{\log p}{n}},$$
#
# because the largest of $p$ sample means of pure noise, each of variance $1/n$, is about
# $\sqrt2\,u$. By default mptlib standardises the features and takes both $\lambda$ and $\gamma$
# proportional to $u$. The constants were chosen for power on weak signals, where it pays to admit
# some noise.

# %%
automatic, u = mptlib.estimate_direction(x), np.sqrt(np.log(p) / n)
print(f"u = {u:.2f}, λ = {automatic.lam / u:.2f} u, γ = {automatic.ridge / u:.2f} u")
print(f"features in the fit: {np.count_nonzero(automatic.weights)}")
print(f"share of the signal kept: {share_kept(automatic.weights):.2f}")


# %% [markdown]
# ## Restricted strong convexity
#
# Why can any estimate be accurate when the objective is flat in so many directions? The curvature
# along an error $\Delta = \hat w - w^\star$ is $\Delta^\top\hat\Sigma\Delta / \|\Delta\|_2^2$, and
# for some $\Delta$ it is zero. But those $\Delta$ are spread over many features, and the penalty
# keeps the error concentrated on a few. Curvature in *nearly sparse* directions is enough.
#
# The least curvature on a given set of $k$ features is the smallest eigenvalue of that block of
# $\hat\Sigma$. We cannot try every set, so we try random ones, and also build a bad one greedily.
# Both give only upper bounds on the worst case.

# %%
def least_curvature(features):
    block = root[:, features]
    return abs(np.linalg.eigvalsh(block.T @ block)[0])  # rounding can put a zero below zero


def add_worst_feature(features):
    others = [j for j in range(p) if j not in features]
    return [*features, min(others, key=lambda j: least_curvature([*features, j]))]


# %%
set_sizes, bad_set, curvatures = [1, 2, n // 12, n // 6, n // 3, n // 2], [], {}
for k in set_sizes:
    while len(bad_set) < k:
        bad_set = add_worst_feature(bad_set)
    typical = np.median([least_curvature(rng.choice(p, k, replace=False)) for _ in range(50)])
    curvatures[k] = {"a typical set": typical, "a bad set": least_curvature(bad_set)}
curvatures[n] = {"a typical set": least_curvature(rng.choice(p, n, replace=False))}
curvatures[n]["a bad set"] = least_curvature([*bad_set, *np.setdiff1d(range(p), bad_set)][:n])
pd.DataFrame(curvatures).rename_axis(columns="features k").round(3)

# %% [markdown]
# The true curvature is 1. The sample keeps a good part of it on small sets, and none on any set of
# $n$ features. *Restricted strong convexity* (RSC) says this in one inequality. The paper's version
# is that, for some $\nu > 0$ and $\tau \ge 0$,
#
# $$\Delta^\top \hat\Sigma \Delta \ \ge\ \nu \|\Delta\|_2^2 - \tau u \|\Delta\|_1
#   \qquad \text{whenever } \|\Delta\|_1 \ge 1.$$
#
# The last term excuses directions that are spread out, since their $\ell_1$ norm is large.
#
# **As printed, this cannot hold when $p \ge n$.** Stretch a flat direction. The left side stays at
# zero, while the first term on the right grows as the square of the length and the excuse only in
# proportion to it. Take $\nu = 1/2$ and $\tau = 1$, though any values fail in the end:

# %%
lengths = np.array([1, 10, 100, 1000])
errors = np.outer(lengths, flat_direction)
pd.DataFrame(
    {
        "left side": np.sum((errors @ root.T) ** 2, axis=1),
        "right side": np.sum(errors**2, axis=1) / 2 - u * np.abs(errors).sum(axis=1),
    },
    index=pd.Index(lengths, name="‖Δ‖₁"),
).round(1)


# %% [markdown]
# This is the unbounded program again, seen from another side. The inequality is reasonable for
# errors of bounded size. The earlier theory that the paper builds on (Loh and Wainwright 2015)
# ensures that with a constraint $\|w\|_1 \le R$, which the paper drops.
#
# ## Theorem 1: the size of the error
#
# **Theorem 1** of the paper. Suppose that the rows are independent and sub-Gaussian (their tails
# are no heavier than a normal's), that RSC holds with $4\nu \ge 3\gamma_P$, and that
# $\|w^\star\|_1$ is bounded. Let $w^\star$ have $s \ge 1$ nonzero entries, and take $\lambda = Cu$
# with $C$ large enough. Then, with probability at least $1 - O(1/p)$, *every* stationary point has
#
# $$\|\hat w - w^\star\|_2 = O\left(\sqrt{\frac{s \log p}{n}}\right), \qquad
#   \|\hat w - w^\star\|_1 = O\left(s \sqrt{\frac{\log p}{n}}\right).$$
#
# The idea is short. A large enough $\lambda$ drowns the noise in the gradient at $w^\star$, so the
# error stays mostly on $s$ features. There RSC supplies curvature, and each of the $s$ weights is
# off by about $\lambda$. Not knowing *which* $s$ features matter costs only the factor $\log p$.
#
# Three cautions:
#
# - For $p \ge n$ the RSC assumption fails, as we saw. Read the theorem as describing stationary
#   points of bounded size.
# - The proof's bound is $6\lambda\sqrt{s} / (4\nu - 3\gamma_P)$, so it needs $4\nu > 3\gamma_P$
#   strictly.
# - It is about the program without a ridge. Ours adds a bias of order $\gamma \|w^\star\|_2$, which
#   for $\gamma \propto u$ is no larger than the stated rate. That is an argument and not a proof.
#
# So we measure. Start from $s = 4$, $p = 400$ and $n = 400$, and vary one at a time, with
# $\Sigma = I$, true weights of 0.6, $\lambda = 1.5u$ and $\gamma = u$.

# %%
def mean_errors(s, p, n, signal=0.6):
    source = Scenario(n=n, p=p, r=0, signal=signal, n_signal=s)
    u, errors = np.sqrt(np.log(p) / n), []
    for _ in range(n_replications):
        rows, _ = source.draw(rng)
        fits = [fitted(rows, name, 1.5 * u, u) for name in ("lasso", "scad")]
        errors.append(np.array(fits) - source.best_direction())
    l2, l1 = (np.linalg.norm(errors, order, axis=2).mean(axis=0) for order in (2, 1))
    rate = np.sqrt(s) * u
    return {
        "rate": rate,
        "Lasso": l2[0],
        "SCAD": l2[1],
        "Lasso / rate": l2[0] / rate,
        "SCAD / rate": l2[1] / rate,
        "Lasso, ℓ₁ / su": l1[0] / (s * u),
    }


# %%
start = {"s": 4, "p": 400, "n": 400}
ranges = {"s": [1, 2, 4, 8, 16], "p": [25, 100, 400, 1600], "n": [100, 200, 400, 800, 1600]}
measured = pd.DataFrame(
    {(name, v): mean_errors(**start | {name: v}) for name in ranges for v in ranges[name]}
).T.rename_axis(["varied", "value"])
measured.round(2)

# %%
fig, axes = mptlib.plot.figure(1, 3, size=(10, 3.4), sharey=True)
constant = measured["Lasso / rate"].median()
for ax, name in zip(axes, ranges, strict=True):
    part = measured.loc[name]
    ax.loglog(constant * part["rate"], color=GREEN, label=f"{constant:.1f} × the rate")
    ax.loglog(part["Lasso"], "o", color=GREY, label="Lasso")
    ax.loglog(part["SCAD"], "s", color=BLUE, markerfacecolor="none", label="SCAD")
    ax.minorticks_off()
    ax.set_xticks(ranges[name], ranges[name])
    ax.set_xlabel(name)
axes[0].set_yticks([0.05, 0.1, 0.2, 0.5, 1], [0.05, 0.1, 0.2, 0.5, 1])
axes[0].set_ylabel("mean ℓ₂ error")
axes[0].legend(frameon=False)
fig.suptitle("The error against the rate √(s log p / n), on synthetic data")
fig

# %% [markdown]
# The columns "Lasso" and "SCAD" are $\ell_2$ errors, and "rate" is $\sqrt{s \log p / n}$. The
# Lasso's error is close to one constant times the rate in all three panels, and its $\ell_1$ error
# follows $su$ in the same way. Notice how little it costs to multiply $p$ by 64.
#
# The theorem is only an upper bound. SCAD falls below the line once $\lambda$ is small beside the
# true weights, since it then stops shrinking them.
#
# Now put in the sizes of a real study: $s = 10$, $p = 1000$, and 20 rows to fit on. The rate is
# nearly 2, which promises nothing. The direction will be rough, so the test's *level* must not
# depend on it. That is the subject of the [next notebook](04_one_split.ipynb).
#
# ## Exercises
#
# **1.** Take half of a typical study: 20 rows of `Scenario(n=20, p=1000, signal=0.5)`. Below what
# share of $\lambda_{\max}$ is the Lasso unbounded without a ridge? Where does $\lambda = u$ lie?

# %% [markdown] tags=["solution"]
# **Solution.** Solve the same linear program. The threshold is a far larger share than in the
# running example. It lies near $u$, just where we would like to put $\lambda$.

# %% tags=["solution"]
half, _ = Scenario(n=20, p=1000, signal=0.5).draw(rng)
v, largest = cp.Variable(1000), np.abs(half.mean(axis=0)).max()
flat = [covariance_root(half) @ v == 0, cp.norm1(v) <= 1]
threshold = cp.Problem(cp.Maximize(half.mean(axis=0) @ v), flat).solve(solver=cp.CLARABEL)
print(f"unbounded below {threshold / largest:.2f} λ_max")
print(f"u is {np.sqrt(np.log(1000) / 20) / largest:.2f} λ_max")

# %% [markdown]
# **2.** Which of conditions (i)–(v) hold for the capped Lasso, $\min(|t|, 1)$, and for
# $\log(1 + |t|)$? Decide by hand, and then use `check_conditions`.

# %% [markdown] tags=["solution"]
# **Solution.** The capped Lasso has a downward corner at 1. It is not differentiable there, and no
# quadratic can make the corner convex, so (ii) and (v) fail. (The $\gamma_P$ shown for it is only
# one over the grid's step.) The logarithm meets all five. Its second derivative is
# $-1/(1+t)^2$, so $\gamma_P = 1$.

# %% tags=["solution"]
others = {"capped": lambda t: np.minimum(np.abs(t), 1), "log": lambda t: np.log1p(np.abs(t))}
pd.DataFrame([check_conditions(penalty) for penalty in others.values()], index=list(others))

# %% [markdown]
# **3.** Break sparsity. With $p = n = 400$, spread a signal of fixed length $\|w^\star\|_2 = 1$
# over $s = 4$, 40 and 400 features. What happens to the error? What error would $\hat w = 0$ have?

# %% [markdown] tags=["solution"]
# **Solution.** Each true weight is $1/\sqrt{s}$. Once that is below $\lambda$, the penalty cannot
# tell signal from noise, and the error nears 1, the error of estimating nothing at all. The bound
# is still true, but empty. A dense signal needs another kind of statistic, and the
# [exact test](06_exact_test.ipynb) includes one.

# %% tags=["solution"]
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", mptlib.MptWarning)
    spread_out = {s: mean_errors(s, 400, 400, signal=s**-0.5) for s in (4, 40, 400)}
for message in sorted({str(warning.message) for warning in caught}):
    print("Some fits warned:", message)
pd.DataFrame(spread_out).T.rename_axis("s")[["rate", "Lasso", "SCAD"]].round(2)
