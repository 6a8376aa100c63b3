import io
import shutil
import subprocess
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import skewlab
from skewlab.case_study import workbook
from skewlab.case_study.cells import Book
from skewlab.models.registry import model
from tests.case_study import studies

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")
needs_libreoffice = pytest.mark.skipif(SOFFICE is None, reason="LibreOffice is not installed")
STUDIES = {
    study.__name__: study
    for study in (
        *(studies.paper, studies.american_panel),
        *(studies.two_models_over_a_split, studies.sample),
    )
}
BS, GC3 = model("bs").label, model("gc3").label


def values_of(path):
    return openpyxl.load_workbook(path, data_only=True)


def beside(sheet, label, column):
    """The cell in `column` of the first row that starts with `label`."""
    return next(row for row in sheet.iter_rows() if row[0].value == label)[column]


def quotes_of(sheet):
    rows = list(sheet.values)
    first = [row[0] for row in rows].index("Strike (K)")
    return pd.DataFrame(rows[first + 1 : -2], columns=rows[first])


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """A folder of workbooks, and in `calculated` what LibreOffice makes of their formulas alone."""
    folder = tmp_path_factory.mktemp("workbooks")
    (bare := folder / "bare").mkdir()
    for name, study in STUDIES.items():
        # openpyxl saves formulas without their stored values, so none can be copied through.
        openpyxl.load_workbook(study().to_excel(folder / f"{name}.xlsx")).save(
            bare / f"{name}.xlsx"
        )
    assert beside(values_of(bare / "paper.xlsx")["C"], "Time in years (T)", 3).value is None

    edited = openpyxl.load_workbook(folder / "paper.xlsx")
    edited["C returns"]["B100"].value *= 1.2
    beside(edited["C"], "Risk-free rate (r)", 3).value = 0.07
    edited.save(bare / "edited.xlsx")

    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "calculated"]
    subprocess.run([SOFFICE, profile, *convert, *bare.iterdir()], check=True, capture_output=True)
    return folder


@needs_libreoffice
@pytest.mark.parametrize("name", STUDIES)
def test_libreoffice_computes_every_stored_value(recalculated, name):
    stored = values_of(recalculated / f"{name}.xlsx")
    calculated = values_of(recalculated / "calculated" / f"{name}.xlsx")
    assert stored.sheetnames == calculated.sheetnames
    for sheet in stored:
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            expected, value = cell.value, calculated[sheet.title][cell.coordinate].value
            if isinstance(expected, float):
                expected = pytest.approx(expected, rel=1e-9, abs=1e-10)
            assert value == expected, (sheet.title, cell.coordinate)


@needs_libreoffice
def test_the_mse_follows_a_changed_close_and_rate(recalculated):
    closes = studies.closes_of("C")
    day = values_of(recalculated / "paper.xlsx")["C returns"]["A100"].value
    closes.loc[closes["date"] == day, "close"] *= 1.2
    chain = studies.typed_puts().query("ticker == 'C'")
    rerun = skewlab.run_study(preset="paper", chains=chain, closes=closes, rate=0.07, day_count=360)
    summary = values_of(recalculated / "calculated/edited.xlsx")["Summary"]
    shown = [beside(summary, "C", column).value for column in (2, 3, 4)]
    assert shown == pytest.approx(list(rerun.case_study_mse[studies.PAPER_MODELS].iloc[0]))


@pytest.mark.parametrize("name", STUDIES)
def test_the_stored_values_are_the_studys(name, tmp_path):
    result = STUDIES[name]()
    path = result.to_excel(tmp_path / "book.xlsx")
    book = values_of(path)
    sheets = [sheet for sheet in book if sheet["A4"].value == "Quote date"]
    shown = pd.concat(map(quotes_of, sheets))
    for column, header in {"q3": "Q3", "market": "Market price", "bs": BS, "gc3": GC3}.items():
        assert list(shown[header]) == pytest.approx(list(result.case_study[column]))
    numbers = [cell for row in book["Summary"].values for cell in row if isinstance(cell, float)]
    for mse in result.case_study_mse["gc3"]:
        assert pytest.approx(mse) in numbers
    assert isinstance(beside(book["Summary"], "Expiry", 1).value, datetime)
    charts = [each for each in zipfile.ZipFile(path).namelist() if "charts/chart" in each]
    assert len(charts) == len(sheets)


def test_the_same_study_gives_the_same_bytes(tmp_path):
    first, second = (studies.paper().to_excel(tmp_path / f"{name}.xlsx") for name in "ab")
    assert first.read_bytes() == second.read_bytes()
    assert values_of(first).properties.created == datetime(2024, 3, 8)


@pytest.mark.parametrize("text", ["=1+1", "{=SUM(A1)}", "https://example.org", "'a'!B2*[x]" * 5])
def test_text_never_becomes_a_formula_or_a_link(text, tmp_path):
    quotes, inputs, closes = (
        studies.paper().table(name).query("ticker == 'C'").assign(ticker=text)
        for name in ("case_study", "case_study_inputs", "case_study_closes")
    )
    workbook.write_workbook(quotes.assign(flag=text), inputs, closes, path=tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    with_text = [cell for cell in cells if text in str(cell.value) and cell.data_type != "f"]
    assert len(with_text) > len(quotes)
    assert not any(cell.hyperlink for cell in cells)
    formulas = [cell.value for cell in cells if cell.data_type == "f"]
    assert not any(text in formula.rpartition("!")[2] for formula in formulas)


@settings(max_examples=30)
@given(
    st.lists(st.sampled_from(["Summary", "history", "A" * 40]) | st.text(min_size=1), max_size=6)
)
def test_any_ticker_gets_a_valid_and_distinct_sheet_name(stems):
    book = Book(xlsxwriter.Workbook(io.BytesIO()))  # which refuses invalid and repeated names
    names = [book.add_sheet(stem, end).name for stem in stems for end in ("", " returns", "")]
    assert len({name.lower() for name in names} - {"history"}) == 3 * len(stems)


@pytest.mark.parametrize("limit", [("MAX_PRICE_SHEETS", 2), ("MAX_QUOTES", 40)])
def test_expiries_past_a_limit_are_named(limit, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, *limit)
    book = values_of(studies.american_panel().to_excel(tmp_path / "book.xlsx"))
    kept = [name for name in book.sheetnames if "2024" in name]
    left_out = [f"{ticker} {day:%Y-%m-%d}" for ticker, day, _ in list(book["Left out"].values)[1:]]
    assert [name.split()[0] for name in kept] == ["NA", "XYZ"]
    assert len({*kept, *left_out}) == 4
    assert "leaves out 2 of 4 expiries" in book["Summary"]["A3"].value
