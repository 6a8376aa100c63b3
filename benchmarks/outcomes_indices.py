"""Print the manual's tables for four stock indices: `python -m benchmarks.outcomes_indices`."""

import pandas as pd
from arch.data import nasdaq, sp500

import skewlab
from tests.support.market import MARKET


def _from_arch(dataset) -> pd.DataFrame:
    return dataset.load()["Close"].rename("close").rename_axis("date").reset_index()


def _from_panel(name: str) -> pd.DataFrame:
    return pd.read_csv(MARKET / name / "closes.csv", parse_dates=["date"])


if __name__ == "__main__":
    closes = {
        "^GSPC": pd.concat([_from_arch(sp500), _from_panel("spx-2026")]).drop_duplicates("date"),
        "^IXIC": _from_arch(nasdaq),
        "^NSEI": _from_panel("nifty-2025"),
        "510050.SS": _from_panel("sse50etf"),
    }
    table = pd.concat(rows.assign(ticker=ticker) for ticker, rows in closes.items())
    result = skewlab.run_study(chains="none", closes=table)
    crps = result.outcomes.pivot(index=["drift", "ticker", "n"], columns="model", values="crps_bp")
    print(crps.round(1).to_string())
    pooled = result.outcome_verdicts.query("ticker == 'ALL'")
    print(pooled[["question", "answer", "change_zero", "change_own", "p_value"]].to_string())
