"""The trading day to which a timestamp belongs, in chains, closes and file names."""

import warnings
from pathlib import Path

import exchange_calendars
import numpy as np
import pandas as pd
import pytest

import skewlab
from skewlab.errors import InputError
from skewlab.sources.files import read_chain, read_closes, read_dividends
from skewlab.sources.trading_day import trading_day

SAMPLES = Path(__file__).parent / "samples"
ZONES = ["America/Los_Angeles", "America/New_York", "UTC", "Europe/Berlin", "Asia/Kolkata"]
ZONES += ["Asia/Shanghai", "Asia/Tokyo", "Australia/Sydney"]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def chain(stamps, ticker="SPX", expiry="2024-06-21", header="date"):
    quotes = {"ticker": ticker, header: stamps, "expiry": expiry, "kind": "put", "strike": 50}
    return pd.DataFrame(quotes | {"bid": 1.0, "ask": 2.0})


def days(frame, column="date"):
    return list(frame[column].dt.strftime("%F"))


@pytest.mark.parametrize("calendar", ["XNYS", "XLON"])
def test_trading_days_agree_with_the_calendars_own_minutes(calendar):
    minutes = np.random.default_rng(0).integers(0, 300 * 24 * 60, 300)
    times = np.datetime64("2024-01-10", "us") + minutes.astype("timedelta64[m]")
    exchange = exchange_calendars.get_calendar(calendar, start="2024-01-01", end="2024-12-31")
    expected = np.array([exchange.minute_to_session(it, "previous") for it in times], "M8[D]")
    # Outside New York, a time within the hours of a closed day keeps its date.
    compared = (calendar == "XNYS") | np.isin(
        times.astype("M8[D]"), exchange.sessions.to_numpy("M8[D]")
    )
    assert compared.sum() > 150
    assert (trading_day(times, calendar) == expected)[compared].all()


@pytest.mark.parametrize(
    ("ticker", "stamp", "day", "time"),
    [
        ("SPX", "2024-03-12T01:00:00Z", "2024-03-11", "2024-03-12 01:00"),
        ("SPX", "1710205200000", "2024-03-11", "2024-03-12 01:00"),
        ("SPX", "2024-03-12 09:00:00+08:00", "2024-03-11", "2024-03-12 01:00"),
        ("SPX", "3/11/2024 9:00 PM ET", "2024-03-11", "2024-03-12 01:00"),
        ("SPX", "20240311 21:00:00 US/Eastern", "2024-03-11", "2024-03-12 01:00"),
        ("SPX", "2024-03-11T12:10:00Z", "2024-03-08", "2024-03-11 12:10"),  # before the open
        ("SPX", "2024-03-30 11:00:00", "2024-03-28", "2024-03-30 15:00"),  # Easter
        ("SPX", "2024-03-11 16:00:00", "2024-03-11", "2024-03-11 20:00"),
        ("SPX", "45362.5", "2024-03-11", "2024-03-11 16:00"),
        ("SPX", "2024-03-11T20:00:00Z", "2024-03-11", "2024-03-11 20:00"),
        ("SPX", "2024-03-11T00:00:00Z", "2024-03-11", None),
        ("SPX", "2024-03-11T04:00:00Z", "2024-03-11", None),
        ("SPX", "2024-03-11 04:00:00", "2024-03-11", None),
        ("NIFTY", "2024-03-11T04:10:00Z", "2024-03-11", "2024-03-11 04:10"),
        ("NIFTY", "2024-03-10T18:30:00Z", "2024-03-11", None),
        ("510050", "2024-03-11 16:00:00", "2024-03-11", "2024-03-11 08:00"),
        ("BTC-USD", "2024-03-10T23:55:00Z", "2024-03-10", "2024-03-10 23:55"),
        ("RELIANCE", "2024-03-11T04:10:00Z", "2024-03-11", "2024-03-11 04:10"),
    ],
)
def test_the_day_and_time_of_a_quote(ticker, stamp, day, time):
    quotes = read_chain(chain([stamp], ticker), reading={"date_order": "mdy"})
    assert days(quotes) == [day]
    assert quotes["quote_time"].equals(pd.Series([time], dtype="datetime64[us]"))


