"""From what the caller passed to `Samples`, with every complaint about the data."""

from typing import Any

import numpy as np
import pandas as pd

from mptlib.errors import check_choice, check_flag, counted, listed, warn
from mptlib.samples.groups import Samples, effective_size
from mptlib.samples.tables import Table, align, as_table, match_labels


def check_samples(
    x: Any,
    y: Any = None,
    paired: bool = False,
    popmean: Any = 0.0,
    nan_policy: str = "raise",
    *,
    keep_constant: bool = False,
) -> Samples:
    check_flag("paired", paired)
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    tables = _tables(x, y, paired)
    features = next((t.columns for t in tables if t.labelled), tables[0].columns)
    notes: list[str] = []

    tested = _finite_features(tables, nan_policy, notes)
    values = np.empty(
        (len(tables[0].rows) if paired else sum(len(t.rows) for t in tables), len(features))
    )
    sizes = (len(values),) if paired else tuple(len(table.rows) for table in tables)
    with np.errstate(invalid="ignore"):  # inf - inf, in features that are being left out
        if paired:
            np.subtract(tables[0].values, tables[1].values, out=values)
        else:
            np.concatenate([table.values for table in tables], out=values)
        values[: sizes[0]] -= per_feature(
            popmean, "popmean", features, any(t.labelled for t in tables)
        )

    low, high = values.min(axis=0), values.max(axis=0)
    if not keep_constant:
        constant = tested & (low == high)
        _report_constant(features, constant, constant & (high != 0) & (len(sizes) == 1), notes)
        tested &= ~constant
    if not tested.any():
        raise ValueError(f"No feature is left to test. {' '.join(notes)} Check the data.")
    if not tested.all():
        values = values.compress(tested, axis=1)
    unit = _unit(np.maximum(high, -low)[tested])
    values /= unit

    design = "paired" if paired else "one-sample" if y is None else "two-sample"
    samples = Samples(values, sizes, design, features, tested, unit, ())
    _report_suspect_means(samples, notes)
    return Samples(values, sizes, design, features, tested, unit, tuple(notes))


def _tables(x: Any, y: Any, paired: bool) -> list[Table]:
    if paired and y is None:
        raise ValueError("paired=True needs y. If x holds the differences, leave paired out.")
    tables = [as_table(x, "x")]
    if y is not None:
        tables.append(align(tables[0], as_table(y, "y"), paired))
    for table in tables:
        if len(table.rows) < 2 or len(table.columns) == 0:
            raise ValueError(
                f"{table.name} has {counted(len(table.rows), 'row')} and "
                f"{counted(len(table.columns), 'column')}, too few to test. "
                "Pass one row a sample and one column a feature."
            )
    return tables


def _finite_features(tables: list[Table], nan_policy: str, notes: list[str]) -> np.ndarray:
    complete = np.ones(len(tables[0].columns), dtype=bool)
    for table in tables:
        finite = np.isfinite(table.values)
        if nan_policy == "raise" and not finite.all():
            row, column = np.unravel_index(finite.argmin(), finite.shape)
            cell = table.values[row, column]
            raise ValueError(
                f"{table.name} has {'a missing value (NaN)' if np.isnan(cell) else 'infinity'} "
                f"in row {listed([table.rows[row]])}, column {listed([table.columns[column]])} "
                f"({counted(finite.size - np.count_nonzero(finite), 'such cell')} in all). "
                "Correct it, or pass nan_policy='omit' to leave the affected features out."
            )
        complete &= finite.all(axis=0)
    if len(dropped := tables[0].columns[~complete]):
        _flag(
            f"{counted(len(dropped), 'feature')} with missing or infinite values left out: "
            f"{listed(dropped)}.",
            notes,
        )
    return complete


def per_feature(given: Any, name: str, features: pd.Index, labelled: bool) -> np.ndarray:
    """An option that is one number, or one a feature, as an array in the features' order."""
    if labelled and isinstance(given, pd.Series) and not given.index.equals(features):
        given = given.iloc[match_labels(features, given.index, "column", name)]
    wanted = f"one finite number, or one for each of the {counted(len(features), 'feature')}"
    try:
        values = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be {wanted}, not {given!r}.") from None
    if values.shape not in ((), (len(features),), (1, len(features))):
        raise ValueError(f"{name} has shape {values.shape}. It must be {wanted}.")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds NaN or infinity. It must be {wanted}.")
    return np.broadcast_to(values.ravel(), len(features))


def _report_constant(
    features: pd.Index, constant: np.ndarray, off_null: np.ndarray, notes: list[str]
) -> None:
    if constant.any():
        names = features[constant]
        notes.append(f"{counted(len(names), 'constant feature')} left out: {listed(names)}.")
    if off_null.any():
        _flag(
            f"The constant value of {listed(features[off_null])} differs from the null mean. "
            "Without spread it cannot be tested, so the p-value ignores it.",
            notes,
        )


def _unit(magnitudes: np.ndarray) -> float:
    """A power of two amid the columns' magnitudes: dividing by it is exact, and squares fit."""
    exponents = np.frexp(magnitudes)[1]
    return 2.0 ** ((int(exponents.min()) + int(exponents.max())) // 2 - 1)


def _report_suspect_means(samples: Samples, notes: list[str]) -> None:
    mean, _, variance, sizes = samples.moments()
    flat = variance == 0
    if len(sizes) == 2 and (flat & (mean != 0)).any():
        names = samples.features[samples.tested][flat & (mean != 0)]
        _flag(
            f"{listed(names)}: constant within each group, but different between them. "
            "If that is a label and not a measurement, remove it.",
            notes,
        )
    # Many features allow a looser limit, which also catches data centred and then rounded.
    largest_t = 1e-2 if samples.n_features >= 5 else 1e-6
    if (np.abs(mean) <= largest_t * np.sqrt(variance / effective_size(sizes))).all():
        _flag(
            "The data look already centred: every feature's mean equals its null value. "
            "Centring removes what is being tested, so pass the data from before that step.",
            notes,
        )


def _flag(message: str, notes: list[str]) -> None:
    notes.append(message)
    warn(message)
