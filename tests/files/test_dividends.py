import pytest

from skewlab.errors import InputError
from skewlab.sources.files import read_dividends


@pytest.mark.parametrize(
    "text",
    [
        "date,amount\n2024-05-14,0.25\n",
        "Date,Close,Dividends\n2024-05-13,50,0\n2024-05-14,49,0.25\n",
        "Ex/EFF Date,Type,Cash Amount,Record Date,Payment Date\n"
        "05/14/2024,Cash,$0.25,05/15/2024,05/20/2024\n",
    ],
)
def test_dividends_are_dated_by_their_ex_date(write, rows, text):
    paid = read_dividends(write(text))
    assert list(paid) == ["date", "amount"]
    assert rows(paid, "date amount") == [("2024-05-14", 0.25)]


def test_tickers_are_kept_and_a_file_may_have_no_dividend(write, rows):
    paid = read_dividends(write("ticker,date,amount\nb,2024-06-14,2\nA,2024-05-14,1\n"))
    assert rows(paid, "ticker amount") == [("A", 1), ("B", 2)]
    assert read_dividends(write("ticker,date,amount\n")).empty
    assert read_dividends(write("ticker,date,amount\nA,2024-05-14,0\n")).empty


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,amount\n2024-05-14,-1\n", "line 2, column 'amount'"),
        ("date,amount\n2024-05-14,1\n,2\n", "line 3, column 'date'"),
        ("ticker,date,amount\nA,2024-05-14,1\n,2024-05-15,2\n", "line 3, column 'ticker'"),
        ("Payment Date,amount\n2024-05-14,1\n", "no column for the ex-date"),
        ("date,close\n2024-05-14,1\n", "no column for the dividend"),
    ],
)
def test_faults(write, text, message):
    with pytest.raises(InputError, match=message):
        read_dividends(write(text))
