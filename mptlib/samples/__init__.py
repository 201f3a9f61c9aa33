"""Tables to checked samples. The only place where the three designs differ."""

from mptlib.samples.checks import check_samples
from mptlib.samples.groups import Moments, Samples, effective_size, group_slices, moments

__all__ = ["Moments", "Samples", "check_samples", "effective_size", "group_slices", "moments"]
