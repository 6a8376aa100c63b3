"""Run the default study on each real panel, and print the tables of docs/results.md.

    python -m benchmarks.panels [--write] [--cache DIR] [PANEL ...]

--write puts the tables into that page. --cache keeps each panel's figures, so that the panels can
be run a few at a time.
"""

import argparse
import pickle
import warnings
from collections.abc import Iterable
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import skewlab
from benchmarks.calibration import rejection_rates
from benchmarks.calibration_pages import markdown, update_page
from benchmarks.studies import PANELS
from skewlab.cleaning import reasons
from skewlab.evaluation.inference.mean_test import SIGNIFICANCE_LEVEL
from skewlab.evaluation.questions import FAVOURABLE
from skewlab.formatting import format_fixed, format_percent, format_significant
from skewlab.models.base import CORE
from skewlab.pricing import targets
from skewlab.pricing.prices import price_quotes
from skewlab.report.study.tables import signed
from skewlab.study.result import StudyResult
from tests.support.market import ROOT

_IN_VOLATILITY = ["linear_skew", "implied_skewness", "horizon_shape", "horizon_skewness"]
_CARRIED = ["snp_implied", "svi_implied", "walk"]
_HEDGES = ["none", "own_volatility", "snp_implied", "snp_dynamic"]
_BLOCK_DAYS, _MIN_BLOCKS = 60, 4


def _scored_prices(result: StudyResult) -> pd.DataFrame:
    return result.prices.dropna(subset=list(CORE))


