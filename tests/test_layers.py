"""Imports go one way."""

import ast

import pytest

from tests.support.market import ROOT

PACKAGE = ROOT / "src" / "skewlab"
# Each may import those before it.
LAYERS = [
    *("errors", "storage", "shipped", "tickers", "formatting", "scaffold", "frames", "threads"),
    *(
        "console",
        "references",
        "tables",
        "models",
        "config",
        "sources",
        "cleaning",
        "ingest",
        "estimation",
        "pricing",
        "evaluation",
        "outcomes",
    ),
    *("case_study", "steps", "results", "report", "papers", "study", "orchestration"),
    *("bundles", "cli"),
]


def imports(layer):
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


def test_every_module_has_a_layer():
    names = {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")
    }
    assert names - {"__init__"} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_no_layer_imports_a_later_one(layer):
    # The registry of sources only names functions, so that the config can check against it.
    names = set(imports(layer)) - {"skewlab.sources.registry"}
    used = {name.split(".")[1] for name in names if name.startswith("skewlab.")}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_the_formulas_know_nothing_of_tables_or_files():
    assert not {"pandas", "pyarrow", "pathlib"} & {name.split(".")[0] for name in imports("models")}
