"""Size and power curves from a simulation's table."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, NullLocator

from mptlib.errors import check_choice, listed
from mptlib.plot.style import Figure, as_text, figure, finish, line_style, mark_level

_AXIS_NAMES = {"r": "correlation r", "n": "samples n", "n_splits": "number of splits m"}
_HEADINGS = {"ar": "autocorrelation (AR)", "cs": "compound symmetry (CS)"}


def rates(
    table: pd.DataFrame,
    x: str = "r",
    *,
    lines: str = "method",
    rows: str | None = None,
    columns: str | None = None,
    title: str | None = None,
) -> Figure:
    """Rejection rates against the column `x`, with 95 % intervals and the nominal level.

    `lines`, `rows` and `columns` name the columns that separate the curves and the panels.
    Panels without a signal show size, on a square-root axis that spreads out the small rates.
    """
    keys = [key for key in (x, lines, rows, columns) if key]
    for key in keys:
        check_choice("column", key, table.columns)
    if table.empty or table.duplicated(keys).any():
        raise ValueError(
            f"The table must have exactly one row for each {listed(keys)}. "
            "Select its rows, or name another column in rows= or columns=."
        )
    row_values, column_values = (table[key].unique() if key else [None] for key in (rows, columns))
    shape = len(row_values), len(column_values)
    size = (3.2 + 3.7 * shape[1], 0.9 + 3.2 * shape[0])
    canvas, axes = figure(*shape, size=size, sharex=True, squeeze=False)
    names = list(table[lines].unique())
    for (i, j), panel in np.ndenumerate(axes):
        place = {k: v for k, v in ((rows, row_values[i]), (columns, column_values[j])) if k}
        part = table[(table[list(place)] == pd.Series(place)).all(axis=1)] if place else table
        for name, curve in part.sort_values(x).groupby(lines, sort=False):
            style = line_style(
                name if lines == "method" else f"{lines} = {name}", names.index(name)
            )
            panel.plot(curve[x], curve["rate"], **style)
            panel.vlines(curve[x], curve["low"], curve["high"], color=style["color"], linewidth=0.9)
        mark_level(panel, table.attrs.get("alpha", 0.05))
        _scale_rates(panel, part)
        panel.set_title(", ".join(_heading(*item) for item in place.items()), fontsize="medium")
    for panel in axes[-1]:
        panel.set_xlabel(_AXIS_NAMES.get(x, as_text(x)))
    canvas.supxlabel("Vertical bars: 95 % Monte Carlo intervals", fontsize="small")
    return finish(canvas, title, legend=True)


def _scale_rates(panel: Axes, part: pd.DataFrame) -> None:
    if "signal" not in part or part["signal"].ne(0).any() or part.empty:
        panel.set(ylabel="power" if "signal" in part else "rejection rate", ylim=(-0.02, 1.02))
        return
    panel.set_yscale(
        "function", functions=(lambda v: np.sign(v) * abs(v) ** 0.5, lambda v: v * abs(v))
    )
    panel.set_yticks([0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.7, 1])
    panel.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    panel.yaxis.set_minor_locator(NullLocator())
    panel.set(ylabel="size (square-root axis)", ylim=(-0.0002, max(0.1, 1.1 * part["high"].max())))


def _heading(key: str, value: Any) -> str:
    if key == "signal" and value == 0:
        return "no signal"
    return _HEADINGS.get(value, as_text(f"{key} = {value}"))
