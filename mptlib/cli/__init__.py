"""The ``mptlib`` command."""

from mptlib.cli.commands import main

__all__ = ["main"]
