"""Exports of brokers, data vendors, central banks and statistical packages. Values are made up."""

import io
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import feather

from skewlab.errors import InputError
from skewlab.sources.files import describe_file, read_chain, read_closes, read_rates

SAMPLES = Path(__file__).parent / "samples"
THINKORSWIM = SAMPLES / "2024-03-12-StockAndOptionQuoteForQZX.csv"

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_thinkorswim(rows):
    quotes = read_chain(THINKORSWIM)
    assert quotes.groupby("expiry").size().to_list() == [14, 14]
    assert rows(quotes[:2], "ticker date kind strike bid ask spot") == [
        ("QZX", "2024-03-12", "call", 92.5, 8.16, 8.2, 100),
        ("QZX", "2024-03-12", "put", 92.5, 0.28, 0.32, 100),
    ]


def test_thinkorswim_with_more_blocks_and_empty_cells(write, rows):
    extra = "UNDERLYING EXTRA INFO\nYield,PE,Div,52High,52Low\n1.2%,20,.3,120,80\n\n19 APR 24  (38)"
    text = THINKORSWIM.read_text(encoding="utf-8").replace("19 APR 24  (38)", extra)
    text = text.replace("(66)  100", "(66)  100 (Weeklys)").replace(",8.16,", ",<empty>,")
    # The codes of exchanges in the underlying's row do not mark the sides.
    quotes = read_chain(write(text.replace("99.98, ,", "99.98,C,")))
    assert len(quotes) == 28
    assert rows(quotes[:1], "kind bid ask spot") == [("call", None, 8.2, 100)]


def test_interactive_brokers(rows):
    quotes = read_chain(SAMPLES / "ibpy.csv", date="2024-03-12")
    assert len(quotes) == 18
    assert rows(quotes[:2], "ticker expiry kind strike bid ask last_price") == [
        ("QZX", "2024-04-19", "call", 90, None, None, None),
        ("QZX", "2024-04-19", "put", 90, 0.09, 0.13, None),
    ]
    assert "guesses" not in describe_file(SAMPLES / "ibpy.csv")


def test_ib_insync(write, rows):
    path = write("""
        secType,conId,symbol,lastTradeDateOrContractMonth,strike,right,time,bid,ask,last,close
        STK,1,QZX,,0.0,,2024-03-13 00:10:03+00:00,99,101,100,98
        OPT,2,QZX,20240419,90.0,C,2024-03-13 00:10:03+00:00,10.4,10.6,10.5,9
    """)
    quotes = read_chain(path, calendar="XNYS")
    assert rows(quotes, "date expiry last_price") == [("2024-03-12", "2024-04-19", 10.5)]
    assert quotes.attrs["left_out"] == {"rows of the underlying": 1}


def test_two_header_rows(rows):
    path = SAMPLES / "two_row_header.csv"
    with pytest.raises(InputError, match="does not give the ticker, date or expiry"):
        read_chain(path)
    quotes = read_chain(path, ticker="510050", date="2024-03-12", expiry="2024-04-24")
    assert quotes["strike"].nunique() == 4
    assert rows(quotes[:2], "kind strike price") == [("call", 2.9, 0.1358), ("put", 2.9, 0.0263)]


def test_two_header_rows_whose_upper_one_names_more(write, rows):
    path = write("""
        Ticker,Date,Expiry,Strike,Puts,,Calls,
        ,,,,Bid,Ask,Bid,Ask
        ZZZ,2024-03-14,2024-06-21,50,1,2,5,6
    """)
    assert rows(read_chain(path), "kind strike bid") == [("call", 50, 5), ("put", 50, 1)]


def test_optionmetrics_surface(rows):
    with pytest.warns(UserWarning, match="not market quotes"):
        quotes = read_chain(SAMPLES / "optionmetrics_surface.csv")
    assert rows(quotes[::7], "date expiry kind strike price") == [
        ("2024-03-12", "2024-04-11", "put", 96.4, 0.8073),
        ("2024-03-12", "2024-05-11", "call", 104.7, 1.6729),
    ]


def test_days_to_expiry_can_be_named(write, rows):
    path = write("ticker,date,T,kind,strike,price\nZZZ,2024-03-14,100,put,50,1\n")
    assert rows(read_chain(path, columns={"days_to_expiry": "T"}), "expiry") == [("2024-06-22",)]


MARKETDATA = {
    "s": "ok",
    "optionSymbol": ["ZZZ240621C00050000", "ZZZ240621P00050000"],
    "underlying": ["ZZZ"] * 2,
    "expiration": [1719000000] * 2,
    "side": ["call", "put"],
    "strike": [50, 50],
    "firstTraded": [1700000000] * 2,
    "updated": [1710446400] * 2,
    "bid": [5, 1],
    "ask": [6, 2],
    "last": [5.5, None],
    "underlyingPrice": [54.2] * 2,
    "iv": [None] * 2,
}


@pytest.mark.parametrize("change", [{}, {"side": ["put"] * 3}])
def test_marketdata(write, rows, change):
    quotes = read_chain(write(json.dumps(MARKETDATA | change)))
    assert rows(quotes, "date expiry kind bid spot last_price") == [
        ("2024-03-14", "2024-06-21", "call", 5, 54.2, 5.5),
        ("2024-03-14", "2024-06-21", "put", 1, 54.2, None),
    ]


