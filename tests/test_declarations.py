"""The declarations of tables, steps and sources, and the mistakes that they refuse."""

import ast
from dataclasses import replace

import pandas as pd
import pytest

from scripts.write_result_reference import PAGE, result_reference
from skewlab import tables
from skewlab.config.loading import validate_config
from skewlab.references import load_function
from skewlab.results.study_tables import StudyTables
from skewlab.sources.registry import SOURCES, USER_DATA
from skewlab.steps import ALL_STEPS
from skewlab.steps.base import Per, Step
from skewlab.steps.calling import check_arguments
from skewlab.steps.graph import plan_steps
from skewlab.steps.settings import Settings
from skewlab.tables.io import ContractError, read_table, validate_table, visible_rows, write_table
from tests.support.market import ROOT

PACKAGE = ROOT / "src" / "skewlab"
STEPS = {step.name: step for step in ALL_STEPS if not step.fetches}
DROPPED = pd.DataFrame({"ticker": ["NA", "7203"], "reason": "crossed quote", "n": [1, 2]})


@pytest.mark.parametrize("name", STEPS)
def test_each_step_binds_and_documents_every_argument(name):
    function = check_arguments(STEPS[name])
    assert "Parameters\n" in function.__doc__


def test_an_unbound_argument_is_an_error_even_if_it_has_a_default():
    step = STEPS["quote_verdicts"]
    with pytest.raises(ContractError, match=r"leaves \['window'\] unbound"):
        check_arguments(replace(step, settings=[key for key in step.settings if key != "window"]))


def test_a_table_needs_a_rule_for_its_rows():
    with pytest.raises(TypeError, match="rows"):
        tables.Table(name="x", path="x.csv", description="", columns={}, key=(), published=False)
    with pytest.raises(TypeError, match="no rule for its rows"):
        Step(name="x", per=Per.PARTITION, reads={"scores": tables.SCORES})


def test_an_argument_needs_a_step_that_writes_its_table():
    with pytest.raises(TypeError, match="no step writes"):
        plan_steps([STEPS["returns"]], Settings(validate_config({}, "test"), {}))


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (DROPPED.drop(columns="n"), "lacks the columns"),
        (DROPPED.assign(extra=1), "undeclared column 'extra'"),
        (DROPPED.assign(n=0.5), "is float64, not int64"),
        (DROPPED.assign(ticker="IBM"), "repeats its key"),
    ],
)
def test_a_table_that_breaks_its_declaration_is_refused(frame, words):
    with pytest.raises(ContractError, match=words):
        validate_table(tables.DROPPED, frame)


def test_a_type_that_pandas_merely_inferred_is_converted():
    rows = pd.DataFrame({"ticker": pd.Series(["C"], dtype=object), "date": None, "amount": 1})
    assert (
        validate_table(tables.DIVIDENDS, rows).dtypes.astype(str).to_dict()
        == tables.DIVIDENDS.dtypes
    )


def test_text_survives_a_csv_file_and_is_never_a_formula(tmp_path):
    warnings = pd.DataFrame({"message": ["=1+1", "'quoted", "plain"]})
    for table, frame in ((tables.DROPPED, DROPPED), (tables.WARNINGS, warnings)):
        write_table(table, tmp_path / "table.csv", frame)
        pd.testing.assert_frame_equal(read_table(table, [tmp_path / "table.csv"]), frame)
    assert "\n'=1+1" in (tmp_path / "table.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("table", "limits"),
    [
        (tables.MOMENTS, {">=": "2024-03-01", "<=": "2024-03-31"}),
        (tables.FITS, {">=": "2024-02-20", "<=": "2024-03-31"}),
        (tables.RETURNS, {"<=": "2024-03-31"}),
        (tables.DIVIDENDS, {}),
    ],
)
def test_the_dates_that_a_partition_sees(table, limits):
    where = visible_rows(table, table.rows, ["IBM"], "2024-03-01", "2024-03-31", memory=10)
    assert where[0] == ("ticker", "in", ["IBM"])
    assert {sign: f"{date:%Y-%m-%d}" for _, sign, date in where[1:]} == limits


def test_an_editor_sees_every_published_table():
    assert set(StudyTables.__annotations__) == set(tables.PUBLISHED)


def test_every_function_of_the_sources_exists():
    for source in (*SOURCES.values(), USER_DATA):
        for provider in source.providers.values():
            for name in filter(None, (provider.read, provider.fetch, provider.list_stored)):
                assert callable(load_function(name))


def test_no_module_tests_for_a_sources_name():
    comparisons = (
        (path, node)
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Compare)
    )
    names = set(SOURCES) - {"none"}  # which is also a hold-out and a hedge
    culprits = [
        f"{path.name}:{node.lineno}"
        for path, node in comparisons
        if any(
            getattr(part, "value", None) in names
            for part in ast.walk(node)
            if isinstance(part, ast.Constant)
        )
    ]
    assert culprits == []


def test_the_manuals_reference_is_current():
    page = PAGE.read_text(encoding="utf-8")
    assert page == result_reference(), "run: python scripts/write_result_reference.py"
