"""The library's warning, and checks of single options."""

import inspect
import math
import warnings
from collections.abc import Collection, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

_PACKAGE = str(Path(__file__).parent)


class MptWarning(UserWarning):
    """The test ran, but something about the data or the options needs a look."""


def warn(message: str) -> None:
    """Warn at the line of the caller's own code, however deep in the library we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MptWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[Any], most: int = 5) -> str:
    """The first few names, for a message."""
    shown = ", ".join(repr(name) if isinstance(name, str) else str(name) for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def check_choice(name: str, value: object, choices: Collection[str | None]) -> None:
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"{name}={value!r} is not known. Use one of {listed([*choices], 20)}.")


def check_flag(name: str, value: Any) -> None:
    if isinstance(value, str) or value not in (True, False):
        raise TypeError(f"{name} must be True or False, not {value!r}.")


def check_count(name: str, value: Any, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")


def check_between(name: str, value: Any, low: float, high: float = math.inf) -> None:
    """Require ``low < value < high``."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    if not low < float(value) < high:
        span = f"finite and above {low}" if high == math.inf else f"above {low} and below {high}"
        raise ValueError(f"{name} must be {span}, not {value}.")
