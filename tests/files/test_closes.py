import pytest

from skewlab.errors import InputError
from skewlab.sources.files import read_closes

EXPECTED = [("2024-03-14", 1010.5), ("2024-03-15", 1020.25)]
ONE_TICKER = {
    "yahoo": "Date,Open,Close\n2024-03-14 00:00:00-04:00,9,1010.5\n2024-03-15,9,1020.25\n",
    "download": "Price,Close\nTicker,ZZZ\nDate,\n2024-03-14,1010.5\n2024-03-15,1020.25\n",
    "nasdaq": "Date, Close/Last, Open\n03/15/2024, $1020.25, $9\n03/14/2024, $1010.5, $9\n",
    "stooq": "Data,Otwarcie,Zamknięcie\n2024-03-14,9,1010.5\n2024-03-15,9,1020.25\n",
    "stooq bulk": "<TICKER>,<DATE>,<TIME>,<CLOSE>\nZZZ.US,20240314,000000,1010.5\n"
    "ZZZ.US,20240315,000000,1020.25\n",
    "investing": '"Date","Price","Vol.","Change %"\n"Mar 15, 2024","1,020.25","4M","1%"\n'
    '"Mar 14, 2024","1,010.50","4M","1%"\n',
    "investing.de": '"Datum","Zuletzt"\n"15.03.2024","1.020,25"\n"14.03.2024","1.010,50"\n',
    "marketwatch": 'Date,Open,Close\n03/15/2024,"9","1,020.25"\n03/14/2024,"9","1,010.50"\n',
    "pandas index": ",ZZZ\n2024-03-14,1010.5\n2024-03-15,1020.25\n",
    "serial dates": "Price,Close\nTicker,ZZZ\nDate,\n45365,1010.5\n45366,1020.25\n",
    "spaces": "date        close\n2024-03-14  1010.5\n2024-03-15  1020.25\n",
}
MANY_TICKERS = {
    "long": "date,ticker,close\n2024-03-14,AAA,1\n2024-03-14,LOW,2\n",
    "wide": "Date,LOW,AAA\n2024-03-14,2,1\n",
    "download": "Price,Close,Close,Open,Open\nTicker,AAA,LOW,AAA,LOW\nDate,,,,\n2024-03-14,1,2,8,9",
    "grouped": "Ticker,AAA,AAA,LOW,LOW\nPrice,Open,Close,Open,Close\nDate,,,,\n2024-03-14,8,1,9,2",
    "merged cells": "Price,Close,,Open,\nTicker,AAA,LOW,AAA,LOW\nDate,,,,\n2024-03-14,1,2,8,9\n",
    "flattened": "Date,Close_AAA,Close_LOW,Open_AAA\n2024-03-14,1,2,8\n",
    "quantmod": "Index,AAA.Open,AAA.Close,LOW.Open,LOW.Close\n2024-03-14,8,1,9,2\n",
}


@pytest.mark.parametrize("layout", ONE_TICKER)
def test_one_ticker(layout, write, rows):
    closes = read_closes(write(ONE_TICKER[layout]), ticker="ZZZ")
    assert rows(closes, "date close") == rows(closes, "date adj_close") == EXPECTED
    assert list(closes)[:5] == ["date", "close", "adj_close", "dividend", "split"]


@pytest.mark.parametrize("layout", MANY_TICKERS)
def test_many_tickers(layout, write, rows):
    path = write(MANY_TICKERS[layout])
    assert rows(read_closes(path), "ticker close") == [("AAA", 1), ("LOW", 2)]
    assert rows(read_closes(path, ticker="low"), "close") == [(2,)]
    with pytest.raises(InputError, match=r"no closes of MSFT. It has: (AAA, LOW|LOW, AAA)"):
        read_closes(path, ticker="MSFT")


def test_tickers_match_across_vendors(write):
    assert len(read_closes(write("Date,^GSPC,SYM\n2024-03-14,1.5,2.5\n"), ticker="_SPX")) == 1


def test_yahoos_splits_are_already_in_its_closes(write, rows):
    path = write("Date,Close,Adj Close,Dividends,Stock Splits\n2024-03-14,50,49,0.5,4\n")
    assert rows(read_closes(path), "close adj_close dividend split") == [(50, 49, 0.5, 1)]


def test_a_raw_close_keeps_its_split(write, rows):
    path = write("timestamp,close,adjusted_close,split_coefficient\n2024-03-14,50,49,4\n")
    assert rows(read_closes(path), "dividend split") == [(None, 4)]


def test_an_adjusted_close_alone_is_the_close(write):
    closes = read_closes(write("Date,Adj Close\n2024-03-14,49\n"))
    assert (closes["close"][0], "ticker" in closes) == (49, False)


def test_crsp(write, rows):
    path = write("""
        PERMNO,date,TICKER,PRC,RET,CFACPR,DIVAMT
        1,20240313,AAA,-200,C,4,
        1,20240314,AAA,51,0.02,1,0.25
        1,20240315,AAA,0,,1,
        2,20240314,BBB,7,0.01,2,
        """)
    assert rows(read_closes(path), "ticker close adj_close dividend split") == [
        ("AAA", 200, 50, 0, 1),
        ("AAA", 51, 51, 0.25, 4),
        ("BBB", 7, 3.5, 0, 1),
        ("AAA", None, None, 0, 1),
    ]


def test_securities_without_tickers_are_not_mixed(write):
    with pytest.raises(InputError, match="several securities"):
        read_closes(write("PERMNO,date,PRC\n1,20240313,5\n2,20240313,6\n"))


@pytest.mark.parametrize(("cell", "close"), [("0", 0), ("-3", -3), ("(3.50)", -3.5)])
def test_a_close_of_zero_or_less_is_left_for_the_study_to_judge(write, cell, close):
    closes = read_closes(write(f"Date,Close\n2024-03-14,5\n\n2024-03-15,{cell}\n"))
    assert list(closes["close"]) == [5, close]


def test_yfinances_history_has_only_adjusted_closes(write):
    history = "Date,Close,Dividends,Stock Splits\n2024-03-14 00:00:00-04:00,5,0.1,0\n"
    assert read_closes(write(history)).attrs["adjusted_only"]
    assert not read_closes(write("Date,Close,Dividends\n2024-03-14,5,0.1\n")).attrs["adjusted_only"]


def test_empty_closes_and_repeated_dates_are_returned(write, rows):
    path = write("Date,Close\n2024-03-15,null\n2024-03-14,6\n2024-03-14,5\n")
    assert rows(read_closes(path), "close") == [(6,), (5,), (None,)]


@pytest.mark.parametrize("header", ["Date,Open,High", "Date,Volume,"])
def test_other_columns_are_not_taken_for_closes(write, header):
    with pytest.raises(InputError, match="no column for the close"):
        read_closes(write(f"{header}\n2024-03-14,5,6\n"))


def test_a_chain_is_not_read_as_closes(write):
    with pytest.raises(InputError, match="holds option quotes"):
        read_closes(write("date,strike,close\n2024-03-14,50,2\n"))
