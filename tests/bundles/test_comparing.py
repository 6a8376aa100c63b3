import pandas as pd
import pytest

from skewlab.bundles.comparing import Tolerance, differences

SCORES = pd.DataFrame({"ticker": "NA", "model": ["bs", "svi_implied"], "n": 10**7, "mse": 1.0})
PRICES = pd.DataFrame(
    {"strike": range(100), "bs": 1.0, "gc4_implied": 1.0, "svi_implied": 1.0}
).assign(
    **dict.fromkeys(["ticker", "expiry", "root", "kind"], "x"), date=pd.Timestamp("2024-03-08")
)
TABLES = {
    "scores.csv": SCORES,
    "prices": PRICES,
    "verdicts.csv": SCORES.assign(question=["first", "second"], against="bs", change=1.0),
    "hedging.csv": SCORES.rename(columns={"model": "hedge"}),
    "horizon.csv": PRICES[["ticker", "date"]].head(1).assign(beta=0.9),
}


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "strictly", "elsewhere"),
    [
        ("scores.csv", 0, "mse", 1 + 1e-6, False, False),
        ("scores.csv", 0, "mse", 1.001, True, True),
        ("scores.csv", 1, "mse", 1.001, True, False),
        ("scores.csv", 1, "mse", 1.1, True, True),
        ("scores.csv", 1, "mse", None, True, True),
        ("scores.csv", 1, "n", 10**7 + 1, True, True),
        ("scores.csv", 1, "model", "gc3", True, True),
        ("prices", 5, "bs", 1.00001, True, True),
        ("prices", 5, "gc4_implied", 1.00001, True, False),
        ("prices", 5, "gc4_implied", 1.001, True, True),
        ("prices", 5, "svi_implied", 1.1, True, False),
        ("prices", 5, "svi_implied", 2.0, True, True),
        ("prices", 5, "svi_implied", None, True, True),
        ("verdicts.csv", 0, "change", 1.001, True, True),
        ("verdicts.csv", 1, "change", 1.001, True, False),
        ("hedging.csv", 0, "mse", 1.001, True, True),
        ("hedging.csv", 1, "mse", 1.001, True, False),
        ("horizon.csv", 0, "beta", 0.90001, True, False),
        ("horizon.csv", 0, "beta", 0.901, True, True),
    ],
)
def test_what_counts_as_a_difference(tmp_path, table, row, column, value, strictly, elsewhere):
    frame = TABLES[table].copy()
    for side in ("old", "new"):
        (tmp_path / side / "prices").mkdir(parents=True)
        if table == "prices":
            frame.to_parquet(tmp_path / side / "prices/part.parquet")
        else:
            frame.to_csv(tmp_path / side / table, index=False)
        frame.loc[row, column] = value
    found = [
        any(differences(tmp_path / "old", tmp_path / "new", table, tolerance))
        for tolerance in (Tolerance(1e-6), Tolerance(1e-6, ("gc4_implied",), ("svi_implied",)))
    ]
    assert found == [strictly, elsewhere]
