"""Checked samples to a projection direction: scaling, tuning, penalty and solver."""
