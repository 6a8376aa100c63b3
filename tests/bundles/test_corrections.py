from pathlib import Path

import pytest

from skewlab.bundles.corrections import CORRECTIONS, applicable_corrections
from tests.report.studies import study
from tests.support import made_up
from tests.support.study import Folder

HERE = Path(__file__).parent


def test_the_changelog_lists_each_correction_once():
    changelog = (HERE.parents[1] / "CHANGELOG.md").read_text("utf-8")
    assert [changelog.count(f"**{each.title}**") for each in CORRECTIONS] == [1] * len(CORRECTIONS)


def test_a_first_release_bundle_with_a_wild_quote_is_explained(tmp_path):
    run = Folder(tmp_path).skewlab("reproduce", HERE / "format-1-wild-quote.zip", ok=False)
    assert run.returncode == 1
    named = [each.title for each in CORRECTIONS if each.title in run.stdout]
    assert named == ["Quotes that contradict their neighbours"]
    assert "made with skewlab 0.1.0" in run.stdout


@pytest.fixture(scope="module")
def result():
    return study({"XYZ": made_up.chain()}, models=["bs", "third_moment", "garch"])


def write(folder, result, **changes):
    (folder / "prices").mkdir(parents=True)
    result.prices.to_parquet(folder / "prices/part.parquet")
    for name in ("dropped", "warnings", "verdicts", "horizon"):
        result.table(name).assign(**changes.get(name, {})).to_csv(
            folder / f"{name}.csv", index=False
        )
    return folder


@pytest.mark.parametrize(
    ("rerun", "titles"),
    [
        ({"verdicts": {"answer": "yes", "change": -0.3}}, []),
        ({"verdicts": {"answer": "unclear", "change": -0.1}}, ["Verdicts on the price level"]),
        ({"verdicts": {"answer": "level_only", "change": -0.3}}, ["Verdicts on the price level"]),
        ({"horizon": {"delta": 0.0}}, []),
        ({"horizon": {"delta": 0.02}}, ["GARCH on single stocks"]),
    ],
)
def test_a_correction_is_not_blamed_for_what_follows_from_other_numbers(
    result, rerun, titles, tmp_path
):
    then = write(tmp_path / "then", result, verdicts={"answer": "no", "change": -0.1})
    now = write(tmp_path / "now", result, **rerun)
    differing = {("verdicts.csv", "answer") if "verdicts" in rerun else ("horizon.csv", "omega")}
    assert [it.title for it in applicable_corrections("0.2.0", then, now, differing)] == titles
