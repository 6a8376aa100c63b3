"""Hand-typed workbooks: a sheet for each stock, short headers, and the errors' remedies."""

import re
from pathlib import Path

import pytest
import yaml
from openpyxl import Workbook

from skewlab.errors import InputError
from skewlab.sources.files import describe_file, read_chain, read_closes

PAPER = Path(__file__).parent / "samples" / "sheet_per_stock.xlsx"
FACTS = {"date": "2017-11-10", "expiry": "2018-02-18", "kind": "put"}
PUTS = [["K", "P-Market"], [50, 1], [55, 3]]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def workbook(tmp_path):
    def save(sheets):
        book = Workbook()
        book.remove(book.active)
        for title, cells in sheets.items():
            sheet = book.create_sheet(title)
            for row in cells:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def error_of(path, **arguments):
    with pytest.raises(InputError) as caught:
        read_chain(path, **arguments)
    return str(caught.value)


def test_the_papers_puts(rows):
    quotes = read_chain(PAPER, **FACTS)
    assert quotes["ticker"].value_counts().to_dict() == {"SPG": 14, "C": 14, "AXP": 14}
    assert rows(quotes[:1], "ticker date expiry kind strike price") == [
        ("SPG", "2017-11-10", "2018-02-18", "put", 130, 7.8)
    ]


def test_the_lines_that_the_error_shows_read_each_stock_apart():
    (entry,) = yaml.safe_load(error_of(PAPER).split("\n\n")[1])["chains"]
    assert set(entry) == {"path", *FACTS}
    assert read_chain(**entry | FACTS)["ticker"].nunique() == 3
    assert describe_file(PAPER).count("Add to the config") == 1


@pytest.mark.parametrize("ticker", ["SPG", "AAPL"])
def test_one_ticker_cannot_serve_a_sheet_for_each_stock(ticker):
    assert "Remove the file's `ticker`" in error_of(PAPER, ticker=ticker, **FACTS)


def test_one_spot_cannot_serve_a_sheet_for_each_stock():
    assert "one spot of 160" in error_of(PAPER, spot=160, **FACTS)


def test_one_sheet_can_be_chosen():
    assert set(read_chain(PAPER, reading={"sheet": "AXP"}, **FACTS)["ticker"]) == {"AXP"}


@pytest.mark.parametrize("ticker", [None, "SPG"])
def test_sheets_named_after_companies_are_mapped_as_the_error_says(workbook, ticker):
    path = workbook({"Simon Property": PUTS, "Citigroup": PUTS})
    remedy = re.search(r"`(reading: .*?)`", error_of(path, ticker=ticker, **FACTS))[1]
    settings = yaml.safe_load(remedy.replace("AAPL", "SPG, Citigroup: C"))
    assert list(read_chain(path, **settings, **FACTS)["ticker"]) == ["SPG", "SPG", "C", "C"]


def test_sheets_that_may_be_different_stocks_get_a_warning(workbook):
    def sheet(expiry):
        return [["Expiry", "K", "Price"], [expiry, 50, 1]]

    facts = {"ticker": "SPG", "date": "2017-11-10", "kind": "put"}
    with pytest.warns(UserWarning, match="Simon, Citigroup are all read as quotes of SPG"):
        read_chain(
            workbook({"Simon": sheet("2018-01-19"), "Citigroup": sheet("2018-02-16")}), **facts
        )
    months = workbook({"JAN": sheet("2018-01-19"), "FEB": sheet("2018-02-16")})
    assert len(read_chain(months, **facts)) == 2


def test_a_sheets_name_gives_the_ticker_and_the_kind(workbook, rows):
    path = workbook({"spg puts": PUTS, "SPG_Calls": PUTS, "BRK.B (puts)": PUTS})
    quotes = read_chain(path, date="2017-11-10", expiry="2018-02-16")
    assert rows(quotes[::2], "ticker kind") == [("SPG", "put"), ("SPG", "call"), ("BRK.B", "put")]


