"""A small made-up chain in each vendor's layout."""

import pytest

from skewlab.errors import InputError
from skewlab.sources.files import read_chain
from skewlab.sources.tables import CHAIN

QUOTE = "ticker date expiry kind strike bid ask"
CALL = ("ZZZ", "2024-03-14", "2024-06-21", "call", 52.5, 3.1, 3.3)
PUT = ("ZZZ", "2024-03-14", "2024-06-21", "put", 52.5, 1.4, 1.6)

# The file's name, its text, the facts that it lacks, and its spot.
LAYOUTS = {
    "plain": (
        "a.csv",
        """
        Symbol,Quote Date,Expiration Date,Call/Put,Strike Price ($),Bid Price,Ask Price,Underlying
        zzz,2024-03-14,2024-06-21,Call,52.5,3.1,3.3,54.2
        zzz,2024-03-14,2024-06-21,Put,52.5,1.4,1.6,54.2
        """,
        {},
        54.2,
    ),
    "yfinance": (
        "a.csv",
        """
        ,contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,contractSize
        0,ZZZ240621C00052500,2024-03-01 15:00:00+00:00,52.5,9,3.1,3.3,REGULAR
        1,ZZZ240621P00052500,2024-03-02 15:00:00+00:00,52.5,9,1.4,1.6,REGULAR
        """,
        {"date": "2024-03-14", "spot": 54.2},
        54.2,
    ),
    "optionmetrics": (
        "a.csv",
        """
        secid,date,symbol,exdate,last_date,cp_flag,strike_price,best_bid,best_offer,ticker
        7,20240314,ZZZ 240621C52500,20240621,20240301,C,52500,3.1,3.3,ZZZ
        7,20240314,ZZZ 240621P52500,20240621,,P,52500,1.4,1.6,ZZZ
        """,
        {},
        None,
    ),
    "optionmetrics without symbols": (
        "a.csv",
        """
        date,exdate,cp_flag,strike_price,best_bid,best_offer,ticker
        14MAR2024,21JUN2024,C,52500,3.1,3.3,ZZZ
        14MAR2024,21JUN2024,P,52500,1.4,1.6,ZZZ
        """,
        {},
        None,
    ),
    "datashop": (
        "a.csv",
        """
        underlying_symbol,quote_date,expiration,strike,option_type,close,bid_1545,ask_1545,\
underlying_bid_1545,underlying_ask_1545,active_underlying_price_1545,bid_eod,ask_eod
        ZZZ,3/14/2024 0:00:00,6/21/2024 0:00:00,52.5,c,9,3.1,3.3,54,54.5,0.00,8,9
        ZZZ,3/14/2024 0:00:00,6/21/2024 0:00:00,52.5,p,9,1.4,1.6,54,54.5,0.00,8,9
        """,
        {},
        54.25,
    ),
    "historicaloptiondata": (
        "a.csv",
        """
        UnderlyingSymbol,UnderlyingPrice,Flags,OptionRoot,Type,Expiration, DataDate,Strike,Bid,Ask
        ZZZ,54.2,*,ZZZ240621C00052500,call,06/21/2024,03/14/2024 16:00,52.5,3.1,3.3
        ZZZ,54.2,*,ZZZ240621P00052500,put,06/21/2024,03/14/2024 16:00,52.5,1.4,1.6
        """,
        {},
        54.2,
    ),
    "ivolatility": (
        "a.csv",
        """
        symbol,date,adjusted close,option symbol,expiration,strike,call/put,style,ask,bid,unadjusted
        ZZZ,3/14/24,27.1,ZZZ   240621C00052500,6/21/24,52.5,C,A,3.3,3.1,54.2
        ZZZ,3/14/24,27.1,ZZZ   240621P00052500,6/21/24,52.5,P,A,1.6,1.4,54.2
        """,
        {},
        54.2,
    ),
    "orats": (
        "a.csv",
        """
        ticker,stkPx,expirDate,strike,cBidPx,cValue,cAskPx,pBidPx,pValue,pAskPx,cBidIv,spot_px,trade_date
        ZZZ,54.2,6/21/2024,52.5,3.1,3.2,3.3,1.4,1.5,1.6,0.2,,3/14/2024
        """,
        {},
        54.2,
    ),
    "barchart": (
        "zzz-options-exp-2024-06-21-monthly-show-all-stacked-03-14-2024.csv",
        """
        Strike,Bid,Midpoint,Ask,"Volume Open Interest Ratio",IV,Type,Time
        52.50,3.10,3.20,3.30,18.0%,Call,03/01/24
        52.50,1.40,1.50,1.60,18.0%,Put,N/A
        "Downloaded from Barchart.com as of 03-14-2024 04:50pm CDT"
        """,
        {},
        None,
    ),
    "cboe 2011": (
        "a.dat",
        """
        ZZZ (ZED CORP),54.20,+0.24,
        Mar 14 2024 @ 14:03 ET,
        Calls,Last Sale,Bid,Ask,Puts,Last Sale,Bid,Ask,
        24 Jun 52.50 (ZZZ2421F52.5-E),9,3.1,3.3,24 Jun 52.50 (ZZZ2421R52.5-E),9,1.4,1.6,
        """,
        {},
        54.2,
    ),
    "cboe 2020": (
        "a.dat",
        """
        ZZZ (Zed Corp),54.2,-0.1
        Mar 14 2024 @ 20:49 ET,Bid,54,Ask,55,Size,1x1,Vol,
        Expiration Date,Calls,Bid,Ask,Strike,Puts,Bid,Ask
        06/21/2024,ZZZ240621C00052500,3.1,3.3,52.500,ZZZ240621P00052500,1.4,1.6
        """,
        {},
        54.2,
    ),
    "cboe 2023": (
        "a.csv",
        """
        Zed Corp,Last: 54.2,Change:  -0.1
        "Date: March 14, 2024 at 11:24 PM EDT",Bid: 54,Ask: 55
        Expiration Date,Calls,Bid,Ask,Strike,Puts,Bid,Ask
        Fri Jun 21 2024,ZZZ240621C00052500,3.1,3.3,52.50,ZZZ240621P00052500,1.4,1.6
        """,
        {},
        54.2,
    ),
    "optionsdx": (
        "zzz_eod_202403.txt",
        """
        [QUOTE_UNIXTIME], [QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [C_LAST], [C_SIZE], \
[C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK], [STRIKE_DISTANCE]
        1710446400, 2024-03-14, 54.200, 2024-06-21, 9, 1 x 1, 3.100, 3.300, 52.500, 1.400, 1.600, 2
        """,
        {},
        54.2,
    ),
    "nse": (
        "option-chain-ED-ZZZ-21-Jun-2024.csv",
        """
        CALLS,,PUTS
        ,OI,LTP,BID QTY,BID,ASK,STRIKE,BID QTY,BID,ASK,LTP,OI,
        ,-,-,"1,000",3.10,3.30,52.50,25,1.40,1.60,-,-,
        """,
        {"date": "2024-03-14"},
        None,
    ),
    "puts on the left": (
        "a_2024-03-14.csv",
        """
        Symbol:,ZZZ
        Expiration: 21 June 2024
        Puts,,,Calls,
        Bid,Ask,Strike,Bid.1,Ask.1
        1.4,1.6,52.5,3.1,3.3
        """,
        {},
        None,
    ),
    "a broker's symbols": (
        "a.csv",
        """
        Date,Symbol,Bid,Ask
        2024-03-14,.ZZZ240621C52.5,3.1,3.3
        2024-03-14,O:ZZZ240621P00052500,1.4,1.6
        """,
        {},
        None,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_quotes(layout, write, rows):
    name, text, facts, spot = LAYOUTS[layout]
    quotes = read_chain(write(text, name), **facts)
    assert rows(quotes, f"{QUOTE} spot price") == [(*CALL, spot, None), (*PUT, spot, None)]
    assert quotes.dtypes.astype(str).to_dict() == CHAIN


def test_one_price_is_taken_only_without_bids_and_the_mid_comes_first(write, rows):
    path = write("""
        ticker,date,expiry,type,strike,last,mark
        ZZZ,2024-03-14,2024-06-21,C,50,9,3.2
        """)
    assert rows(read_chain(path), "bid ask price") == [(None, None, 3.2)]


def test_a_bid_without_an_ask_does_not_fall_back_on_the_last_price(write):
    path = write("ticker,date,expiry,type,strike,last,bid\nZZZ,2024-03-14,2024-06-21,C,50,9,3\n")
    with pytest.raises(InputError, match="no column for the ask"):
        read_chain(path)


def test_symbols_give_the_root_the_underlying_and_adjustments(write, rows):
    path = write("""
        date,contractSymbol,bid,ask,contractSize
        2024-03-14,SPXW240621C05000000,1,2,REGULAR
        2024-03-14,AMD1240621P00100000,1,2,REGULAR
        2024-03-14,AMD240621P00100000,1,2,MINI
        """)
    assert rows(read_chain(path), "ticker root adjusted strike") == [
        ("SPX", "SPXW", False, 5000),
        ("AMD", "AMD1", True, 100),
        ("AMD", "AMD", True, 100),
    ]


def test_flags_give_the_settlement_and_adjustments(write, rows):
    path = write("""
        ticker,date,exdate,cp_flag,strike_price,best_bid,best_offer,am_settlement,ss_flag,forward_price
        SPX,2024-03-14,2024-06-21,C,5000000,210,212,1,0,5150.5
        SPX,2024-03-14,2024-06-21,C,5000000,211,213,0,1,-99.99
        """)
    assert rows(read_chain(path), "root adjusted strike forward") == [
        ("SPX-AM", False, 5000, 5150.5),
        ("SPX-PM", True, 5000, None),
    ]


@pytest.mark.parametrize(
    ("quotes", "strike"),
    [("C,4005,210,212", 4005), ("P,5000,80,82", 5000), ("P,5000,0.8,0.9", 5)],
)
def test_optionmetrics_strikes_are_divided_only_where_they_are_thousandths(write, quotes, strike):
    header = "ticker,date,exdate,cp_flag,strike_price,best_bid,best_offer"
    path = write(f"{header}\nZZZ,2024-03-14,2024-06-21,{quotes}\n")
    assert read_chain(path)["strike"][0] == strike


def test_strikes_that_could_be_either_name_the_setting(write):
    header = "ticker,date,exdate,cp_flag,strike_price,best_bid,best_offer"
    path = write(f"{header}\nZZZ,2024-03-14,2024-06-21,C,5000,80,82\n")
    with pytest.raises(InputError, match="strike_divisor"):
        read_chain(path)
    assert read_chain(path, reading={"strike_divisor": 1000})["strike"][0] == 5


def test_unmarked_sides_are_checked_by_their_prices(write, rows):
    facts = {"ticker": "ZZZ", "date": "2024-03-14", "expiry": "2024-06-21"}
    calls_left = write("bid,ask,strike,bid,ask\n6,7,50,1,2\n1,2,60,5,6\n")
    assert rows(read_chain(calls_left, **facts), "kind bid")[:2] == [("call", 6), ("put", 1)]
    with pytest.raises(InputError, match="nothing shows that the first is the calls"):
        read_chain(write("bid,ask,strike,bid,ask\n1,2,50,6,7\n5,6,60,1,2\n"), **facts)


def test_two_bids_in_one_quote_are_refused(write):
    path = write("ticker,date,expiry,type,strike,bid,ask,Bid\nZ,2024-03-14,2024-06-21,C,5,1,2,3\n")
    with pytest.raises(InputError, match="could be the bid"):
        read_chain(path)


def test_empty_cells_are_null_and_their_rows_stay(write, rows):
    path = write("""
        ticker,date,expiry,kind,strike,bid,ask
        ,,,,50,,N/A
        NA,2024-03-14,2024-06-21,put,,-,2
        """)
    assert rows(read_chain(path), QUOTE) == [
        (None, None, None, None, 50, None, None),
        ("NA", "2024-03-14", "2024-06-21", "put", None, None, 2),
    ]
