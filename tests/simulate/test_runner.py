import json
import subprocess
import sys
import time
import tracemalloc

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import mptlib
from mptlib.simulate import Custom, Method, Scenario, load, run

CELLS = [Scenario(n=12, p=30, signal=0.6), Scenario(n=8, n_y=10, p=20, signal=1, covariance="cs")]
METHODS = {"mpt": Method("mpt", n_splits=5), "ridge": "ridge"}


def simulate(n_replications=60, cells=CELLS, methods=METHODS, **options):
    return run(cells, methods, n_replications, progress=False, **options)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def expected():
    table = simulate()
    assert table["rate"].between(0.1, 0.9).all()  # so that a wrong seed would show
    return table


def test_your_own_test_and_generator_give_the_known_power():
    source = Custom("normal", lambda rng: rng.normal(0.5, 1, 20), {"n": 20})
    table = simulate(2000, source, {"t": lambda x, y, rng: stats.ttest_1samp(x, 0)})
    row, cut = table.iloc[0], stats.t.isf(0.025, 19)
    assert row["rate"] == pytest.approx(stats.nct.sf(cut, 19, 0.5 * 20**0.5), abs=3 * row["se"])
    interval = stats.binomtest(row["rejections"], 2000).proportion_ci(method="wilson")
    assert (row["low"], row["high"]) == pytest.approx(interval)
    assert (row["name"], row["n"]) == ("normal", 20)


def test_all_methods_see_the_same_data_and_splits():
    def spoiling(x, y, rng):
        x[:] = 0
        return 1

    def cauchy(x, y, rng):
        return mptlib.mpt(x, y, n_splits=5, combine="cauchy", rng=rng)

    methods = {
        "spoiling": spoiling,
        "own": cauchy,
        "ours": Method("cauchy", n_splits=5),
        "mpt": "mpt",
    }
    counts = simulate(30, methods=methods).groupby("method")["rejections"].agg(list)
    assert counts["own"] == counts["ours"] != counts["spoiling"]


@pytest.mark.parametrize("options", [{"chunk_size": 7}, {"workers": 2, "chunk_size": 11}])
def test_chunks_and_workers_do_not_change_the_table(options, expected):
    assert_frame_equal(simulate(**options), expected)


def test_a_cell_does_not_depend_on_its_neighbours_but_on_the_seed(expected):
    assert simulate(cells=CELLS[1])["rejections"].tolist() == expected["rejections"][2:].tolist()
    assert not simulate(rng=1).equals(expected)


def test_a_dask_cluster_gives_the_same_table(expected, tmp_path):
    from distributed import Client

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with Client(n_workers=2, threads_per_worker=1, **local) as client:
        with joblib.parallel_config(backend="dask"):
            table = simulate(chunk_size=5, save_to=tmp_path / "saved")
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert_frame_equal(table, expected)
    assert len(executed) == 2
    assert min(executed.values()) > 0


def test_a_killed_run_resumes_to_the_same_table(expected, tmp_path):
    script = f"""
from mptlib.simulate import *
run({CELLS}, {METHODS}, 60, chunk_size=1, save_to={str(tmp_path)!r})
"""
    with subprocess.Popen([sys.executable, "-c", script]) as process:
        while process.poll() is None and not any(tmp_path.glob("cell-*")):
            time.sleep(0.001)
        process.kill()
    assert 0 < load(tmp_path)["replications"].sum() < expected["replications"].sum()
    assert_frame_equal(simulate(save_to=tmp_path), expected)
    assert_frame_equal(load(tmp_path), expected)


def test_more_replications_add_to_the_saved_ones_and_fewer_lose_nothing(tmp_path):
    calls = []

    def coin(x, y, rng):
        calls.append(rng)
        return np.random.default_rng(rng).random() / 10

    def tosses(count, **options):
        calls.clear()
        return simulate(count, CELLS[0], {"coin": coin}, **options)

    tosses(70, save_to=tmp_path)
    more = tosses(100, save_to=tmp_path)
    assert len(calls) == 30 + 1  # one saved replication is recomputed as a check
    assert_frame_equal(more, tosses(100))
    assert_frame_equal(tosses(60, save_to=tmp_path), tosses(60))
    assert_frame_equal(load(tmp_path), more)


@pytest.mark.parametrize(
    "change",
    [{"rng": 1}, {"alpha": 0.1}, {"methods": METHODS | {"mpt": Method("mpt", n_splits=6)}}],
)
def test_other_settings_are_refused_and_nothing_is_changed(change, tmp_path):
    simulate(3, save_to=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match="other settings"):
        simulate(5, save_to=tmp_path, **change)
    assert contents(tmp_path) == before


def test_changed_code_under_the_same_name_is_refused(tmp_path):
    simulate(3, Custom("mine", lambda rng: rng.normal(0, 1, (10, 5))), "spt", save_to=tmp_path)
    with pytest.raises(ValueError, match="do not repeat"):
        simulate(5, Custom("mine", lambda rng: rng.normal(1, 1, (10, 5))), "spt", save_to=tmp_path)


def test_foreign_damaged_and_newer_files_are_refused(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    with pytest.raises(ValueError, match="not a saved simulation"):
        simulate(2, save_to=tmp_path)
    simulate(2, save_to=tmp_path / "run")
    cell = next((tmp_path / "run").glob("cell-*"))
    saved = json.loads(cell.read_text())
    for text, message in (("{", "damaged"), (json.dumps(saved | {"format_version": 2}), "Upgrade")):
        cell.write_text(text)
        with pytest.raises(ValueError, match=f"{cell.name}.*{message}"):
            simulate(2, save_to=tmp_path / "run")


def test_format_version_1_opens(tmp_path):
    """These files stand for what users have stored. Never edit them to follow the code."""
    head = '{"format": "mptlib-simulation", "format_version": 1, '
    (tmp_path / "settings.json").write_text(
        head + '"library_version": "0.1.0", "seed": 0, "alpha": 0.05, '
        '"methods": [{"label": "mine", "test": "custom", "options": {}}]}'
    )
    (tmp_path / "cell-0123456789ab.json").write_text(
        head + '"position": 0, "scenario": {"name": "a", "n": 9}, "chunks": [{"start": 50, '
        '"stop": 100, "rejections": [5], "first_pvalues": [0.3], "library_version": "0.1.0"}]}'
    )
    row = load(tmp_path).iloc[0]
    assert row[["name", "n", "method", "replications", "rate"]].tolist() == [
        "a",
        9,
        "mine",
        50,
        0.1,
    ]


def test_memory_does_not_grow_with_the_replications():
    source, peaks = Custom("noise", lambda rng: rng.random((100, 100))), []
    for count in (10, 300, 3000):
        tracemalloc.start()
        simulate(count, source, {"first": lambda x, y, rng: x[0, 0]})
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_a_bad_method_is_named_with_its_replication():
    with pytest.raises(ValueError, match="'mine' returned nan") as caught:
        simulate(methods={"mine": lambda x, y, rng: np.nan})
    assert "replication 0" in caught.value.__notes__[0]
    with pytest.raises(TypeError, match=r"test\(x, y, rng=seed\)"):
        simulate(methods={"mine": lambda x: 0.5})
    with pytest.raises(TypeError, match="no option 'splits'"):
        Method("mpt", splits=3)