def _squared_errors(prices: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    errors = prices[list(names)].sub(prices["market"], axis=0).div(prices["spot"], axis=0)
    return errors.dropna() ** 2


def _sticky_strike_change(result: StudyResult) -> float:
    """Return the change in RMSE from `walk` to a `snp_dynamic` with the same skew move, R = 1."""
    quotes = result.prices.drop(columns=list(result.model_info))
    tables = quotes, result.fits, result.moments, result.returns
    with patch.object(targets, "estimate_skew_response", lambda *_: 1.0):
        prices = price_quotes(*tables, models=[result.model("snp_dynamic")], holdout="next_day")
    prices = _scored_prices(result).assign(snp_dynamic=prices["snp_dynamic"])
    squares = _squared_errors(prices, ["snp_dynamic", "walk"]).sum()
    return (squares["snp_dynamic"] / squares["walk"]) ** 0.5 - 1


def _false_rejections(result: StudyResult, verdicts: pd.DataFrame) -> pd.Series:
    """Test blocks of each question's real daily loss differences, less their overall mean."""
    prices, rates = _scored_prices(result), []
    for row in verdicts[~verdicts["question"].str.endswith("hedge")].itertuples():
        daily = _squared_errors(prices, [row.model, row.against]).groupby(prices["date"]).mean()
        differences = np.sqrt(daily[row.model]) - np.sqrt(daily[row.against])
        if len(differences) >= _MIN_BLOCKS * _BLOCK_DAYS:
            centred = (differences - differences.mean()).to_numpy()
            blocks = np.lib.stride_tricks.sliding_window_view(centred, _BLOCK_DAYS)[::5]
            rates.append(rejection_rates(blocks))
    rates = pd.DataFrame(rates, columns=["own", "standard"], dtype=float)
    summary = {"median question": rates.median(), "worst question": rates.max()}
    return pd.Series(
        {
            name: f"{each['own']:.0%} / {each['standard']:.0%}" if len(rates) else None
            for name, each in summary.items()
        }
    )


def _verdict_cell(row) -> str:
    if row.answer not in FAVOURABLE:
        return f"{row.answer} {signed(row.change)}"
    mark = "" if row.p_adjusted < SIGNIFICANCE_LEVEL else " \N{DAGGER}"
    return f"**{row.answer}** {signed(row.change)}{mark}"


def _panel_facts(result: StudyResult, scores: pd.DataFrame, verdicts: pd.DataFrame) -> pd.Series:
    contradicted = result.dropped["n"][result.dropped["reason"] == reasons.CONTRADICTED].sum()
    tests = result.table("tests", [("ticker", "==", "ALL")]).drop_duplicates("model")
    kept = tests.set_index("model")["in_confidence_set"].astype(float)
    errors = scores.set_index("model")["rmse_bp"]
    worst_kept = errors[kept.index[kept == 1]].max() / errors.min()
    return pd.Series(
        {
            "rows read": f"{result.manifest['rows']['read']:,}",
            "quotes scored": f"{scores['n'].max():,}",
            "dates scored": f"{verdicts['dates'].max():,}",
            "contradicted": format_percent(contradicted / (contradicted + len(result.prices)), 2),
            "slices truncated": format_percent(result.implied_moments["truncated"].mean(), 0),
            "GARCH's skewness, 21 days": format_fixed(result.horizon["skewness_21"].median(), 1),
            "models in the confidence set": (
                f"{kept.sum():.0f} of {kept.count()}" if kept.count() else "withheld"
            ),
            "their largest error, over the best": format_fixed(worst_kept, 1),
        }
    )


def _as_code(values: pd.Series) -> pd.Series:
    return values.rename("`{}`".format)


def panel_columns(result: StudyResult) -> dict[str, pd.Series]:
    """Return one panel's column of each table, as text."""
    scores, verdicts, hedging, carrying, windows = (
        result.table(name, [("ticker", "==", "ALL")])
        for name in ("scores", "verdicts", "hedging", "carrying", "windows")
    )
    by_question = verdicts.set_index("question")
    forecast = by_question.loc["smile_forecast"]
    by_window = windows.pivot(index="window", columns="model", values="rmse_bp")
    counts = result.soundness.set_index("model").loc[["gc3", "gc3_implied", "linear_implied"]]
    carried = carrying[carrying["model"].isin(_CARRIED)]
    return {
        "question": _as_code(by_question.apply(_verdict_cell, axis=1)),
        "question, in volatility": _as_code(
            by_question["change_volatility"][_IN_VOLATILITY].map(signed)
        ),
        "negative prices": _as_code(
            (counts["negative_prices"] / counts["priced"]).map(format_percent)
        ),
        "window": (by_window["gc3"] / by_window["bs"] - 1).map(signed),
        "model": _as_code(scores.set_index("model")["rmse_bp"].map(format_significant)),
        "`snp_dynamic` against `walk`": pd.Series(
            {
                "in price": forecast["change_price"],
                "in price, with R = 1": _sticky_strike_change(result),
                "in volatility": forecast["change_volatility"],
            }
        ).map(signed),
        "smile and carry": carried["rmse_bp"]
        .map(format_significant)
        .set_axis("`" + carried["model"] + "`, " + carried["carry"]),
        "hedge": _as_code(
            hedging.set_index("hedge")["rmse_bp"].reindex(_HEDGES).map(format_significant)
        ),
        "false rejections": _false_rejections(result, verdicts),
        "panel": _panel_facts(result, scores, verdicts),
    }


def _run_panel(name: str, cache: Path | None) -> dict[str, pd.Series]:
    path = cache and cache / f"{name}.pickle"
    if path and path.exists():
        return pickle.loads(path.read_bytes())
    with warnings.catch_warnings(action="ignore"):
        columns = panel_columns(skewlab.run_study(**PANELS[name]))
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(columns))
    return columns


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("panels", nargs="*", metavar="PANEL", help=", ".join(PANELS))
    parser.add_argument("--cache", type=Path, metavar="DIR")
    parser.add_argument("--write", action="store_true", help="update docs/results.md")
    options = parser.parse_args()
    panels = {name: _run_panel(name, options.cache) for name in options.panels or PANELS}
    tables = {
        title: pd.concat({name: panels[name][title] for name in panels}, axis=1).rename_axis(title)
        for title in next(iter(panels.values()))
    }
    print(*map(markdown, tables.values()), sep="\n\n")
    if options.write:
        update_page(ROOT / "docs" / "results.md", tables)


if __name__ == "__main__":
    main()
