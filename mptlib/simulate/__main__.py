"""Compute the library's own studies on all cores, resuming from what the folder holds."""

import argparse
from pathlib import Path

from mptlib.errors import check_choice
from mptlib.simulate.studies import STUDIES, study


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m mptlib.simulate", description=__doc__)
    parser.add_argument("folder", type=Path, help="gets one subfolder a study")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(STUDIES)} (default: all)")
    arguments = parser.parse_args()
    for name in arguments.names or STUDIES:
        try:
            check_choice("name", name, STUDIES)
            count = STUDIES[name]().n_replications
            table = study(name, count, workers=-1, save_to=arguments.folder / name)
        except ValueError as error:
            parser.exit(1, f"{error}\n")
        print(f"{name}: {len(table)} rates, from {count:,} replications each", flush=True)


if __name__ == "__main__":
    main()
