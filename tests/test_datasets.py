import pandas as pd
import pytest

from mptlib import datasets


def test_the_brain_volumes_have_the_sources_totals(brain):
    left, right = brain
    assert left.shape == right.shape == (32, 166)
    assert left.index.equals(right.index)
    assert left.to_numpy().sum() == pytest.approx(6627.3186, abs=1e-4)
    assert right.to_numpy().sum() == pytest.approx(6610.4719, abs=1e-4)


def test_the_nutrimouse_design_is_balanced():
    mice = datasets.nutrimouse()
    assert mice.select_dtypes("number").shape == (40, 120)
    assert pd.crosstab(mice["genotype"], mice["diet"]).to_numpy().tolist() == [[4] * 5] * 2
