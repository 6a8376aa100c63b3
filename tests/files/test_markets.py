"""The layouts of markets outside the US, with no mapping. All values are made up."""

import json
import math
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from skewlab.errors import InputError
from skewlab.sources.files import describe_file, iter_chain, read_chain

SAMPLES = Path(__file__).parent / "samples"
DAY = "2025-03-03"

BHAVCOPY = """
    INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,CLOSE,SETTLE_PR,CONTRACTS,TIMESTAMP,
    FUTIDX,NIFTY,27-Mar-2025,0,XX,22100,22100,900,03-MAR-2025,
    OPTIDX,NIFTY,27-Mar-2025,22000,PE,90,91.5,7,03-MAR-2025,
"""
UDIFF = """
    TradDt,FinInstrmTp,TckrSymb,XpryDt,StrkPric,OptnTp,ClsPric,LastPric,SttlmPric,TtlTradgVol
    2025-03-03,IDF,NIFTY,2025-03-27,,,22100,22100,22100,900
    2025-03-03,IDO,NIFTY,2025-03-27,22000.00,PE,90,89,91.5,7
"""
HISTORY = """
    Symbol  ,Date  ,Expiry  ,Option type  ,Strike Price  ,Close  ,Settle Price  ,No. of contracts
    NIFTY,03-Mar-2025,27-Mar-2025,PE,"22,000.00",90,91.5,7.00
"""
HISTORY_API = """{"data": [{"FH_INSTRUMENT": "OPTIDX", "FH_SYMBOL": "NIFTY",
    "FH_EXPIRY_DT": "27-Mar-2025", "FH_STRIKE_PRICE": "22000", "FH_OPTION_TYPE": "PE",
    "FH_CLOSING_PRICE": 90, "FH_SETTLE_PRICE": 91.5, "FH_TOT_TRADED_QTY": 7,
    "FH_TIMESTAMP": "03-Mar-2025"}]}"""
TAIFEX = """
    交易日期,契約,到期月份(週別),履約價,買賣權,收盤價,成交量,結算價,最後最佳買價,最後最佳賣價,交易時段
    2018/01/02,TXO,201803  ,10500.0000,買權,348,10,348,346,350,一般,
    2018/01/02,TXO,201803  ,10500.0000,買權,340,2,-,338,342,盤後,
    2018/01/02,TXO,201801W2,10500.0000,賣權,-,0,20,-,21,一般,
    2018/01/02,TXO,201802W3,10500.0000,賣權,60,1,60,59,61,一般,
"""


@pytest.mark.parametrize("text", [BHAVCOPY, UDIFF, HISTORY, HISTORY_API])
def test_nse(write, rows, text):
    assert rows(read_chain(write(text)), "ticker date expiry kind strike price volume") == [
        ("NIFTY", "2025-03-03", "2025-03-27", "put", 22000, 90, 7)
    ]
    assert rows(read_chain(write(text)), "exchange exercise") == [("XNSE", "european")]


def test_nses_theoretical_settlement_price_is_not_scored():
    quotes = read_chain(SAMPLES / "udiff_theoretical_settlement.csv")
    raw = pd.read_csv(SAMPLES / "udiff_theoretical_settlement.csv")
    assert (raw["ClsPric"] != raw["SttlmPric"]).sum() == 8
    assert list(quotes["price"]) == list(raw["ClsPric"])
    assert quotes.query("strike == 1800 and kind == 'put'")["price"].item() == 11.49


def test_a_stale_close_does_not_replace_the_settlement_price(write, rows):
    assert rows(read_chain(write(UDIFF.replace("91.5,7", "91.5,0"))), "price volume") == [(91.5, 0)]


def test_the_user_may_choose_the_settlement_price(write):
    assert read_chain(write(UDIFF), columns={"price": "SttlmPric"})["price"].item() == 91.5


def test_settlement_prices_alone_get_a_warning(write):
    text = f"ticker,date,expiry,kind,strike,settle\nNIFTY,{DAY},2025-03-27,put,22000,91.5\n"
    with pytest.warns(UserWarning, match="computes with a model"):
        read_chain(write(text))


