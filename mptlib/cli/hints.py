"""The library's messages name Python arguments; here they become the command's options."""

import ast
import re
import shlex

_TEXT = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_OPTIONS = """group levels pair_by where log method nan_policy n_splits n_resamples features_in_rows
    samples sheet long as_labels as_features decimal encoding"""
_ARGUMENT = re.compile(
    rf"(?<!\w){_TEXT}(?!\w)"  # a quoted name from the file, which stays as it is
    rf"|\b({'|'.join(_OPTIONS.split())})=(True|False|\d+|{_TEXT}|\[{_TEXT}(?:, {_TEXT})*\])"
)


def with_flags(message: str) -> str:
    """
    >>> with_flags("Pass levels=['wild type', 'ko'] or log=True.")
    "Pass --levels 'wild type' ko or --log."
    """
    return _ARGUMENT.sub(_as_flag, message)


def _as_flag(argument: re.Match[str]) -> str:
    if argument[1] is None:
        return argument[0]
    flag = "--" + argument[1].replace("_", "-")
    try:
        value = ast.literal_eval(argument[2])
    except (SyntaxError, ValueError):
        return argument[0]
    if isinstance(value, bool):
        return flag if value else flag.replace("features", "samples")
    if flag == "--decimal":  # quoted, to stand out from the sentence's own punctuation
        return f"{flag} '{value}'"
    return shlex.join([flag, *map(str, value if isinstance(value, list) else [value])])
