import pytest

from mptlib.simulate import check_claims, study


@pytest.mark.parametrize(
    ("claim", "signal", "rate", "verdict"),
    [
        ("MPT keeps its level", 0, 0.06, "holds"),
        ("MPT keeps its level", 0, 0.08, "does not hold"),
        ("CS: no test beats MPT", 0.5, 1.0, "holds"),
        ("CS: no test beats MPT", 0.5, 0.5, "does not hold"),
        ("AR: MPT is more powerful than Cauchy (by over 0.005)", 0.5, 1.0, "holds"),
        ("AR: MPT is more powerful than Cauchy (by over 0.005)", 0.5, 0.5, "does not hold"),
    ],
)
def test_a_verdict_follows_the_rates(claim, signal, rate, verdict):
    table = study("paper")
    table.loc[table["method"].eq("mpt_printed") & table["signal"].eq(signal), "rate"] = rate
    assert check_claims(table).set_index("claim").loc[claim, "verdict"] == verdict


def test_claims_about_missing_cells_are_left_out():
    claims = check_claims(study("paper", only={"n": 100, "distribution": "normal", "signal": 0}))
    assert claims["claim"].tolist() == ["n = 100: MPT keeps its level"]
