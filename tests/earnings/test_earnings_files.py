import json

import pandas as pd
import pytest

from skewlab.errors import InputError
from skewlab.sources.files.earnings import read_earnings

BOTH = [("2025-01-30", "after"), ("2025-05-01", "before")]
UNTIMED = [("2025-01-30", ""), ("2025-05-01", "")]
FILES = {
    "typed": ("ticker,date,time\nAAPL,2025-05-01,before\nAAPL,2025-01-30,After\n", BOTH),
    "typed, with no time": ("Ticker;Date\nAAPL;30.01.2025\nAAPL;01.05.2025\n", UNTIMED),
    "typed, with clock times": ("ticker,date,time\nA,2025-01-30,16:30\nA,2025-05-01,7am\n", BOTH),
    "yfinance": (
        "Earnings Date,EPS Estimate,Reported EPS,Surprise(%),Event Type\n"
        "2025-05-01 06:30:00-04:00,1.62,,,Earnings\n"
        "2025-02-25 11:00:00-05:00,,,,Meeting\n"
        "2025-01-30 16:31:00-05:00,2.35,2.4,2.15,Earnings\n",
        BOTH,
    ),
    "in UTC": ("date,eps\n2025-01-30T21:30:00Z,2.4\n2025-05-01 11:00:00+00:00,1.6\n", BOTH),
    "placeholder hours": (
        "date,eps\n2025-01-30 00:00:00,2.4\n2025-05-01 15:00:00-04:00,1.6\n",
        UNTIMED,
    ),
    "Yahoo's page": (
        "Symbol,Company,Earnings Date,EPS Estimate\n"
        'AAPL,Apple Inc.,"May 01, 2025, 8 AMEDT",1.62\n'
        'AAPL,Apple Inc.,"January 30, 2025 at 4 PM EST",2.35\n',
        BOTH,
    ),
    "Yahoo's calendar": (
        "Symbol,Date,Earnings Call Time\nAAPL,1/30/2025,AMC\nAAPL,5/1/2025,Before Market Open\n",
        BOTH,
    ),
    "Nasdaq's history": (
        "Fiscal Quarter End,Date Reported,Earnings Per Share*,% Surprise\n"
        "Mar 2025,05/01/2025,1.65,2.48\nDec 2024,01/30/2025,2.4,1.69\n",
        UNTIMED,
    ),
    "Nasdaq's calendar": (
        "date,symbol,time,fiscalQuarterEnding,lastYearRptDt\n"
        "2025-01-30,AAPL,time-after-hours,Dec/2024,2/01/2024\n"
        "2025-05-01,AAPL,time-not-supplied,Mar/2025,5/02/2024\n",
        [BOTH[0], UNTIMED[1]],
    ),
    "Alpha Vantage": (
        "fiscalDateEnding,reportedDate,reportedEPS,reportTime\n"
        "2025-03-31,2025-05-01,1.65,pre-market\n2024-12-31,2025-01-30,2.4,post-market\n",
        BOTH,
    ),
    "DoltHub": (
        "act_symbol,date,when\nAAPL,2025-01-30,After market close\n"
        "AAPL,2025-05-01,Before market open\n",
        BOTH,
    ),
}


def pairs(table):
    return list(zip(table["date"].dt.strftime("%Y-%m-%d"), table["time"].fillna(""), strict=True))


def read(tmp_path, text, name="earnings.csv", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_earnings(tmp_path / name, **options)


@pytest.mark.parametrize("layout", FILES)
def test_each_layout_gives_the_dates_and_times(tmp_path, layout):
    text, expected = FILES[layout]
    assert pairs(read(tmp_path, text)) == expected


def test_alpha_vantages_reply_gives_its_quarters_and_not_its_years(tmp_path):
    quarters = [
        {
            "fiscalDateEnding": "2024-12-31",
            "reportedDate": "2025-01-30",
            "reportTime": "post-market",
        },
        {
            "fiscalDateEnding": "2025-03-31",
            "reportedDate": "2025-05-01",
            "reportTime": "pre-market",
        },
    ]
    years = [{"fiscalDateEnding": "2024-09-30", "reportedEPS": "6.08"}]
    reply = {"symbol": "AAPL", "annualEarnings": years, "quarterlyEarnings": quarters}
    assert pairs(read(tmp_path, json.dumps(reply), "earnings.json")) == BOTH


def test_yfinances_dataframe_keeps_the_local_time():
    times = pd.DatetimeIndex(["2025-05-01 06:30", "2025-01-30 20:00"], tz="America/New_York")
    frame = pd.DataFrame({"EPS Estimate": [1.6, 2.3]}, times.rename("Earnings Date"))
    assert pairs(read_earnings(frame)) == BOTH


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ticker,date,time\nA,2025-01-30,lunch\n", "line 2, column 'time'.*before, after"),
        ("ticker,date\nA,2025-01-30\nA,\nA,2025-05-01\n", "line 3"),
        ("ticker,date\nA,2025-01-30\nA,2025-13-45\n", "'2025-13-45' is not a date"),
        ("ticker,date\nA,2025-02-30\nA,2025-05-01\n", "'2025-02-30' is not a date"),
        ("ticker,date\nA,2025-01-30\n,2025-05-01\n", "line 3.*no ticker"),
        ("ticker,fiscalDateEnding\nA,2024-12-31\n", "no column for the date of the announcement"),
        ("ticker,date\n", "no rows"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_the_remedy_for_an_unknown_header_works(tmp_path):
    text = "ticker,first,second\nA,2025-01-02,2025-01-30\n"
    with pytest.raises(InputError, match="earnings_date: HEADER"):
        read(tmp_path, text)
    assert pairs(read(tmp_path, text, columns={"earnings_date": "second"})) == UNTIMED[:1]


@pytest.mark.parametrize(
    ("name", "ticker"),
    [
        ("BRK-B.csv", "BRK-B"),
        ("MA_earnings_dates.csv", "MA"),
        ("earnings.csv", ""),
        ("EARNINGS.csv", ""),
    ],
)
def test_a_file_with_no_tickers_takes_the_one_in_its_name(tmp_path, name, ticker):
    assert set(read(tmp_path, FILES["yfinance"][0], name)["ticker"].fillna("")) == {ticker}
