"""The command's options. Each one of ``test`` is an argument of `analyse_file`, or an output."""

import argparse
from typing import NoReturn

from mptlib.procedures import TESTS
from mptlib.version import __version__

_EXAMPLES = """examples:
  mptlib test mice.csv --group genotype --seed 1
  mptlib test brain.xlsx --group side --pair-by mouse --report brain.html
  mptlib test tpm.tsv.gz --samples sheet.csv --group diet --levels fish ref --log"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"mptlib: error: {message}\nSee '{self.prog} --help'.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="mptlib", description="Test high-dimensional means.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"mptlib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    test = commands.add_parser(
        "test",
        help="test the data in a file",
        usage="mptlib test FILE [--group LABEL] [options]",
        description="Test whether two groups differ in their means over all features at once.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,  # the defaults are the library's
        allow_abbrev=False,
    )
    test.add_argument("path", metavar="FILE", help="CSV, TSV, xlsx, GCT or GEO series matrix")
    for add_options in (_add_comparison, _add_reading, _add_method, _add_output):
        add_options(test)
    notebooks = commands.add_parser(
        "notebooks",
        help="copy the course's notebooks to a folder",
        description="Copy the course's notebooks to a folder. Nothing is overwritten.",
    )
    notebooks.add_argument("folder", metavar="DIR", help="created if need be")
    return parser


def _add_comparison(test: argparse.ArgumentParser) -> None:
    add = test.add_argument_group("what to compare").add_argument
    add("--group", metavar="LABEL", help="the groups' label; without it, test against zero")
    add("--levels", nargs="+", metavar=("A", "B"), help="the two groups, if there are more")
    add("--pair-by", metavar="LABEL", help="the label that names each pair, such as the mouse")
    add("--where", action="append", metavar="LABEL=VALUE", help="use only these samples")
    add("--log", action="store_true", help="take log2(x), or log2(x + 1) if there are zeros")


def _add_reading(test: argparse.ArgumentParser) -> None:
    group = test.add_argument_group("how to read the file")
    add = group.add_argument
    add("--samples", metavar="SHEET", help="a file of the samples' labels, matched by id")
    layout = group.add_mutually_exclusive_group().add_argument
    layout("--features-in-rows", action="store_true", help="each row is a feature")
    layout(
        "--samples-in-rows",
        dest="features_in_rows",
        action="store_false",
        help="each row is a sample",
    )
    layout("--long", nargs=3, metavar=("SUBJECT", "FEATURE", "VALUE"), help="each row is a value")
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--as-labels", nargs="+", action="extend", metavar="NAME", help="do not test these")
    add("--as-features", nargs="+", action="extend", metavar="NAME", help="do test these")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="the text's code page, such as cp1250")
    add("--nan-policy", choices=["raise", "omit"], help="omit features with missing values")


def _add_method(test: argparse.ArgumentParser) -> None:
    add = test.add_argument_group("the test").add_argument
    add("--method", metavar="NAME", help=f"{', '.join(TESTS)} (default: mpt)")
    add("--seed", dest="rng", type=int, metavar="N", help="repeat a run (default: a new one)")
    add("--alpha", type=float, metavar="LEVEL", help="the level of the test (default: 0.05)")
    add("--n-splits", type=int, metavar="N", help="random splits, for mpt and exact_mpt")
    add("--n-resamples", type=int, metavar="N", help="relabellings, for exact_mpt")
    add("--workers", type=int, metavar="N", help="threads, or -1 for all cores (default: 1)")


def _add_output(test: argparse.ArgumentParser) -> None:
    add = test.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of text")
    add("--report", metavar="FILE.html", help="write a page with figures and a methods paragraph")
    add("--weights", metavar="FILE.csv", help="write every feature's weight")
