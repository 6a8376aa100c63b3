import copy
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import skewlab
from skewlab.cli import main
from skewlab.study.result import StudyResult
from tests.report.studies import MARKUP, study
from tests.support import made_up


@pytest.fixture(scope="module")
def studies():
    chains = {"XYZ": made_up.chain(dates=2)}
    return (
        study(chains, name="year", models=["bs", "gc3"]),
        study(chains, name="quarter", models=["bs", "third_moment"], window=63),
        study(chains, name="year", models=["bs"], filters={"min_days": 60}),
    )


def edited(result, change):
    manifest = copy.deepcopy(result.manifest)
    change(manifest["config"])
    return StudyResult(manifest, {name: result.table(name) for name in result.table_names})


def test_the_table_has_each_studys_scores_and_only_the_settings_that_differ(studies):
    comparison = skewlab.compare(*studies[:2])
    assert comparison.settings.to_dict("index") == {"window": {"year": "252", "quarter": "63"}}
    assert list(comparison.table) == ["study", "window", "model", "n", "mse", "rmse_bp", "rmse_iv"]
    pooled = pd.concat(each.scores.query("ticker == 'ALL'") for each in studies[:2])
    assert list(comparison.table["rmse_bp"]) == list(pooled["rmse_bp"])
    assert not comparison.warnings
    assert "The studies differ in window." in repr(comparison)
    assert "Third-moment Black-Scholes" in repr(comparison)


def test_the_figure_has_a_bar_for_each_score(studies):
    comparison = skewlab.compare(*studies[:2], names=["_a", "b"])
    figure = comparison.plot()
    widths = pd.Series([bar.get_width() for bar in figure.axes[0].patches]).dropna()
    assert list(widths) == pytest.approx(list(comparison.table["rmse_bp"]))
    legend = [text.get_text() for text in figure.legends[0].texts]
    assert legend == ["_a (window: 252)", "b (window: 63)"]


def test_studies_of_one_name_are_numbered_and_different_quotes_are_warned_of(studies):
    comparison = skewlab.compare(studies[0], studies[2])
    assert list(comparison.settings) == ["year (1)", "year (2)"]
    assert list(comparison.settings.index) == ["filters.min_days"]
    assert "do not score the same quotes" in repr(comparison)


def test_a_key_that_an_older_study_lacks_counts_as_its_default(studies):
    older = edited(studies[0], lambda config: config.pop("window"))
    assert "have the same settings" in repr(skewlab.compare(older, studies[0]))
    assert list(skewlab.compare(older, studies[1]).settings.loc["window"]) == ["252", "63"]


def test_chain_files_are_shown_by_path_and_differ_only_in_what_was_given(studies):
    files = [{"path": "a.csv"}, {"path": "a.csv", "kind": None}, {"path": "b.csv", "spot": 5}]
    variants = [edited(studies[0], partial(dict.update, chains=[file])) for file in files]
    assert list(skewlab.compare(*variants).settings.loc["chains"]) == [
        "a.csv",
        "a.csv",
        "b.csv spot=5",
    ]


def test_studies_may_come_as_one_list(studies):
    assert repr(skewlab.compare(list(studies[:2]))) == repr(skewlab.compare(*studies[:2]))


def test_a_users_text_stays_text(studies, tmp_path):
    odd = edited(studies[0], lambda config: config.update(closes="=1+1\x1b[2J"))
    comparison = skewlab.compare(odd, studies[0], names=[MARKUP, "@b"])
    assert "<img" not in comparison._repr_html_()
    assert "\x1b" not in repr(comparison)
    saved = pd.read_csv(comparison.save(tmp_path)[0])
    assert (saved["closes"][0][:2], saved["study"].iloc[-1]) == ("'=", "'@b")


@pytest.mark.parametrize(
    ("arguments", "names", "words"),
    [
        (lambda a, b: [a], None, "at least two"),
        (lambda a, b: [[a]], None, "at least two"),
        (lambda a, b: [a, b.scores], None, "not a DataFrame"),
        (lambda a, b: [a, "nowhere"], None, "holds no finished study"),
        (lambda a, b: [a, b], ["x", "x"], "2 different names"),
    ],
)
def test_bad_arguments_get_a_remedy(studies, arguments, names, words):
    with pytest.raises(skewlab.InputError, match=words):
        skewlab.compare(*arguments(*studies[:2]), names=names)


def test_the_command_finds_studies_by_name_or_folder_and_saves_its_files(
    studies, tmp_path, monkeypatch, capsys
):
    folders = {"results/year": studies[0], "elsewhere": studies[1]}
    for folder in folders:
        (tmp_path / folder).mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "skewlab.study.compare_studies.load_study", lambda path: folders[Path(path).as_posix()]
    )
    assert main(["compare", "year", "elsewhere", "-o", "out"]) == 0
    assert "The studies differ in window." in capsys.readouterr().out
    assert sorted(path.suffix for path in (tmp_path / "out").iterdir()) == [".csv", ".pdf", ".png"]