def test_a_needed_list_of_another_length_is_refused(write):
    with pytest.raises(InputError, match="'bid' has 1 values"):
        read_chain(write(json.dumps(MARKETDATA | {"bid": [5]})))


def test_nses_index_closes(rows):
    closes = read_closes(sorted(SAMPLES.glob("ind_close_all_*.csv")), ticker="NIFTY")
    assert rows(closes, "date close") == [("2024-09-05", 2010.5), ("2024-09-06", 2021.25)]


def bond_yield(percent):
    return 2 * np.log1p(np.array(percent) / 200)


def test_chinese_tenors(write):
    curve = read_rates(SAMPLES / "shibor_tenors.csv")[:8]
    assert list(curve["years"]) == pytest.approx(
        [*np.array([1, 7, 14, 30, 90]) / 365, 0.5, 0.75, 1]
    )
    assert list(curve["rate"][::7]) == pytest.approx(bond_yield([1.71, 2.28]))
    other = read_rates(write("日期,SHIBOR:隔夜,Shibor_1W,2周,3月\n2024-03-11,1.7,1.8,1.9,2\n"))
    assert list(other["years"]) == pytest.approx([1 / 365, 7 / 365, 14 / 365, 0.25])


def test_a_monthly_average_of_h15_is_known_only_at_the_months_end(rows):
    curve = read_rates(SAMPLES / "fed_h15.csv")
    assert rows(curve[:2], "date years") == [("2024-01-31", 0.25), ("2024-01-31", 1)]
    assert list(curve["rate"][:2]) == pytest.approx(bond_yield([4.11, 3.91]))


def test_only_the_treasury_curve_is_taken_from_h15(write):
    others = "RIFSPFF_N.B,RIFSPBLP_N.B,RIFSPPNAAD30_N.B,RIFSGFSM03_N.B,RIFLGFCY05_XII_N.B"
    path = write(f"""
        "Unit:",{"Percent:_Per_Year," * 6}Percent:_Per_Year
        "Time Period",{others},RIFLGFCM03_N.B,RIFLGFCY05_N.B
        2021-03-01,0.07,3.25,0.06,0.04,-1.7,0.05,0.15
        2021-03-02,ND,ND,ND,ND,ND,ND,ND
    """)
    curve = read_rates(path)
    assert list(curve["years"]) == [0.25, 5]
    assert list(curve["rate"]) == pytest.approx(bond_yield([0.05, 0.15]))


@pytest.mark.parametrize("name", ["int64.rds", "workspace.RData", "duplabels.dta"])
def test_chains_from_r_and_stata(rows, name):
    pytest.importorskip("rdata")
    quotes = read_chain(SAMPLES / name)
    assert len(quotes) == 30
    assert rows(quotes[:1], "ticker date expiry kind strike bid volume") == [
        ("NIFTY", "2024-07-01", "2024-07-25", "call", 24000, 100.1, 5 if "int64" in name else None)
    ]


def test_a_zoo_series(rows):
    pytest.importorskip("rdata")
    closes = read_closes(SAMPLES / "zoo_closes.rds")
    assert rows(closes[::99], "date close") == [("2024-01-01", 101), ("2024-05-17", 200)]


def test_sas_transport_version_8_is_named():
    with pytest.raises(InputError, match=r"version 8.*version = 5"):
        read_chain(SAMPLES / "haven_default.xpt")


def stata(version):
    frame = pd.DataFrame({"strike": 1.0, "note": ["x" * 50_000, *["short"] * 2000]})
    frame.to_stata(content := io.BytesIO(), version=version, convert_strl=["note"])
    return content.getvalue()


def string_views():
    one = pa.array(["x" * 50_000], pa.string_view())
    views = pa.py_buffer(one.buffers()[1].to_pybytes() * 2000)
    column = pa.Array.from_buffers(one.type, 2000, [None, views, one.buffers()[2]])
    feather.write_feather(pa.table({"note": column}), content := io.BytesIO(), "uncompressed")
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        (SAMPLES / "null_column.feather").read_bytes,
        string_views,
        lambda: json.dumps([{f"k{i}": 1} for i in range(20_000)]),
        lambda: json.dumps([{"strike": 1, f"k{i}": 1} for i in range(20_000)]),
        lambda: json.dumps({f"k{i}": {str(i): 1} for i in range(20_000)}),
        lambda: json.dumps({"symbol": "x" * 50_000, "calls": [{"strike": 1}] * 2000}),
        lambda: stata(117),
        lambda: stata(118),
    ],
)
def test_a_small_file_that_stands_for_a_huge_table_is_refused_first(write, content):
    path = write(content())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="MB as a table, past the limit"):
            read_chain(path)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_control_characters_do_not_reach_the_terminal(write):
    odd = "\x1b]0;title\x07\x9b2J"
    path = write(f"Date,Close,a{odd}b\n2024-03-14,5,1\n")
    with pytest.raises(InputError) as caught:
        read_chain(path)
    with pytest.raises(InputError) as absent:
        read_chain(path.with_name(odd))
    for text in (describe_file(path), str(caught.value), str(absent.value)):
        assert r"\x1b]0;title\x07\x9b2J" in text
        assert text.replace("\n", "").isprintable()
