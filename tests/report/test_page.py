import re

import matplotlib as mpl
import numpy as np
import pytest

import skewlab
from skewlab.formatting import format_significant
from skewlab.report.study.skewness import SkewnessMeasures
from skewlab.report.study.skewness_figures import by_horizon, by_ticker
from skewlab.report.study.view import View
from skewlab.report.style import styled
from skewlab.tables import PUBLISHED
from tests.report.studies import MARKUP, explorer_data, study, words_of
from tests.support import made_up

ONE_EXPIRY = {"expiries": ["2024-04-19"]}
ODD_STUDIES = {
    "one quote": lambda: study({"XYZ": made_up.chain(strikes=[95], **ONE_EXPIRY).tail(1)}),
    "one strike, by volatility": lambda: study(
        {"ALL": made_up.chain(dates=3, strikes=[100])}, loss="volatility"
    ),
    "a ticker with nothing scored": lambda: study(
        {"NA": made_up.chain(dates=2, **ONE_EXPIRY), "7203": made_up.chain(seed=1)},
        models=["bs", "gc3", "gc3_implied"],
        holdout="next_day",
    ),
    "no rival, and no bids": lambda: study(
        {"XYZ": made_up.chain().rename(columns={"ask": "price"}).drop(columns="bid")},
        models=["walk"],
    ),
}


def assert_readable(result, page):
    words = words_of(page)
    assert not re.search(r"\b(nan|NaN|inf|NaT|None(?! is))\b|<NA>", words)
    assert all(card.label in words for card in result.model_info.values())
    assert explorer_data(page)["slices"]
    assert not re.search(r"\b(nan|inf)\b", repr(result))


@pytest.mark.parametrize("name", ODD_STUDIES)
def test_any_study_that_has_prices_has_a_report(name, tmp_path):
    result = ODD_STUDIES[name]()
    assert_readable(result, result.report(tmp_path / "page.html"))
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]


@pytest.mark.parametrize("seed", range(2))
def test_any_subset_of_models_has_a_report(full, seed, tmp_path):
    models = (
        np.random.default_rng(seed).choice(list(full.model_info)[:-1], 3, replace=False).tolist()
    )
    result = study({"XYZ": made_up.chain(dates=1 + seed)}, models=models)
    assert_readable(result, result.report(tmp_path / "page.html"))


def test_one_day_says_what_it_cannot_show(full_page, tmp_path):
    result = study({"XYZ": made_up.chain()}, models=["bs", "gc3", "snp_dynamic"])
    words = words_of(result.report(tmp_path / "page.html"))
    for phrase in ("What one day can and cannot show", "has nothing to add"):
        assert phrase in words
        assert phrase not in words_of(full_page)
    assert "Hedging" in words_of(full_page)
    assert "Hedging" not in words


def test_the_full_report_has_each_exhibit_as_a_file(full, full_page):
    assert_readable(full, full_page)
    source = full_page.read_text(encoding="utf-8")
    for kind, pattern in (("figure", "figures/*.pdf"), ("table", "tables/*.tex")):
        saved = {path.stem for path in full_page.parent.glob(pattern)}
        assert saved == set(re.findall(f'id="{kind}-(.*?)"', source)) >= {"ranking"}
    assert (full_page.parent / "tables/mse.tex").is_file()
    assert full_page.stat().st_size < 10e6


def test_each_exhibit_links_to_result_files_that_the_study_has(full, full_page):
    source = full_page.read_text(encoding="utf-8")
    captions = re.findall(r'(?s)<(?:figcaption|p class="caption")>(.*?)</(?:figcaption|p)>', source)
    files = {PUBLISHED[name].published_path for name in full.table_names} | {"manifest.json"}
    assert len(captions) > 20
    for caption in captions:
        links = {link.rstrip("/") for link in re.findall('href="(.*?)"', caption)}
        assert links and links <= files, caption


def test_only_the_opening_is_unfolded_and_every_link_has_a_target(full_page):
    source = full_page.read_text(encoding="utf-8").partition("<script")[0]
    assert re.findall('id="figure-(.*?)"', source.partition("<details")[0]) == [
        "papers",
        "findings",
    ]
    assert set(re.findall('href="#(.*?)"', source)) <= set(re.findall('id="(.*?)"', source))


def test_users_text_stays_text(full, full_page):
    assert MARKUP in words_of(full_page)
    assert MARKUP in [model["label"] for model in explorer_data(full_page)["models"]]
    assert "<img src=x" not in full_page.read_text(encoding="utf-8") + full._repr_html_()


def test_the_table_of_ingredients_changes_one_at_a_time(full, full_page):
    errors = full.scores.query("ticker == 'ALL'").set_index("model")["rmse_bp"]
    rows = (full_page.parent / "tables/ingredients.tex").read_text("utf-8").splitlines()[5:8]
    expected = [
        ["bs", "gc3", "gc3_scaled", None],
        ["garch_flat", None, "garch", None],
        ["bs_implied", "gc3_anchored", "garch_anchored", "linear_implied"],
    ]
    for row, names in zip(rows, expected, strict=True):
        cells = row.split(" & ")[1:]
        shown = [cell.split()[0] for cell in cells]
        assert shown == [format_significant(errors[name]) if name else "--" for name in names]
        assert f"{abs(errors[names[2]] / errors[names[0]] - 1) * 100:.1f}" in cells[2]


def test_the_third_moment_is_repriced_with_time_in_days(full):
    quotes = full.prices.merge(full.moments[["ticker", "date", "volatility"]])

    def error(model, days):
        price = skewlab.price(
            model,
            kind=quotes["kind"],
            spot=quotes["forward"] * np.exp(-quotes["rate"] * quotes["years"]),
            strike=quotes["strike"],
            years=quotes["years"] * days,
            rate=quotes["rate"] / days,
            volatility=quotes["volatility"] / days**0.5,
        )
        return np.sqrt((((price - quotes["market"]) / quotes["spot"]) ** 2).mean())

    expected = [error("third_moment", days) / error("bs", days) - 1 for days in (1, 365)]
    assert list(View(full).rmse_change_by_time_unit) == pytest.approx(expected)


def test_the_pictures_of_skewness_draw_the_tables(full):
    skewness = SkewnessMeasures(View(full))
    with styled():
        figures = by_horizon(skewness), by_ticker(skewness)
    horizon, tickers = ({line.get_label(): line for line in f.axes[0].lines} for f in figures)
    daily = full.moments["skewness"].median()
    assert horizon["Square-root rule"].get_ydata()[[0, -1]] == pytest.approx(
        [daily, daily / 252**0.5]
    )
    assert horizon["GARCH"].get_ydata()[3] == full.horizon["skewness_21"].median()
    changes = full.verdicts.query("question == 'daily_skewness' and ticker != 'ALL'")["change"]
    own = full.moments.groupby("ticker")["skewness"].median()
    assert tickers["One day's"].get_xydata() == pytest.approx(np.c_[own, 100 * changes])


def test_a_notebook_shows_the_figure_and_keeps_its_own_settings(full):
    with mpl.rc_context({"font.size": 33}):
        before = dict(mpl.rcParams.copy().items())
        assert full.plot()._repr_png_().startswith(b"\x89PNG")
        assert dict(mpl.rcParams.copy().items()) == before
