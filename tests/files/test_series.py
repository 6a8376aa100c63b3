"""Closes and rates as spreadsheets and exchanges leave them."""

from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from skewlab.errors import InputError
from skewlab.sources.files import describe_file, read_closes, read_rates
from skewlab.sources.paths import files_for, matching_files

SAMPLES = Path(__file__).parent / "samples"


def test_half_swapped_dates_are_put_back():
    dates = read_closes(SAMPLES / "half_swapped_dates.xlsx")["date"]
    assert list(dates.dt.day[:8]) == [2, 3, 6, 7, 8, 10, 13, 14]
    assert (dates[0], dates.diff().max().days) == (pd.Timestamp("2025-01-02"), 4)
    assert "put back" in describe_file(SAMPLES / "half_swapped_dates.xlsx")


def test_dates_are_swapped_only_where_their_order_shows_it(rows):
    def days(*cells):
        return rows(read_closes(pd.DataFrame({"date": cells, "close": 1})), "date")

    true = [("2025-01-09",), ("2025-01-10",), ("2025-01-13",), ("2025-02-03",)]
    swapped = [datetime(2025, 9, 1), datetime(2025, 10, 1), "13/01/2025", datetime(2025, 3, 2)]
    assert days(*swapped) == days(*swapped[::-1]) == true
    assert days("2025-01-09", "2025-01-10", "13/01/2025", "2025-02-03") == true
    with pytest.raises(InputError, match="swapped day and month"):
        days(swapped[1], swapped[3], swapped[0], swapped[2])


def test_half_swapped_dates_that_were_saved_again_as_one_type():
    true = pd.bdate_range("2025-01-02", "2025-02-20")
    written = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%F}" for day in true]
    assert list(read_closes(pd.DataFrame({"date": written, "close": 1}))["date"]) == list(true)


def test_true_dates_in_any_order_are_left_alone():
    rng = np.random.default_rng(1)
    days = pd.bdate_range("2025-01-01", "2025-12-31")
    for size in rng.integers(2, 20, 60):
        drawn = days[rng.choice(len(days), size, replace=False)]
        closes = read_closes(pd.DataFrame({"date": drawn, "close": 1}))
        assert list(closes["date"]) == sorted(drawn)


def test_a_percent_cell_is_read_as_it_shows(tmp_path):
    assert set(read_rates(SAMPLES / "percent_rate.xlsx")["rate"]) == {0.043}
    for value, shown in [(0.001, "0.000%"), ("0.001", "0%"), (0.1, '0.00"%"'), (0.1, "General")]:
        book = openpyxl.Workbook()
        book.active.append(["date", "Rate (%)"])
        book.active.append(["2025-03-11", value])
        book.active["B2"].number_format = shown
        book.save(tmp_path / "a.xlsx")
        assert read_rates(tmp_path / "a.xlsx")["rate"][0] == 0.001


def test_a_curve_with_no_date(write, rows):
    curve = read_rates(SAMPLES / "curve_no_date.csv")
    assert rows(curve[-1:], "date years rate") == [(None, 1, pytest.approx(0.0035))]
    assert "a curve" in describe_file(SAMPLES / "curve_no_date.csv")
    assert list(read_rates(write("3M,1Y\n4.1,4.2\n"))["years"]) == [0.25, 1]
    with pytest.raises(InputError, match="no column for the date"):
        read_rates(write("days,rate\n30,4.1\n30,4.2\n"))
    with pytest.raises(InputError, match="rate_unit"):
        read_rates(write("days,rate\n30,0.15\n"))


def test_a_prefix_shared_by_the_headers(write, rows):
    closes = read_closes(SAMPLES / "prefixed_closes.csv")
    assert rows(closes[:2], "ticker close") == [("510050.SH", 1.59), ("510050.SH", 1.61)]
    with pytest.raises(InputError, match="no column for the close"):
        read_closes(write("Date,ETFOpen,ETFChg\n2024-03-14,1,2\n"))


def test_a_file_for_each_day(write, rows):
    paths = files_for(["BBB"], "closes", str(SAMPLES / "daily_closes_*.csv"))["BBB"]
    later = write("TradDt,TckrSymb,SctySrs,ClsPric\n2025-02-05,AAA,EQ,1\n2025-02-05,AAA,N1,9\n")
    assert rows(read_closes([*paths, later], ticker="BBB"), "date close") == [
        ("2025-02-03", 1251.5),
        ("2025-02-04", 1263),
    ]
    assert list(read_closes([later, *paths], ticker="AAA")["close"]) == [1250.5, 1262, 1]
    with pytest.raises(InputError, match=r"no closes of ZZZ. It has: AAA, BBB"):
        read_closes(paths, ticker="ZZZ")


def test_files_of_different_tickers_are_not_merged(write):
    paths = [write(f"date,close\n2024-03-14,{close}\n", f"{close}.csv") for close in (1, 2)]
    with pytest.raises(InputError, match=r"\{ticker\}"):
        read_closes(paths)


def test_nses_indices(write):
    text = "Index Name,Index Date,Closing Index Value\nNifty 50,13-01-2025,5\nNifty IT,13-01-2025,7"
    assert list(read_closes(write(text), ticker="NIFTY")["close"]) == [5]


def test_crsps_factor_reaches_across_files(write, rows):
    days = [("20240607", -100, 2), ("20240610", 51, 1)]
    header = "PERMNO,date,TICKER,PRC,RET,CFACPR\n"
    paths = [write(header + "1,{},Z,{},C,{}\n".format(*day), day[0]) for day in days]
    assert rows(read_closes(paths), "close adj_close split") == [(100, 50, 1), (51, 51, 2)]


def test_excels_lock_files_are_skipped(write, tmp_path):
    write("", "~$a.xlsx")
    assert [write("", "a.xlsx")] == matching_files("chains", str(tmp_path))


def test_nses_shares_under_the_headers_of_its_options(write, rows):
    header = "TradDt,TckrSymb,SctySrs,XpryDt,StrkPric,OptnTp,ClsPric,LastPric,SttlmPric\n"
    path = write(header + "2025-02-05,AAA,EQ,,,,10,11,12\n")
    assert rows(read_closes(path), "ticker close") == [("AAA", 10)]
