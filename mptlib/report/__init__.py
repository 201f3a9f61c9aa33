"""Files written from an analysis: one self-contained page, and a table for a spreadsheet."""

from mptlib.report.methods import methods_paragraph
from mptlib.report.page import write_report
from mptlib.report.weights import write_weights

__all__ = ["methods_paragraph", "write_report", "write_weights"]