def test_an_assumed_market_is_named_and_can_be_set():
    quotes = chain(["2024-03-11T04:10:00Z"], "TCS")
    with pytest.warns(UserWarning, match="dated 2024-03-08 by New York's hours"):
        read_chain(quotes)
    assert days(read_chain(quotes, calendar={"TCS": "XNSE"})) == ["2024-03-11"]
    with pytest.warns(UserWarning, match="dated 2024-03-11 as written"):
        read_chain(chain(["2024-03-11T09:40:00+05:30"], "TCS"))


@pytest.mark.parametrize(
    ("ticker", "stamp", "day"),
    [
        ("SPX", "2024-03-13 01:40:05", "2024-03-12"),  # night in New York, and also if it is UTC
        ("SPX", "2024-03-13 07:31:41", "2024-03-13"),  # California's morning
        ("510050", "2024-03-13 02:10:00", "2024-03-13"),  # Shanghai's morning in UTC
    ],
)
def test_an_early_time_without_a_zone_gets_a_warning(ticker, stamp, day):
    with pytest.warns(UserWarning, match="names no zone"):
        assert days(read_chain(chain([stamp], ticker))) == [day]


def test_the_zone_can_be_given_or_stand_in_the_header():
    stamp = ["2024-03-13 12:10:00"]
    assert days(read_chain(chain(stamp), reading={"timezone": "utc"})) == ["2024-03-12"]
    assert days(read_chain(chain(stamp, header="timestamp_utc"))) == ["2024-03-12"]
    with pytest.raises(InputError, match="no such time zone"):
        read_chain(chain(stamp), reading={"timezone": "Mars"})


def test_hourly_snapshots_are_not_taken_for_midnights():
    stamps = pd.date_range("2024-03-11 14:00", "2024-03-12 05:00", freq="h", tz="UTC")
    quotes = read_chain(chain(stamps))
    assert set(days(quotes)) == {"2024-03-11"}
    assert list(quotes["quote_time"]) == list(stamps.tz_localize(None))


def test_a_column_of_times_beside_the_date():
    quotes = read_chain(chain(["2024-03-11"] * 2).assign(time=["10:00", "15:45"]))
    assert list(quotes["quote_time"].dt.strftime("%F %R")) == [
        "2024-03-11 14:00",
        "2024-03-11 19:45",
    ]


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("ticker", ["SPX", "NIFTY", "ACME"])
def test_local_midnights_in_utc_are_their_dates(zone, ticker):
    dates = pd.bdate_range("2024-03-04", "2024-04-12")  # across both changes of the clocks
    stamps = dates.tz_localize(zone).tz_convert("UTC")
    for written in (stamps, stamps.tz_localize(None), stamps.as_unit("ms").astype("int64")):
        closes = pd.DataFrame({"ticker": ticker, "date": written, "close": 1.0})
        assert list(read_closes(closes)["date"]) == list(dates)
    expiry = pd.Timestamp("2024-04-25", tz=zone).tz_convert("UTC")
    for some in (slice(None), slice(2, 3)):
        quotes = read_chain(chain(stamps[some], ticker, expiry))
        assert list(quotes["date"]) == list(dates[some])
        assert set(days(quotes, "expiry")) == {"2024-04-25"}


@pytest.mark.parametrize("hour", ["09:30", "16:00", "18:00", "21:00"])
@pytest.mark.parametrize("ticker", ["SPX", "ACME"])
def test_closes_stamped_at_a_time_in_new_york_keep_their_day(hour, ticker):
    dates = pd.bdate_range("2024-03-04", "2024-03-22")
    stamps = (dates + pd.Timedelta(f"{hour}:00")).tz_localize("America/New_York").tz_convert("UTC")
    closes = read_closes(pd.DataFrame({"ticker": ticker, "date": stamps, "close": 1.0}))
    assert list(closes["date"]) == list(dates)


def test_an_ex_date_at_local_midnight(write):
    assert days(read_dividends(write("date,amount\n2024-03-12T18:30:00Z,5\n"))) == ["2024-03-13"]