def test_nses_old_stock_options_are_american(write, rows):
    quotes = read_chain(write(BHAVCOPY.replace(",PE,", ",PA,")))
    assert rows(quotes, "kind exercise") == [("put", "american")]


def test_rows_that_are_no_quotes_are_counted(write):
    path, said, counted = write(BHAVCOPY), [], Counter()
    assert read_chain(path).attrs["left_out"] == {"futures": 1}
    list(iter_chain(path, said.append))
    list(iter_chain(path, said.append, counted))
    assert (said, counted) == ([f"{path}: left out futures (1)."], {"futures": 1})
    with pytest.raises(InputError, match=r"no option quotes, only futures \(2\)"):
        read_chain(write(BHAVCOPY.replace("OPTIDX", "FUTIDX")))


@pytest.mark.parametrize(
    ("name", "facts"),
    [("chinese_kind_gbk.csv", {}), ("chinese_kind_utf8.csv", {"ticker": "510050.SH"})],
)
def test_chinese_words_for_call_and_put(rows, name, facts):
    quotes = read_chain(SAMPLES / name, **facts)
    assert rows(quotes[:2], "ticker date expiry kind strike price exercise exchange") == [
        ("510050.SH", "2020-03-02", "2020-04-22", "call", 2.5, 0.2335, "european", "XSHG"),
        ("510050.SH", "2020-03-02", "2020-04-22", "put", 2.5, 0.0265, "european", "XSHG"),
    ]


@pytest.mark.parametrize("encoding", ["gbk", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        """
        日期,期权代码,交易代码,期权简称,行权价,前结算价,收盘价(元),成交量
        2023年1月3日,10004001.SH,510050P2301M02600,50ETF沽1月2600,2.6,0.04,0.05,12
        2023年1月3日,10004002.SH,510050C2303A02600,50ETF购3月2563A,2.563,0.1,0.11,3
        数据来源:Wind
        """,
        """
        ,SEC_NAME,EXE_MODE,EXE_PRICE,EXE_ENDDATE,CLOSE
        2023/1/3,50ETF沽2023年1月2.60,认沽,2.6,2023/1/30 0:00,0.05
        2023/1/3,50ETF购2023年3月2.563A,认购,2.563,2023/3/22 0:00,0.11
        """,
        """
        TradingDate,Symbol,ShortName,UnderlyingSecuritySymbol,CallOrPut,StrikePrice,ExerciseDate,ClosePrice,Filling
        交易日期,交易代码,合约简称,标的证券交易代码,认购认沽,行权价,行权日,收盘价,填充标识
        2023-01-02,10004001,50ETF沽1月2600,510050,P,2.6,2023-01-30,0.04,2
        2023-01-03,10004001,50ETF沽1月2600,510050,P,2.6,2023-01-30,0.05,0
        2023-01-03,10004002,50ETF购3月2563A,510050,C,2.563,2023-03-22,0.11,0
        """,
    ],
)
def test_wind_and_csmar(write, rows, text, encoding):
    # January's fourth Wednesday fell in the Spring Festival.
    quotes = read_chain(write(text, encoding=encoding))
    assert rows(quotes, "ticker date expiry kind strike price adjusted") == [
        ("510050", "2023-01-03", "2023-01-30", "put", 2.6, 0.05, False),
        ("510050", "2023-01-03", "2023-03-22", "call", 2.563, 0.11, True),
    ]


@pytest.mark.parametrize(
    ("symbol", "expected"),
    [
        ("159919C2003M004000", ("159919", "2020-03-25", "call", 4)),
        ("IO2003-P-4000", ("000300.SH", "2020-03-20", "put", 4000)),
        ("XRP_USDC-2JUN26-1d32-P", ("XRP_USDC", "2026-06-02", "put", 1.32)),
        ("SPXW US 12/01/23 P4000 Index", ("SPX", "2023-12-01", "put", 4000)),
        ("AAPL 02/17/2023 132.50 C", ("AAPL", "2023-02-17", "call", 132.5)),
    ],
)
def test_symbols(write, rows, symbol, expected):
    quotes = read_chain(write(f"date,symbol,close\n2020-03-02,{symbol},0.5\n"))
    assert rows(quotes, "ticker expiry kind strike price") == [(*expected, 0.5)]


