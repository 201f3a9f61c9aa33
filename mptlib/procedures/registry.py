"""The tests by name."""

from collections.abc import Callable

from mptlib.errors import check_choice
from mptlib.procedures.exact import exact_mpt
from mptlib.procedures.projection import mpt, ridge_test, spt
from mptlib.procedures.rivals import cai_liu_xia_test, chen_qin_test, random_projection_test
from mptlib.results import Result

TESTS: dict[str, Callable[..., Result]] = {
    "mpt": mpt,
    "spt": spt,
    "exact_mpt": exact_mpt,
    "ridge": ridge_test,
    "random_projection": random_projection_test,
    "chen_qin": chen_qin_test,
    "cai_liu_xia": cai_liu_xia_test,
}


def canonical_name(name: str) -> str:
    """The key of `TESTS` for a name as people type it: "exact", "chen-qin", "ridge_test"."""
    key = str(name).strip().lower().replace("-", "_").removesuffix("_test")
    key = "exact_mpt" if key == "exact" else key
    check_choice("method", key if key in TESTS else name, TESTS)
    return key


def get_test(name: str) -> Callable[..., Result]:
    return TESTS[canonical_name(name)]
