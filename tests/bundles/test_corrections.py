from pathlib import Path

from skewlab.bundles.corrections import CORRECTIONS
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