@pytest.mark.parametrize("encoding", ["cp950", "utf-8"])
def test_taifex(write, rows, encoding):
    quotes = read_chain(write(TAIFEX, encoding=encoding))
    assert rows(quotes, "ticker expiry kind bid ask volume exchange") == [
        ("TXO", "2018-03-21", "call", 346, 350, 10, "XTAI"),
        ("TXO", "2018-01-10", "put", None, 21, 0, "XTAI"),
        ("TXO", "2018-02-21", "put", 59, 61, 1, "XTAI"),
    ]
    assert quotes.attrs["left_out"] == {"after-hours quotes": 1}


@pytest.mark.parametrize("month", ["2018-03", "201803", "Mar-18", "2018-03-01"])
def test_an_expiry_given_as_a_month(write, rows, month):
    text = (SAMPLES / "month_expiry.csv").read_text("utf-8").replace("2018-03", month)
    quotes = read_chain(write(text.replace(",348,348,", ",340,348,")), ticker="TXO")
    assert rows(quotes[:1], "expiry price exercise") == [("2018-03-21", 348, "european")]


def test_a_month_of_an_unknown_market_is_not_guessed(write, rows):
    path = write("ticker,date,expiry,kind,strike,close\nZ,2018-01-02,2018-03,C,5,1\n")
    with pytest.raises(InputError, match="market: taifex"):
        read_chain(path)
    assert rows(read_chain(path, reading={"market": "shanghai"}), "expiry") == [("2018-03-28",)]


@pytest.mark.parametrize(("name", "spot"), [("deribit_api.csv", 60_000), ("coin_quoted.csv", None)])
def test_prices_in_the_coin_are_blacks_at_the_true_volatility(rows, name, spot):
    quotes = read_chain(SAMPLES / name)
    assert set(rows(quotes, "ticker date expiry spot forward exercise exchange")) == {
        ("BTC", "2025-07-01", "2026-03-28", spot, 62_000, "european", "24/7")
    }
    assert len(quotes) == len((SAMPLES / name).read_text("utf-8").splitlines()) - 1
    deviation = 0.5 * math.sqrt(270 / 365)
    for quote in quotes.itertuples():
        sign = 1 if quote.kind == "call" else -1
        d1 = math.log(62_000 / quote.strike) / deviation + deviation / 2
        n1, n2 = (math.erfc(-sign * d / math.sqrt(2)) / 2 for d in (d1, d1 - deviation))
        black = quote.discount * sign * (62_000 * n1 - quote.strike * n2)
        assert (quote.bid + quote.ask) / 2 == pytest.approx(black, abs=4)
    pd.testing.assert_frame_equal(read_chain(quotes), quotes)


def test_the_unit_of_a_coins_options_is_told_by_their_prices(write):
    text = "date,instrument_name,mark_price,index_price\n" + "".join(
        f"2025-07-01,BTC-28MAR26-{strike}-C,{{}},60000\n" for strike in (60_000, 70_000, 80_000)
    )
    assert read_chain(write(text.format(0.2, 0.1, 0.05)))["price"][1] == 6000
    assert read_chain(write(text.format(12_000, 6000, 3000)))["price"][1] == 6000
    with pytest.raises(InputError, match="price_unit"):
        read_chain(path := write(text.format(2, 0.9, 0.5)))
    assert read_chain(path, reading={"price_unit": "currency"})["price"][1] == 0.9
    with pytest.raises(InputError, match="no price of the coin"):
        read_chain(write(text.format(0.2, 0.1, 0.05).replace("index_price", "other")))


def test_bloombergs_tickers(rows):
    quotes = read_chain(SAMPLES / "bloomberg_ticker.csv")
    assert rows(quotes[2:4], "ticker date expiry kind strike bid") == [
        ("AAPL", "2023-01-17", "2023-02-17", "call", 145, 2.82),
        ("AAPL", "2023-01-17", "2023-02-17", "put", 135, 2.65),
    ]


