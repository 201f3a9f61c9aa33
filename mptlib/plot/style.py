"""The look that all the figures share."""

import io
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes

# Okabe and Ito's palette, which survives the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#666666"

# Label, colour, marker and line. No two methods share a marker, so colour is never needed.
_METHODS = {
    "mpt": ("MPT", "black", "o", "-"),
    "exact_mpt": ("Exact MPT", RED, "*", "-"),
    "mpt_printed": ("MPT, as printed", GREY, "h", "-"),
    "rho1": ("MPT, ρ̂₁ rule", GREY, "H", "-."),
    "spt": ("SPT", BLUE, "s", "-"),
    "ridge": ("Ridge", GREEN, "D", "-"),
    "random_projection": ("Random projection", PINK, "p", "-"),
    "cauchy": ("Cauchy", ORANGE, "^", "--"),
    "median": ("Median", SKY, "v", "--"),
    "average": ("Average", GREEN, "<", "--"),
    "z-average": ("Z-average", PINK, ">", "--"),
    "chen_qin": ("Chen–Qin", BLUE, "x", ":"),
    "cai_liu_xia": ("Cai–Liu–Xia", RED, "+", ":"),
}
_OTHER_COLOURS = (BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY)
_OTHER_MARKERS = "osD^vPXd<>"


class Figure(matplotlib.figure.Figure):
    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", metadata={"Software": None})
        return image.getvalue()


def figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """An empty figure and its axes in the library's style. `options` go to ``subplots``."""
    size = size or (2.2 + 3.8 * columns, 0.6 + 3 * rows)
    canvas = Figure(figsize=size, dpi=96, layout="constrained")
    axes = canvas.subplots(rows, columns, **options)
    for panel in np.ravel(axes):
        panel.spines[["top", "right"]].set_visible(False)
    return canvas, axes


def as_text(text: object, most: int = 200) -> str:
    """A user's text as a label: never read as mathematics, and short enough to fit."""
    label = str(text)
    return (label if len(label) <= most else label[: most - 1] + "…").replace("$", r"\$")


def line_style(name: object, position: int) -> dict[str, Any]:
    """A method keeps its look in every figure. Any other name is styled by its position."""
    label, colour, marker, line = _METHODS.get(str(name)) or (
        as_text(name),
        _OTHER_COLOURS[position % len(_OTHER_COLOURS)],
        _OTHER_MARKERS[position % len(_OTHER_MARKERS)],
        ("-", "--", "-.")[position % 3],
    )
    ours, printed = name in ("mpt", "exact_mpt"), name == "mpt_printed"
    return {
        "label": label,
        "color": colour,
        "marker": marker,
        "linestyle": line,
        "linewidth": 2 if ours or printed else 1.1,
        # The printed rule runs under the default and Cauchy, so it must show round their edges.
        "markersize": 10 if marker == "*" or printed else 6,
        "markerfacecolor": colour if ours or printed else "white",
        "zorder": 3 if ours else 2,
    }


def mark_level(axes: Axes, alpha: float) -> None:
    axes.axhline(
        alpha, color="black", linewidth=0.9, linestyle=(0, (6, 3)), label=f"level {alpha:g}"
    )


def finish(canvas: Figure, title: str | None, legend: bool = False) -> Figure:
    if legend:
        entries: dict[str, Any] = {}
        for axes in canvas.axes:
            handles, labels = axes.get_legend_handles_labels()
            entries |= zip(labels, handles, strict=True)
        canvas.legend(
            entries.values(),
            entries.keys(),
            loc="outside right center",
            frameon=False,
            handlelength=3,
        )
    if title:
        canvas.suptitle(as_text(title))
    return canvas
