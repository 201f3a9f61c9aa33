import json
import os
import shlex
import shutil
import subprocess
import sys

import pytest

import mptlib
from mptlib import datasets
from mptlib.cli import main
from mptlib.cli.hints import with_flags

BRAIN = [str(datasets.BRAIN_VOLUMES_CSV), "--group", "side", "--pair-by", "mouse"]
MICE = str(datasets.NUTRIMOUSE_CSV)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            code = main(arguments)
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def test_text_says_what_was_read_and_found(run):
    code, out, err = run("test", *BRAIN, "--seed", "1")
    assert (code, err) == (0, "")
    assert "64 samples x 166 features" in out
    assert "labels: mouse, strain, sex, side" in out
    assert str(mptlib.mpt(*datasets.brain_hemispheres(), paired=True, rng=1)) in out


def test_json_and_its_seed_repeat_a_run(run):
    first = json.loads(run("test", *BRAIN, "--json", "--n-splits", "4")[1])
    assert (first["method"], first["n_samples"], first["n_features"]) == ("mpt", 32, 166)
    assert {"statistic", "pvalue", "reject", "read", "notes"} <= set(first)
    again = run("test", *BRAIN, "--json", "--n-splits", "4", "--seed", str(first["seed"]))[1]
    assert json.loads(again) == first


def test_options_reach_the_test(run):
    options = "--method exact --n-resamples 19 --n-splits 2 --alpha 0.1 --log --where sex=male"
    found = json.loads(run("test", *BRAIN, *options.split(), "--seed", "0", "--json")[1])
    names = ("method", "n_resamples", "alpha", "transform", "n_samples")
    assert [found[name] for name in names] == ["exact_mpt", 19, 0.1, "log2(x)", 16]


def test_warnings_are_notes_that_name_flags(run):
    code, out, err = run("test", *BRAIN[:3], "--method", "chen-qin")
    assert (code, err) == (0, "")
    assert "pass --pair-by mouse" in out


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ([], 2, "COMMAND"),
        (["test", MICE, "--alpha", "low"], 2, "--alpha"),
        (["test", MICE, "--features-in-rows", "--samples-in-rows"], 2, "not allowed"),
        (["test", "absent.csv"], 1, "no file 'absent.csv'"),
        (["test", MICE, "--group", "diet"], 1, "--levels lin sun"),
        (["test", MICE, "--method", "magic"], 1, "--method magic is not known"),
        (["test", *BRAIN, "--seed", "-1"], 1, "--seed must be at least 0"),
        (["test", *BRAIN, "--alpha", "5"], 1, "alpha must be"),
        (["test", *BRAIN, "--report", "absent/r.html"], 1, "no folder"),
        (["test", *BRAIN, "--report", "r.pdf"], 1, "ends in .html"),
        (["test", *BRAIN, "--method", "chen_qin", "--weights", "w.csv"], 1, "no weights"),
    ],
)
def test_errors_are_short_and_on_stderr(run, arguments, code, message):
    found, out, err = run(*arguments)
    assert (found, out) == (code, "")
    assert message in err
    assert len(err.splitlines()) <= 2


def test_asks_for_the_orientation_in_flags(run, tmp_path):
    datasets.nutrimouse().iloc[:, 2:].reset_index(drop=True).to_csv(tmp_path / "t.csv")
    assert "--features-in-rows, and for samples --samples-in-rows" in run("test", "t.csv")[2]
    out = run("test", "t.csv", "--samples-in-rows", "--method", "chen_qin")[1]
    assert "40 samples x 120 features" in out


def test_names_stay_text_in_suggested_options():
    names = ["$(date) it's", "a;b"]
    assert shlex.split(with_flags(f"as_labels={names}")) == ["--as-labels", *names]
    assert with_flags("The name 'log=True' is odd.") == "The name 'log=True' is odd."


def test_an_input_is_never_overwritten(run, tmp_path):
    shutil.copy(MICE, "mice.csv")
    (tmp_path / "link.html").symlink_to("mice.csv")
    for output in (["--weights", "./mice.csv"], ["--report", "link.html"]):
        assert "is an input" in run("test", "mice.csv", "--group", "genotype", *output)[2]
    assert (tmp_path / "mice.csv").read_bytes() == datasets.NUTRIMOUSE_CSV.read_bytes()


def test_writes_its_files_and_keeps_stdout_for_json(run, tmp_path):
    out = run("test", *BRAIN, "--seed", "1", "--json", "--report", "r.html", "--weights", "w.csv")[
        1
    ]
    assert f"{json.loads(out)['pvalue']:.3g}" in (tmp_path / "r.html").read_text("utf-8")
    assert len((tmp_path / "w.csv").read_text("utf-8").splitlines()) == 167


def test_version(run):
    assert run("--version") == (0, f"mptlib {mptlib.__version__}\n", "")


def test_a_plain_run_loads_no_heavy_library_and_needs_no_unicode():
    command = [sys.executable, "-X", "importtime", "-m", "mptlib", "test", *BRAIN]
    done = subprocess.run(
        [*command, "--method", "chen_qin"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "p-value" in done.stdout
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pandas" in loaded
    assert not loaded & {"matplotlib", "openpyxl", "cvxpy"}
