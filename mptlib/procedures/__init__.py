"""The tests themselves, and the tables that run several of them."""

from mptlib.procedures.registry import TESTS, get_test

__all__ = ["TESTS", "get_test"]