@pytest.mark.parametrize(
    ("name", "dates"),
    [("posix_day_Kolkata.rds", [3]), ("posix_week_Berlin.rds", [1, 2, 3, 4, 5])],
)
def test_rs_posixct(name, dates):
    pytest.importorskip("rdata")
    quotes = read_chain(SAMPLES / name)
    assert sorted(set(days(quotes))) == [f"2024-07-0{day}" for day in dates]
    assert set(days(quotes, "expiry")) == {"2024-07-25"}


@pytest.mark.parametrize("facts", [{}, {"date": "2024-03-12"}])
@pytest.mark.parametrize(
    "name",
    [
        "cboe_evening.json",
        "QZX_ladder_20240313_002510.csv",
        "2024-03-12_QZX_Options_Data_25_expiries.csv",
    ],
)
def test_evening_downloads(name, facts):
    quotes = read_chain(SAMPLES / name, **facts)
    assert days(quotes) == ["2024-03-12"] * 18
    assert set(quotes["spot"].dropna()) == (set() if "expiries" in name else {100})


def test_a_time_in_the_files_name(write):
    path = write("option,bid,ask\nZZZ240621C00050000,1,2\n", "ZZZ_20240313_002510.csv")
    with pytest.warns(UserWarning, match="stamped 2024-03-13 00:25 are dated 2024-03-12"):
        assert days(read_chain(path)) == ["2024-03-12"]


def test_a_count_of_expiries_in_the_name_does_not_hide_its_date(write):
    path = write("option,bid,ask\nZZZ240621C00050000,1,2\n", "2024-03-12_ZZZ_25_expiries.csv")
    assert days(read_chain(path)) == ["2024-03-12"]


def test_the_users_date_beats_one_download_but_not_a_panel():
    with pytest.warns(UserWarning, match="dated 2024-03-12 as given"):
        quotes = read_chain(chain(["2024-03-13 10:05:00"], header="timestamp"), date="2024-03-12")
    assert days(quotes) == ["2024-03-12"]
    for stamps in (["2024-03-12 10:05:00", "2024-03-13 10:05:00"], ["2024-03-13"]):
        with pytest.raises(InputError, match="the file gives the date as 2024-03-13"):
            read_chain(chain(stamps), date="2024-03-12")


def test_history_that_was_fetched_later(write):
    text = "option,bid,ask,fetched_at\nZZZ240621C00050000,1,2,{} 11:00:05\n"
    assert days(read_chain(write(text.format("2025-01-06"), "2024-03-12.csv"))) == ["2024-03-12"]
    with pytest.warns(UserWarning, match="its name or title says 2024-03-12"):
        read_chain(write(text.format("2024-03-14"), "2024-03-12.csv"))


def test_deribit_expires_at_eight(write):
    path = write("""
        instrument_name,creation_timestamp,mark_price,underlying_price
        BTC-18MAR25-54000-C,1741650900000,0.1,60000
    """)
    times = read_chain(path)[["date", "quote_time", "expiry_time"]].iloc[0]
    assert list(times.dt.strftime("%F %R")) == [
        *("2025-03-10 00:00", "2025-03-10 23:55", "2025-03-18 08:00")
    ]


def test_times_survive_being_read_back():
    quotes = read_chain(chain(["2024-03-12T01:00:00Z"], expiry="2024-06-21T20:00:00Z"))
    assert quotes[["quote_time", "expiry_time"]].notna().all(axis=None)
    pd.testing.assert_frame_equal(read_chain(quotes), quotes)


def test_the_last_trade(write, rows):
    path = write("""
        contractSymbol,lastTradeDate,lastPrice,bid,ask
        ZZZ240621C00050000,2024-03-13 00:10:00+00:00,1.5,1,2
        ZZZ240621C00055000,,0,1,2
        ZZZ240621C00060000,never,unch,1,2
        ZZZ240621C00065000,15:59 ET,0.5,1,2
    """)
    assert rows(read_chain(path, date="2024-03-14"), "last_price last_trade_date price") == [
        (1.5, "2024-03-12", None),
        (None, None, None),
        (None, None, None),
        (0.5, "2024-03-14", None),
    ]


