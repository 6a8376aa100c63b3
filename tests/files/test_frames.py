"""A DataFrame in place of a file."""

import datetime as dt

import pandas as pd
import pytest

from skewlab.errors import InputError
from skewlab.sources.files import read_chain, read_closes, read_rates

DAYS = pd.date_range("2024-03-14", periods=2, tz="Asia/Tokyo", name="Date")
QUOTES = pd.DataFrame(
    {"contractSymbol": ["Z240621C00050000", "Z240621P00050000"], "bid": [1, "2.5"], "ask": [2, 3]},
    index=[45_000, 45_001],
)


def download():
    fields = pd.MultiIndex.from_product([["Close", "Volume"], ["AAA", "BBB"]])
    return pd.DataFrame([[1, 2, 9, 9], [3, 4, 9, 9]], DAYS, fields.set_names(["Price", "Ticker"]))


def test_a_chain_is_read_as_its_file_is_and_left_unchanged(tmp_path):
    frame = QUOTES.assign(date=dt.date(2024, 3, 14))
    before = frame.copy()
    frame.to_csv(tmp_path / "a.csv", index=False)
    pd.testing.assert_frame_equal(read_chain(frame), read_chain(tmp_path / "a.csv"))
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    "reshape",
    [
        lambda frame: frame,
        lambda frame: frame.reset_index(),
        lambda frame: frame.swaplevel(axis="columns"),
        lambda frame: frame.swaplevel(axis="columns").reset_index(),
        lambda frame: frame.rename_axis(index=None, columns=[None, None]),
        lambda frame: frame["Close"],
        lambda frame: frame.stack(),
    ],
)
def test_yfinances_download(rows, reshape):
    closes = read_closes(reshape(download()), ticker="BBB")
    assert rows(closes, "date close") == [("2024-03-14", 2), ("2024-03-15", 4)]


def test_what_a_reader_returns_is_read_back_the_same(write):
    chain = "ticker,date,expiry,kind,strike,close,am_set_flag\nZ,20240314,20240621,C,5,1,1"
    for read, text in {
        read_chain: chain,
        read_closes: "date,close\n2024-03-14,5\n",
        read_rates: "date,DTB3\n2024-03-14,5\n",
    }.items():
        table = read(write(text))
        pd.testing.assert_frame_equal(read(table), table)


def test_faults_name_the_row_or_the_column_to_add():
    with pytest.raises(InputError, match="DataFrame, row 2, column 'Close'"):
        read_closes(pd.DataFrame({"Close": [1, "x"]}, DAYS))
    with pytest.raises(InputError, match="Add a column `date`"):
        read_chain(QUOTES)
    with pytest.raises(InputError, match="no rows"):
        read_chain(QUOTES[:0])
    with pytest.raises(InputError, match="no rows"):
        read_closes(pd.DataFrame())
