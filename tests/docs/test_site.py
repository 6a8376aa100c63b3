"""The documentation site builds, is whole, and needs no network."""

import re
import shutil
import subprocess
import sys

import pytest

import skewlab
from skewlab.models import base
from tests.docs.pages import PAGES, tokens
from tests.support.market import ROOT

OTHER_PUBLIC_NAMES = {
    "skewlab.errors.InputError",
    "skewlab.errors.StudyWarning",
    "skewlab.models.black.black_scholes",
    "skewlab.shipped.workflow_file",
    "skewlab.sources.yahoo.snapshots.read_snapshot",
    "skewlab.sources.yahoo.snapshots.snapshot_facts",
}
RETURNED_CLASSES = {"StudyResult", "StudyComparison", "Greeks", "SnapshotMetadata"}


def build(project, site):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", site]
    return subprocess.run(command, cwd=project, capture_output=True, encoding="utf-8")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The HTML of each page, by its path in the site."""
    folder = tmp_path_factory.mktemp("site")
    run = build(ROOT, folder)
    assert run.returncode == 0, run.stderr
    pages = folder.rglob("*.html")
    return {page.relative_to(folder).as_posix(): page.read_text("utf-8") for page in pages}


def test_the_api_reference_has_exactly_the_public_names(site):
    documented = set(re.findall(r'<h3 id="(skewlab\.[\w.]+)"', site["api.html"]))
    classes = {name for name in documented if name.rpartition(".")[2] in RETURNED_CLASSES}
    assert len(classes) == len(RETURNED_CLASSES)
    assert documented - classes == {
        *(f"skewlab.{name}" for name in skewlab.__all__ if name != "InputError"),
        *(f"skewlab.models.base.{name}" for name in base.__all__),
        *OTHER_PUBLIC_NAMES,
    }
    assert skewlab.run_study.__doc__.splitlines()[0] in site["api.html"]
    assert "<p>The study, whose tables are read on first use.</p>" in site["api.html"]


def test_equations_are_drawn_and_nothing_comes_from_the_network(site):
    assert "<mfrac>" in site["models.html"]
    for name, html in site.items():
        assert "arithmatex" not in html, name
        assert not re.search(r'<(script|link|img)[^>]+(src|href)="(https?:)?//', html), name
        assert 'class="mermaid"' not in html, f"{name}: the theme would download its script"


@pytest.mark.parametrize("page", [page for page in PAGES if page != "docs/api.md"])
def test_the_site_and_github_find_the_same_lists_and_tables(page, site):
    name = page.removeprefix("docs/") if page.startswith("docs/") else f"project/{page}"
    html = site[name.replace("README", "index").replace(".md", ".html")]
    article = html[html.index("<article") : html.index("</article>")]
    for tag in ("li", "tr", "td"):
        on_github = sum(token.tag == tag and token.nesting == 1 for token in tokens(page))
        assert len(re.findall(f"<{tag}[ >]", article)) == on_github, tag


def test_broken_links_anchors_and_equations_fail_the_build(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    settings = (ROOT / "mkdocs.yml").read_text(encoding="utf-8").partition("\nnav:")[0]
    (tmp_path / "mkdocs.yml").write_text(settings, encoding="utf-8")
    (tmp_path / "NOTES.md").write_text("# Notes\n\n[Back](docs/index.md#home)\n", encoding="utf-8")
    (tmp_path / "docs").mkdir()
    faults = ["gone.md", "../GONE.md", "#nowhere", "../NOTES.md#absent"]
    links = " ".join(f"[link]({target})" for target in [*faults, "../NOTES.md#notes"])
    (tmp_path / "docs/index.md").write_text(f"# Home\n\n{links} $\\nosuch x$\n", encoding="utf-8")

    run = build(tmp_path, tmp_path / "site")

    assert run.returncode != 0
    warnings = [line for line in run.stderr.splitlines() if line.startswith("WARNING")]
    assert len(warnings) == 5, run.stderr
    for fault in ("gone.md", "GONE.md", "#nowhere", "#absent", "\\nosuch"):
        assert any(fault in line for line in warnings), fault
