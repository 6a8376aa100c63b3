"""Numbers and dates: their spellings, and what decides between two readings."""

import pytest

from skewlab.errors import InputError
from skewlab.sources.files import read_chain, read_closes
from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.sources.files.values.numbers import parse_number_candidates


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("1,234", {".": 1234, ",": 1.234}),
        ("0,125", {",": 0.125}),
        ("1234.567", {".": 1234.567}),
        ("1.234.567", {",": 1234567}),
        ("1,23,456.5", {".": 123456.5}),
        ("1'234.5", {".": 1234.5}),
        ("1\u202f234,5 €", {",": 1234.5}),
        ("-US$1.5", {".": -1.5}),
        ("($1.5)", {".": -1.5}),
        ("\u22121,5E-2", {",": -0.015}),
        *[(text, {}) for text in ("1,23.5", "1.2.3", "12 5", "--1", "(1", "4M", "1e999", "inf")],
    ],
)
def test_number_readings(text, readings):
    assert parse_number_candidates(text) == readings


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-14", "2024/3/14", "20240314", "20240314.0", "45365", "1710446400"),
        *("1710446400000", "14-Mar-24", "14MAR2024", "Thursday, March 14th, 2024"),
        *("14. März 2024", "14.03.2024", "3/14/2024 4:00:00 PM", "2024-03-14T23:30:00-04:00"),
    ],
)
def test_date_spellings(text):
    assert {str(day) for day in parse_date_candidates(text).values()} == {"2024-03-14"}


@pytest.mark.parametrize("text", ["2024-02-30", "Mar 2024", "2024", "240314", "13/13/2024"])
def test_not_dates(text):
    assert parse_date_candidates(text) == {}


def closes_on(write, *days):
    return write("Date,Close\n" + "".join(f"{day},5\n" for day in days))


@pytest.mark.parametrize(
    ("days", "first"),
    [
        (["03/04/2024", "13/04/2024"], "2024-04-03"),
        (["03/04/2024", "03/13/2024"], "2024-03-04"),
        (["03.04.2024"], "2024-04-03"),
        (["3/4/62", "3/13/62"], "1962-03-04"),
        (["13/03/24", "14/03/24", "15/03/24"], "2024-03-13"),
    ],
)
def test_the_column_decides_the_order(write, rows, days, first):
    assert rows(read_closes(closes_on(write, *days)), "date")[0] == (first,)


def test_an_order_in_doubt_names_the_setting(write, rows):
    path = closes_on(write, "03/04/2024", "03/05/2024")
    with pytest.raises(InputError, match=r"date_order: dmy\}` for 3 April 2024"):
        read_closes(path)
    assert rows(read_closes(path, reading={"date_order": "dmy"}), "date")[0] == ("2024-04-03",)


def test_a_two_digit_year_that_may_come_first_is_not_taken_for_a_day(write):
    path = closes_on(write, *(f"24/03/{day}" for day in (11, 12, 13, 14, 15, 18, 19)))
    with pytest.raises(InputError, match="date_order: ymd"):
        read_closes(path)


def test_a_setting_does_not_override_a_file_that_tells(write, rows):
    path = write("Date,Close\n03/13/2024,5.5\n")
    closes = read_closes(path, reading={"date_order": "dmy", "decimal": ","})
    assert rows(closes, "date close") == [("2024-03-13", 5.5)]


@pytest.mark.parametrize(
    "text",
    [
        "ticker,date,expiry,type,strike,bid,ask\nZ,03/04/2024,21/06/2024,C,5,1,2\n",
        "date,expiry,symbol,bid,ask\n2024-04-03,07/06/2024,Z240607C00005000,1,2\n",
    ],
)
def test_a_chains_other_columns_decide_the_order(write, rows, text):
    ((day, expiry),) = rows(read_chain(write(text)), "date expiry")
    assert (day, expiry[:7]) == ("2024-04-03", "2024-06")


def test_a_mark_in_doubt_names_the_setting(write):
    path = write("Date;Close\n2024-03-14;1.234\n")
    with pytest.raises(InputError, match=r"could be 1\.234 or 1234.*decimal"):
        read_closes(path)
    assert read_closes(path, reading={"decimal": ","})["close"][0] == 1234


def test_other_columns_decide_the_mark(write):
    path = write('Datum,Zuletzt,+/- %\n14.03.2024,"71.500","0,23%"\n')
    assert read_closes(path)["close"][0] == 71500


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("03/15/2024;abc", "column 'Close': 'abc' is not a number"),
        ("03/15/2024;5%", "column 'Close': '5%' is not a number"),
        ("03/15/2024;inf", "column 'Close': 'inf' is not a number"),
        ("03/15/2024;5,5", "column 'Close': '5,5' does not fit"),
        ("15/03/2024;5.5", "column 'Date': '15/03/2024' does not fit"),
        ("soon;5.5", "column 'Date': 'soon' is not a date"),
        ("#REF!;5.5", "column 'Date': '#REF!' is not a date"),
    ],
)
def test_a_bad_cell_is_named_by_line_column_and_value(write, row, message):
    path = write(f"My closes\n\nDate;Close\n03/13/2024;5.25\n03/14/2024;5.75\n{row}\n")
    with pytest.raises(InputError, match=f"file.csv, line 6, {message}"):
        read_closes(path)