def test_strikes_with_their_kind_are_on_a_future(rows):
    facts = {"ticker": "CL", "date": "2025-01-02", "expiry": "2025-03-17", "spot": 60}
    quotes = read_chain(SAMPLES / "strike_suffix.csv", **facts)
    assert rows(quotes, "kind strike forward") == [
        (kind, strike, 60) for kind in ("call", "put") for strike in (58, 60, 62)
    ]


def test_barcharts_futures_have_the_settlement_and_not_the_premium(write, rows):
    name = "clj25-options-american-options-exp-03_17_25-stacked-intraday-01-02-2025.csv"
    quotes = read_chain(write('Strike,Last,Premium\n58.00P,2.75s,"2,750.00"\n', name))
    assert rows(quotes, "ticker date expiry kind strike price") == [
        ("CLJ25", "2025-01-02", "2025-03-17", "put", 58, 2.75)
    ]


@pytest.mark.parametrize(("header", "forward"), [("other", 61), ("spot", None)])
def test_a_future_is_the_forward_unless_a_spot_stands_beside_it(write, rows, header, forward):
    path = write(f"date,symbol,close,Futures Price,{header}\n20240314,Z240621C00050000,1,61,60\n")
    assert rows(read_chain(path), "forward") == [(forward,)]


def test_a_description_says_what_was_done(write):
    assert "in the coin" in describe_file(SAMPLES / "deribit_api.csv")
    text = describe_file(write(TAIFEX, encoding="cp950"))
    for phrase in ("TAIFEX", "cp950", "after-hours quotes (1)", "'履約價'"):
        assert phrase in text


@pytest.mark.filterwarnings("ignore:.*settlement prices")
def test_nses_contract_descriptors(write, rows):
    header = "CONTRACT_D,CLOSE_PRIC,SETTLEMENT,TRADED_QUA,TRD_NO_CON,UNDRLNG_ST\n"
    quotes = read_chain(write(header + "OPTSTKA&B27-MAR-2025PE102.5,5,6,70,7,101\n"), date=DAY)
    assert rows(quotes, "ticker expiry kind strike price volume spot exchange") == [
        ("A&B", "2025-03-27", "put", 102.5, 6, 7, 101, "XNSE")
    ]


def test_nses_chain_as_json_gives_each_quote_once(write, rows):
    def row(strike, **bids):
        shared = {"strikePrice": strike, "expiryDate": "27-Mar-2025"}
        more = {"underlying": "NIFTY", "totalTradedVolume": 7, "underlyingValue": 105}
        return shared | {
            side: shared | more | {"bidprice": bid, "askPrice": bid + 1}
            for side, bid in bids.items()
        }

    data = [row(100, CE=8), row(110, CE=2, PE=6)]
    document = {
        "records": {"data": data, "timestamp": "03-Mar-2025 15:30:00"},
        "filtered": {"data": data[1:], "CE": {"totOI": 1}},
    }
    quotes = read_chain(write(json.dumps(document)))
    assert rows(quotes, "kind strike bid") == [("call", 100, 8), ("call", 110, 2), ("put", 110, 6)]
    assert set(rows(quotes, "ticker date spot volume exchange")) == {("NIFTY", DAY, 105, 7, "XNSE")}


def test_finminds_option_id_does_not_make_strikes_thousandths(write, rows):
    header = "date,option_id,contract_date,strike_price,call_put,close\n"
    quotes = read_chain(write(header + "2020-04-01,TXO,202004W2,9000,put,2\n"))
    assert rows(quotes, "expiry strike") == [("2020-04-08", 9000)]


def test_joinquants_kinds(write, rows):
    header = "date,underlying_symbol,contract_type,exercise_price,expire_date,close\n"
    quotes = read_chain(write(header + "2020-03-02,510050.XSHG,PO,2.5,2020-03-25,0.03\n"))
    assert rows(quotes, "kind exchange") == [("put", "XSHG")]


def test_a_settlement_price_is_no_time_of_settlement(write, rows):
    header = "date,instrument_name,settlement_price,best_bid_price,best_ask_price,index_price\n"
    quotes = read_chain(write(f"{header}{DAY},BTC-28MAR25-50000-P,0.0,0.001,0.002,60000\n"))
    assert rows(quotes, "root settlement bid") == [("", "", 60)]


