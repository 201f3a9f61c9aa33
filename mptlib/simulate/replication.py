"""One replication: its seeds, its data, and every method's p-value on those data."""

import hashlib
import json
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mptlib.errors import MptWarning
from mptlib.procedures.battery import Method, run_methods
from mptlib.samples import check_samples
from mptlib.simulate.scenarios import Custom, Scenario
from mptlib.simulate.store import Chunk
from mptlib.version import __version__

Source = Scenario | Custom
Methods = Mapping[str, Method | Callable[..., Any]]


def plain(value: Any) -> Any:
    """The value as it will come back from a JSON file."""

    def convert(item: Any) -> Any:
        if isinstance(item, np.generic | np.ndarray):
            return item.tolist()
        raise TypeError(f"Parameters and options must be numbers, text or lists, not {item!r}.")

    return json.loads(json.dumps(value, default=convert))


def cell_key(scenario: Source) -> str:
    """Names a cell by its content, so its seeds do not depend on what else is in the run."""
    text = json.dumps(plain(scenario.describe()), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def replicate(
    scenario: Source, methods: Methods, seed: int, alpha: float, index: int
) -> list[float]:
    sequence = np.random.SeedSequence(seed, spawn_key=(int(cell_key(scenario), 16), index))
    data_seed, test_seed = sequence.generate_state(2, np.uint64).tolist()
    x, y = scenario.draw(data_seed)
    ours = {name: method for name, method in methods.items() if isinstance(method, Method)}
    pvalues = {}
    if ours:
        outcomes = run_methods(check_samples(x, y), ours, test_seed, alpha)
        pvalues = {name: outcome.pvalue for name, outcome in outcomes.items()}
    for name, test in methods.items():
        if not isinstance(test, Method):
            # Copies, so that a test which changes its input cannot change the next test's.
            answer = test(x.copy(), None if y is None else y.copy(), rng=test_seed)
            pvalues[name] = _as_pvalue(answer, name)
    return [pvalues[name] for name in methods]


def _as_pvalue(answer: Any, name: str) -> float:
    pvalue = np.asarray(getattr(answer, "pvalue", answer))
    if pvalue.size != 1 or pvalue.dtype.kind not in "iuf" or not 0 <= pvalue.item() <= 1:
        raise ValueError(
            f"The method {name!r} returned {answer!r}. It must return one p-value from 0 to 1, "
            "or a result that has it as .pvalue."
        )
    return float(pvalue.item())


def run_chunk(
    scenario: Source, methods: Methods, seed: int, alpha: float, start: int, stop: int
) -> Chunk:
    rejections = np.zeros(len(methods), dtype=int)
    first: list[float] = []
    for index in range(start, stop):
        try:
            with warnings.catch_warnings():
                if index > 0:  # what is worth saying about a cell is said once
                    warnings.simplefilter("ignore", MptWarning)
                pvalues = replicate(scenario, methods, seed, alpha, index)
        except Exception as error:
            error.add_note(f"This was replication {index} of {scenario.describe()}.")
            raise
        rejections += np.array(pvalues) <= alpha
        first = first or [float(f"{pvalue:.6g}") for pvalue in pvalues]
    return Chunk(
        start=start,
        stop=stop,
        rejections=rejections.tolist(),
        first_pvalues=first,
        library_version=__version__,
    )
