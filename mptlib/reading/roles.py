"""Which of the samples' variables are labels, and which are measured features."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from mptlib.errors import counted, listed
from mptlib.reading import vocabulary as words
from mptlib.reading.cells import is_number
from mptlib.reading.numbers import Numbers
from mptlib.reading.parts import Options, doubt

_FEW = 5  # more columns of codes than this are sparse counts, not labels


@dataclass(frozen=True)
class Variables:
    """A table's body with one row a sample, whichever way the file had it."""

    names: list[str]
    numbers: Numbers
    text: Callable[[int], list[str]]  # of one variable
    place: Callable[[int, int], str]  # of one sample's value of one variable
    may_begin_with_ids: bool = False


def find_labels(variables: Variables, options: Options, notes: list[str]) -> list[int]:
    names, values = variables.names, variables.numbers.values
    n_numbers, n_words = variables.numbers.tally(axis=0)
    is_label = (n_numbers == 0) & (n_words > 0)
    is_label[words.positions(names, options.as_labels + options.wanted_labels)] = True
    settled = is_label.copy()
    forced = words.positions(names, options.as_features)
    is_label[forced], settled[forced] = False, True

    whole = are_whole(values)
    coded = _are_codes(values, whole & ~settled)
    counts = whole[~settled].sum() > max(_FEW, 0.5 * np.count_nonzero(~settled))
    rare = np.count_nonzero(coded) <= _FEW
    by_name, by_values, suspects = [], [], []

    def judge(j: int, at_edge: bool) -> None:
        named = words.is_id_name(names[j]) if names[j] or j == 0 else False
        named = named or words.is_called(names[j], words.LABEL)
        first = j == 0 and variables.may_begin_with_ids
        column = values[:, j]
        if named and (at_edge or coded[j] or n_words[j] or not n_numbers[j]):
            by_name.append(j)
        elif n_words[j]:
            is_label[j] = at_edge and whole[j] and n_words[j] > max(n_numbers[j], 1)
            return
        elif at_edge and whole[j] and _is_running_number(column):
            by_values.append(j)
        elif at_edge and whole[j] and not counts and rare and (coded[j] or first):
            if np.ptp(column) == 0:
                return
            by_values.append(j)
        else:
            like_ids = first and whole[j] and len(set(column)) == len(column)
            like_codes = coded[j] and (rare or (at_edge and variables.may_begin_with_ids))
            lone = whole[j] and not counts and rare and np.ptp(column) > 0
            if (
                named
                or like_ids
                or like_codes
                or (lone and (at_edge or _is_running_number(column)))
            ):
                suspects.append(j)
            return
        is_label[j] = True

    # Labels stand before or after the measurements, so walk inwards from both ends.
    for side in (range(len(names)), range(len(names) - 1, -1, -1)):
        for j in side:
            if not settled[j]:
                settled[j] = True
                judge(j, at_edge=True)
            if not is_label[j] and j not in suspects and j not in forced:
                break
    for j in np.flatnonzero(~settled & (whole | (n_words > 0))).tolist():
        if not counts or coded[j] or n_words[j]:
            judge(j, at_edge=False)

    def names_of(columns: Iterable[int]) -> list[str]:
        return [names[j] for j in sorted(columns) if names[j] and n_numbers[j]]

    if found := names_of(by_name):
        notes.append(f"Numbers read as labels, by their name, and not tested: {listed(found)}.")
    if found := names_of(by_values):
        doubt(
            f"Numbers that look like ids or group codes are not tested: {listed(found)}. "
            f"If they are measurements, pass as_features={found[:_FEW]}.",
            notes,
        )
    if found := names_of(suspects):
        doubt(
            f"Read as features, but may be ids or group codes: {listed(found)}. Settle it with "
            f"as_labels={found[:_FEW]} or as_features={found[:_FEW]}.",
            notes,
        )
    refuse_words(variables, ~is_label)
    return np.flatnonzero(is_label).tolist()


def refuse_words(variables: Variables, is_feature: np.ndarray) -> None:
    stray = variables.numbers.words & is_feature
    if not stray.any():
        return
    i, j = map(int, np.unravel_index(stray.argmax(), stray.shape))
    cell, name = variables.text(j)[i], variables.names[j]
    fix = f"Correct it, write NA if it is missing, or pass as_labels={[name]} for a label."
    if is_number(cell):
        fix = "Use one decimal mark throughout, and name it with decimal='.' or decimal=','."
    elif cell.startswith("="):
        fix = "The formula has no saved result: open the workbook and save it again."
    total = int(np.count_nonzero(stray))
    others = "" if total == 1 else f" ({counted(total, 'such cell')} in all)"
    raise ValueError(
        f"At {variables.place(i, j)}, the feature {name!r} has {cell[:60]!r}, which is not a "
        f"number{others}. {fix}"
    )


def are_whole(values: np.ndarray) -> np.ndarray:
    """The columns whose numbers, if any, are all whole."""
    return ~((np.floor(values) < values) | np.isinf(values)).any(axis=0)


def _are_codes(values: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """Columns like 0 1 0 1 or 1 1 2 2 3 3: levels without a gap, that repeat."""
    ordered = np.sort(values[:, candidates], axis=0)
    ordered = np.fmax.accumulate(ordered, axis=0)  # missing values, sorted last, repeat the top
    steps = np.diff(ordered, axis=0)
    levels = np.count_nonzero(steps, axis=0) + 1
    gapless = (steps <= 1).all(axis=0) & np.isin(ordered[0], (0, 1))
    signs = (levels == 2) & (ordered[0] == -1) & (ordered[-1] == 1)
    coded = candidates.copy()
    coded[candidates] = (gapless | signs) & (levels > 1) & (levels <= max(len(values) / 2, 2))
    return coded


def _is_running_number(column: np.ndarray) -> bool:
    return len(column) >= 4 and bool((np.diff(np.sort(column)) == 1).all())
