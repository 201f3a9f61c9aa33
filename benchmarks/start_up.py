"""Fresh processes, over the time of importing scipy.stats and pandas."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

from timing import best_time

from mptlib.datasets import BRAIN_VOLUMES_CSV

TEST = ["-m", "mptlib", "test", BRAIN_VOLUMES_CSV, "--group", "side", "--pair-by", "mouse"]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty_cache:

        def python(*arguments):
            environment = os.environ | {"NUMBA_CACHE_DIR": empty_cache}
            subprocess.run(
                [sys.executable, *arguments], env=environment, check=True, capture_output=True
            )

        unit = best_time(partial(python, "-c", "import scipy.stats, pandas"))
        start = time.perf_counter()
        python(*TEST)
        times = {
            "first mptlib test, which compiles": time.perf_counter() - start,
            "later mptlib test (target 3)": best_time(partial(python, *TEST)),
            "import mptlib": best_time(partial(python, "-c", "import mptlib")),
        }
    print(f"import scipy.stats, pandas: {unit:.2f} s")
    for name, seconds in times.items():
        print(f"{name}: {seconds / unit:.2f}")