def test_the_day_that_deribit_listed_an_option_is_not_that_of_its_quote(write, rows):
    path = write("""
        instrument_name,creation_timestamp,tick_size,mark_price,underlying_price
        BTC-28MAR25-50000-P,1735800000000,0.0001,0.01,60000
    """)
    with pytest.raises(InputError, match="does not give the date"):
        read_chain(path)
    assert rows(read_chain(path, date=DAY), "date price") == [(DAY, 600)]


@pytest.mark.parametrize(
    ("symbol", "price"), [("BTC-USD-250328-50000-P", 0.01), ("BTC-250328-50000-P", 600)]
)
def test_other_coin_exchanges(write, rows, symbol, price):
    path = write(f"date,symbol,mark_price,underlying_price\n{DAY},{symbol},{price},60000\n")
    assert rows(read_chain(path), "ticker expiry kind strike price") == [
        ("BTC", "2025-03-28", "put", 50_000, 600)
    ]


def test_bloombergs_monitor_has_the_strikes_that_its_tickers_cut_short(write, rows):
    path = write("""
        Calls,,,,,,,,,
        Strike,Ticker,Bid,Ask,Volm,Strike,Ticker,Bid,Ask,Volm
        21-Mar-25 (18d); CSize 100; R 4.1,,,,,,,,,
        5005,SPX 3/21/25 C500,70,71,1,5005,SPX 3/21/25 P500,50,51,2
        28-Mar-25 (25d); CSize 100; R 4.1,,,,,,,,,
        5010,SPXW 3/28/25 C501,80,81,3,5015,SPXW 3/28/25 P501,60,61,4
    """)
    assert rows(read_chain(path, date=DAY), "root expiry kind strike bid volume") == [
        ("SPX", "2025-03-21", "call", 5005, 70, 1),
        ("SPX", "2025-03-21", "put", 5005, 50, 2),
        ("SPXW", "2025-03-28", "call", 5010, 80, 3),
        ("SPXW", "2025-03-28", "put", 5015, 60, 4),
    ]


def test_bloombergs_fields(write, rows):
    path = write(f"Date,Ticker,PX_LAST,OPT_UNDL_PX\n{DAY},510050 CH 03/26/25 C2.5 Equity,0.3,2.7\n")
    assert rows(read_chain(path), "ticker strike price spot") == [("510050", 2.5, 0.3, 2.7)]


def test_barcharts_futures_side_by_side(write, rows):
    name = "esh25-options-eom-options-exp-03_31_25-show-all-side-by-side-intraday-03-03-2025.csv"
    text = """
        Type,Last,Volume,Premium,Strike,Type,Last,Volume,Premium
        Call,"1,100.25s",N/A,"55,012.50","4,000.00",Put,2.50,"1,200",125.00
    """
    assert rows(read_chain(write(text, name)), "kind strike price volume") == [
        ("call", 4000, 1100.25, 0),
        ("put", 4000, 2.5, 1200),
    ]


@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_csmar_as_statistics_programs_save_it_again(write, rows, case):
    header = case("TradingDate,Symbol,UnderlyingSecuritySymbol,ClosePrice,SettlePrice\n")
    quotes = read_chain(write(header + "2020-03-02,510050C2003M02500,510050.0,0.25,0.26\n"))
    assert rows(quotes, "ticker price") == [("510050", 0.26)]


def test_csmars_zip(tmp_path, rows):
    def zipped(name, content):
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            archive.writestr(name, content)
            archive.writestr("~$SO.xlsx", b"\4user\0\0")
            archive.writestr(
                "SO[DES][csv].txt",
                "TradingDate [交易日期] - 以YYYY-MM-DD表示\nSymbol [交易代码] - \n"
                "Filling [填充标识] - 0=非填充 1=填充\nClosePrice [收盘价] - 单位 元\n",
            )
        return tmp_path / "a.zip"

    text = "TradingDate,Symbol,ClosePrice\n2020-03-02,510050C2003M02500,0.25\n"
    assert rows(read_chain(zipped("SO.csv", text)), "strike price") == [(2.5, 0.25)]
    with pytest.raises(InputError, match="Unpack it first"):
        read_chain(zipped("SO.xlsx", (SAMPLES / "percent_rate.xlsx").read_bytes()))