def test_a_symbol_that_contradicts_the_expiry_column():
    quotes = chain(["2024-03-14"], expiry="2024-03-21").assign(option="SPX240322P00050000")
    with pytest.warns(UserWarning, match="row 1 has 2024-03-21, and its symbol 2024-03-22"):
        assert days(read_chain(quotes), "expiry") == ["2024-03-22"]
    assert days(read_chain(quotes, columns={"expiry": "expiry"}), "expiry") == ["2024-03-21"]


def test_an_old_symbols_saturday_is_no_contradiction():
    quotes = chain(["2012-03-01"], expiry="2012-03-16").assign(option="SPX120317P00050000")
    assert days(read_chain(quotes), "expiry") == ["2012-03-16"]


def test_a_stated_expiry_beats_a_computed_one(write):
    text = "date,ticker,contract month,{}strike,kind,close\n2024-03-01,TXO,202403,{}9000,put,2\n"
    plain = write(text.format("", ""), "plain.csv")
    assert days(read_chain(plain), "expiry") == ["2024-03-20"]
    assert days(read_chain(plain, expiry="2024-03-21"), "expiry") == ["2024-03-21"]
    stated = write(text.format("LTD,", "2024-03-21,"))
    assert days(read_chain(stated), "expiry") == ["2024-03-21"]


def test_an_expiry_computed_past_the_known_holidays_gets_a_warning(write):
    path = write("date,tradecode,close\n2026-12-01,510050C9902M02500,0.1\n")
    with pytest.warns(UserWarning, match="XSHG are known only up to"):
        read_chain(path)


@pytest.mark.parametrize(
    ("study", "first_day", "spot", "count", "maturities"),
    [
        ("utc-snapshot-no-spot", "2024-03-11", 100, 1, [17, 39]),
        ("utc-closes", "2024-03-11", 22_000, 5, [45, 80]),
        ("expiry-against-symbol", "2024-03-14", 100, 1, [8, 36]),
    ],
)
def test_studies(study, first_day, spot, count, maturities):
    files = {name: SAMPLES / study / f"{name}.csv" for name in ("chain", "closes")}
    with warnings.catch_warnings(action="ignore"):
        result = skewlab.run_study(
            chains=str(files["chain"]),
            closes=str(files["closes"]),
            rate=0.04,
            exercise="european",
            models=["bs"],
            offline=True,
        )
    prices = result.table("prices")
    first = prices[prices["date"] == first_day]
    assert (prices["date"].min(), prices["date"].nunique()) == (pd.Timestamp(first_day), count)
    assert set(first["spot"]) == {spot}
    assert sorted(set((first["years"] * 365).round())) == maturities


def test_a_folder_of_daily_files_gives_its_warning_once(tmp_path):
    for day in (12, 13, 14):
        text = (SAMPLES / "utc-snapshot-no-spot" / "chain.csv").read_text(encoding="utf-8")
        (tmp_path / f"{day}.csv").write_text(text.replace("-12T", f"-{day}T"), encoding="utf-8")

    def hour_warnings(**settings):
        closes = str(SAMPLES / "utc-snapshot-no-spot" / "closes.csv")
        with warnings.catch_warnings(action="ignore"):
            result = skewlab.run_study(
                chains=str(tmp_path), closes=closes, rate=0.04, models=["bs"], **settings
            )
        return [text for text in result.table("warnings")["message"] if "York's hours" in text]

    (message,) = hour_warnings(offline=True)
    assert message.endswith("The same holds for 2 other files.")
    assert hour_warnings(offline=True, calendar="XNYS") == []


@pytest.mark.parametrize(
    ("header", "day"), [("snapshot_date", "2024-03-12"), ("trade_date", "2024-03-13")]
)
def test_a_date_that_is_only_the_utc_day_of_a_timestamp(header, day):
    quotes = chain(["2024-03-13"], header=header).assign(timestamp="2024-03-13T01:10:00Z")
    assert days(read_chain(quotes)) == [day]
