"""Figures of one data set and its tests."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from mptlib.plot.style import (
    BLUE,
    GREY,
    ORANGE,
    Figure,
    as_text,
    figure,
    finish,
    line_style,
    mark_level,
)
from mptlib.results import ExactResult, SplitResult
from mptlib.samples import check_samples
from mptlib.samples.groups import t_statistic
from mptlib.samples.relabelling import null_residuals

_MOST_COLUMNS = 400  # about one a pixel
_LOWEST_PVALUE = 1e-10


def data(
    x: Any,
    y: Any = None,
    *,
    paired: bool = False,
    popmean: Any = 0.0,
    nan_policy: str = "raise",
    title: str | None = None,
) -> Figure:
    """What is being tested: the standardised rows, and each feature's own t statistic."""
    samples = check_samples(x, y, paired, popmean, nan_policy)
    t, _ = t_statistic(samples.values.T, samples.sizes)
    order = np.argsort(t, kind="stable")
    shown = np.linspace(0, len(t) - 1, min(len(t), _MOST_COLUMNS)).round().astype(int)
    rows, _ = null_residuals(samples.values[:, order[shown]], samples.sizes)

    canvas, (top, bottom) = figure(2, 1, size=(8, 5.2), sharex=True, height_ratios=[3, 2])
    image = top.imshow(
        rows / np.sqrt((rows**2).mean(axis=0)),
        cmap="RdBu_r",
        vmin=-3,
        vmax=3,
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, len(t) + 0.5, len(rows) + 0.5, 0.5),
    )
    canvas.colorbar(image, ax=top, label="standardised " + ("difference" if paired else "value"))
    top.set_ylabel("pair" if paired else "sample")
    top.yaxis.set_major_locator(MaxNLocator(integer=True))
    if len(samples.sizes) == 2:
        top.axhline(samples.sizes[0] + 0.5, color="black")
        top.set_ylabel("sample (first group on top)")
    bottom.axhspan(-2, 2, color="0.9", label="|t| < 2")
    bottom.plot(shown + 1, np.clip(t[order[shown]], -100, 100), ".", color=BLUE)
    thinned = f" ({len(shown)} of {len(t):,} shown)" if len(shown) < len(t) else ""
    bottom.set(xlabel=f"features, in order of t{thinned}", ylabel="t of one feature")
    bottom.xaxis.set_major_locator(MaxNLocator(integer=True))
    bottom.legend(frameon=False, loc="upper left")
    return finish(canvas, title)


def splits(result: SplitResult, *, title: str | None = None) -> Figure:
    """How the held-out statistic and its p-value vary from split to split."""
    _check_splits(result)
    canvas, (left, right) = figure(1, 2, size=(8.5, 3.2))
    left.hist(result.split_statistics, bins=12, color=BLUE, edgecolor="white")
    left.axvline(0, color="black", linewidth=0.9)
    kind = "score" if isinstance(result, ExactResult) else "t"
    left.set(xlabel=f"held-out {kind} (positive: the halves agree)", ylabel="splits")
    left.yaxis.set_major_locator(MaxNLocator(integer=True))

    order = np.argsort(result.split_pvalues)
    pvalues, agrees = result.split_pvalues[order], result.split_statistics[order] > 0
    ranks = np.arange(1, len(order) + 1)
    for which, marker, label in ((agrees, "o", "halves agree"), (~agrees, "x", "halves disagree")):
        if which.any():
            right.plot(ranks[which], pvalues[which], marker, color=BLUE, markersize=4, label=label)
    right.axhline(result.pvalue, color=ORANGE, label="the test's p-value")
    mark_level(right, result.alpha)
    right.set(xlabel="splits, in order of p-value", ylabel="p-value", yscale="log")
    right.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(canvas, title, legend=True)


def direction(result: SplitResult, count: int = 12, *, title: str | None = None) -> Figure:
    """The features that drive the direction, and how often the splits selected them."""
    _check_splits(result)
    top = result.top_features(count)
    canvas, (left, right) = figure(
        1, 2, size=(8.5, 1.4 + 0.24 * len(top)), sharey=True, width_ratios=[2, 1]
    )
    places = np.arange(len(top))
    left.barh(places, top["weight"], color=[BLUE if w > 0 else ORANGE for w in top["weight"]])
    left.axvline(0, color="black", linewidth=0.9)
    left.set_yticks(places, [as_text(name, 40) for name in top.index])
    left.invert_yaxis()
    left.set_xlabel("standardised weight")
    right.barh(places, top["selection_frequency"], color=GREY)
    right.set(xlabel="share of splits selected", xlim=(0, 1))
    caveat = "descriptive: the features are not tested one by one"
    return finish(canvas, f"{title} ({caveat})" if title else caveat.capitalize())


def ladder(
    tables: pd.DataFrame | Mapping[str, pd.DataFrame], *, title: str | None = None
) -> Figure:
    """A table from `signal_ladder`; or several side by side, from a dict of heading to table."""
    panels = {"": tables} if isinstance(tables, pd.DataFrame) else tables
    canvas, axes = figure(
        1, len(panels), size=(3.4 + 3.6 * len(panels), 4.4), sharey=True, squeeze=False
    )
    for panel, (heading, table) in zip(axes[0], panels.items(), strict=True):
        for position, (method, pvalues) in enumerate(table.sort_index(axis=1).iterrows()):
            panel.plot(pvalues.clip(lower=_LOWEST_PVALUE), **line_style(method, position))
        mark_level(panel, table.attrs.get("alpha", 0.05))
        panel.set(title=as_text(heading), xlabel="δ, the share of the signal kept", yscale="log")
        panel.invert_xaxis()
    axes[0, 0].set_ylabel(f"p-value (drawn no lower than {_LOWEST_PVALUE:g})")
    return finish(canvas, title, legend=True)


def _check_splits(result: object) -> None:
    if not isinstance(result, SplitResult):
        raise TypeError("This plot needs the result of mpt, spt, exact_mpt or ridge_test.")