def test_a_sheet_for_each_expiry(workbook, rows):
    path = workbook({"2018-01-19": PUTS, "16 Feb 2018": PUTS})
    quotes = read_chain(path, ticker="SPG", date="2017-11-10", kind="P")
    assert rows(quotes[::2], "expiry") == [("2018-01-19",), ("2018-02-16",)]


@pytest.mark.parametrize("title", ["Sheet1", "DATA", "Options", "Tabelle1"])
def test_a_usual_name_of_a_sheet_is_no_ticker(workbook, title):
    assert "does not give the ticker" in error_of(workbook({title: PUTS}), **FACTS)


@pytest.mark.parametrize(
    "header",
    [("X", "Market"), ("Strike (K)", "Market price"), ("K", "P market"), ("K", "Observed")],
)
def test_hand_typed_headers(workbook, rows, header):
    path = workbook({"C": [[*header, "P-BS"], [50, 1, 9]], "D": [header, [60, 2]]})
    quotes = read_chain(path, **FACTS | {"kind": "call"})
    assert rows(quotes, "ticker kind strike price") == [("C", "call", 50, 1), ("D", "call", 60, 2)]


def test_calls_and_puts_side_by_side(workbook, rows):
    path = workbook({"C": [["K", "C-Market", "P-Market"], [50, 4, 1]]})
    facts = {"date": "2017-11-10", "expiry": "2018-02-16"}
    assert rows(read_chain(path, **facts), "kind price") == [("call", 4), ("put", 1)]
    assert "gives the kind as call" in error_of(path, kind="put", **facts)


def test_inputs_typed_above_the_table(workbook, rows):
    inputs = [["S0", "r", "Date", "Maturity"], [52.5, 0.01, "2017-11-10", "2018-02-16"], []]
    quotes = read_chain(workbook({"C": inputs + PUTS}), kind="put")
    assert rows(quotes[:1], "spot date expiry") == [(52.5, "2017-11-10", "2018-02-16")]


def test_rs_row_numbers_are_not_strikes(write):
    text = "X,option,bid,ask\n1,ZZZ240621C00050000,1,2\n2,ZZZ240621C00055000,1,2\n"
    assert list(read_chain(write(text), date="2024-03-14")["strike"]) == [50, 55]


def test_a_sheet_of_closes_for_each_stock(workbook, rows):
    path = workbook({name: [["Date", "Close"], ["2017-11-10", len(name)]] for name in ("SPG", "C")})
    assert rows(read_closes(path), "ticker close") == [("C", 1), ("SPG", 3)]
    assert rows(read_closes(path, ticker="SPG"), "ticker close") == [("SPG", 3)]


def test_a_sheet_named_calls_is_not_read_as_puts(workbook, rows):
    prices = [["K", "Price"], [50, 1]]
    path = workbook({"KO calls": prices, "C puts": prices})
    assert "(sheet KO calls) is named as holding calls" in error_of(path, **FACTS)
    quotes = read_chain(path, **FACTS | {"kind": None})
    assert rows(quotes, "ticker kind") == [("KO", "call"), ("C", "put")]


def test_a_sheet_of_numbers_is_not_skipped_silently_but_notes_are(workbook):
    others = {
        "Notes": [["Source", "Page"], ["Yahoo", 3]],
        "Closes": [["Date", "Open", "Close"], ["2017-11-10", 51, 52]],
    }
    assert len(read_chain(workbook({"C": PUTS} | others), **FACTS)) == 2
    with pytest.warns(UserWarning, match=r"\(sheet KO\) is not read.*Exercise"):
        read_chain(workbook({"C": PUTS, "KO": [["Exercise", "Premium"], [50, 1]]}), **FACTS)


def test_sheets_named_after_months_are_told_to_name_their_expiries(workbook):
    message = error_of(workbook({"Jun": PUTS, "Sep": PUTS}), ticker="KO", **FACTS)
    assert "name each sheet after its expiry" in message


def test_equal_headers_are_not_to_be_told_apart_by_name(workbook):
    message = error_of(workbook({"C": [row * 2 for row in PUTS]}), **FACTS)
    assert "a sheet or file of its own" in message
    assert "columns:" not in message
