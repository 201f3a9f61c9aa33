"""Figures. The only package that imports matplotlib, and itself loaded on first use.

Each function returns a figure that shows itself in a notebook and has ``savefig``. None touches
pyplot's state.
"""

from mptlib.plot.rates import rates
from mptlib.plot.study import data, direction, ladder, splits
from mptlib.plot.style import figure

__all__ = ["data", "direction", "figure", "ladder", "rates", "splits"]
