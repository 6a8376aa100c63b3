"""List the headers that vendors use for each of skewlab's column names, best first.

A header is written as its `header_key`. Words of `FILLER` need no entries: `Option Bid Price` is
found under `bid`. A header that means something else to one vendor is in `vendors`.
"""

import re
import unicodedata
from functools import lru_cache


def aliases(**headers: str) -> dict[str, list[str]]:
    """Split each space-separated string of headers into a list."""
    return {name: text.split() for name, text in headers.items()}


_DATE = """date tradedate tradingdate datadate pricedate businessdate asofdate asof observationdate
    dlycaldt caldt effectivedate recorddate timeperiod datum data fecha dato datetime timestamp
    traddt tradedt trddt 交易日期 日期 交易日"""
# Not for chains, where Barchart's `Time` is that of the last trade.
_SERIES_DATE = f"{_DATE} day time dt idxtrd01 indexdate 时间"
_TICKER = """ticker tic tickersymbol stocksymbol actsymbol tckrsymb symbol sym stock instrument"""

_SETTLEMENT = """settle settleprice settlement settlementprice settlepr sttlmpric finalp 结算价
    日结算价 今结算 結算價"""
_CLOSE = "close closeprice clspric closing dayclose 收盘价 日收盘价 今收盘 收盤價"
_LAST = "last lastprice lastsale lasttradeprice ltp lastpric lasttradedprice 最新价 最後成交價"

CHAIN_HEADERS = aliases(
    contract="""contractsymbol optionsymbol occsymbol osisymbol occ osi opra opracode optionroot
        optionticker contractname contractid contract option symbol ticker calls puts
        instrumentname instrument detailsticker security tradecode contractcode 交易代码
        合约交易代码 合约代码 期权代码 secname optionname shortname 期权简称 合约简称 期权名称
        合约名称 contractd localsymbol""",
    ticker=f"""underlyingsymbol underlyingticker undsymbol underlying underlier {_TICKER}
        underlyingsecuritysymbol underlyingcode uscode optionmarkcode 标的代码 标的证券代码
        标的证券交易代码""",
    date=f"""quotedate sessiondate underlyingtime snapshotdate valuationdate pricingdate tdate
        traddt {_DATE}
        quotedatetime quotetime quotereadtime snapshottime snapshot downloaddate fetchdate
        quoteunixtime quotetimeinlong lastquotelastupdated daylastupdated ts""",
    expiry="""expiry expiration expirationdate expirydate exdate expiredate expirdate expdate
        expirydt xprydt maturitydate expires exp maturity expireunix verfall verfallstag
        echeance vencimiento expirationtimestamp detailsexpirationdate exercisedate exeenddate
        lasttradedateorcontractmonth 契約到期日 到期日 到期日期 期权到期日 行权日 期权行权日
        最后交易日 最後交易日 最後結算日 finalsettlementdate finalsettlementday lasttradingday
        到期月份週別 到期月份 contractmonthweek contractmonth expirymonth""",
    kind="""kind optiontype cpflag callput putcall callorput putorcall right cp pc opttype
        optiontyp optntp contracttype putcallindicator detailscontracttype corp exemode 认购认沽
        看涨看跌 買賣權 買賣權別 期权类型 合约类型 type side flag typ art 类型""",
    strike="""strike strikeprice strikepr strkpric exerciseprice strikes basispreis
        detailsstrikeprice exeprice 行权价 行权价格 执行价 执行价格 履約價 履約價格 strikek
        kstrike k x""",
    bid="""bid bidprice bestbid bid1545 bideod closebid closingbid geld lastbestbid lastquotebid
        最後最佳買價 買價 买价 买一价""",
    ask="""ask askprice bestask offer bestoffer ask1545 askeod closeask closingask brief lastbestask
        lastquoteask 最後最佳賣價 賣價 卖价 卖一价""",
    price=f"""mid midprice midpoint mark markprice midquote meanprice {_SETTLEMENT} {_CLOSE}
        rtsettle {_LAST} premium marketprice optionprice market mkt pmarket pmkt marketvalue
        observed actual price""",
    spot="""spot spotprice underlyingprice underlyinglast underlyingclose underlyingspot
        underlyingmid underlyingvalue activeunderlyingprice activeunderlyingprice1545
        unadjustedstockprice unadjustedclose unadjusted undprice undclose undrlygpric underlying
        indexlevel indexprice underlyingassetprice underlyingassetvalue underlyingscrtclose undl
        undrlngst 标的收盘价 标的证券收盘价 标的价格 s0 s""",
    stock_price="stockprice stkpx stockpriceclose stockclose stocklast shareprice",
    underlying_bid="underlyingbid underlyingbid1545 underlyingbideod",
    underlying_ask="underlyingask underlyingask1545 underlyingaskeod",
    forward="forward forwardprice fwd",
    root="root rootsymbol optionroot tradingclass optionclass",
    settlement="""amsettlement amsetflag amsettled settlementtype settlementtime expirytod ampm
        settlement""",
    adjusted="adjusted isadjusted ssflag specialsettlement nonstandard isnonstandard",
    contract_size="""contractsize sharespercontract multiplier detailssharespercontract
        contractmultiplier contractunit newbrdlotqty marketlot 合约单位 合约乘数""",
    volume="""volume totalvolume tradevolume tradedvolume volumetraded noofcontracts contracts
        ttltradgvol tottradedqty totaltradedvolume trdnocon dayvolume 成交量 volm
        volu vol""",
    exercise="exercise exercisestyle exercisetype optionstyle detailsexercisestyle 行权方式 style",
    exchange="exchange exchangecode exch venue mic",
    quote_time="""quotetime quotedatetime quotereadtime quoteunixtime snapshottime datetime
        timestamp time""",
    days_to_expiry="",  # only by a vendor's header or the user's, as vendors count days differently
    last_price=f"{_LAST} {_CLOSE}",
    last_trade_date="lasttradedate lasttradedatetime lasttradetime lasttrade tradetimeinlong",
)
# A file is read without these where it has two columns for one.
OPTIONAL = ("volume", "exercise", "exchange", "quote_time", "last_price", "last_trade_date")
SETTLEMENT_HEADERS, CLOSING_HEADERS = _SETTLEMENT.split(), _CLOSE.split()
# A header that no alias matches still dates the quotes if it has one of these in it.
SESSION_STAMP = re.compile("session|tradingday|quoted|asof")
DOWNLOAD_STAMP = re.compile("pull|fetch|download|captur|snap|scrap|collect|retriev|saved|extract")
# Too short to show that a table is a chain, unless it also has prices of options.
SHORT_STRIKE_HEADERS = ("k", "x")
# NSE's index closes, which hold a single date.
DAY_FIRST_HEADERS = ("closingindexvalue",)
MONTH_HEADERS = (
    "到期月份週別",
    "到期月份",
    "contractmonthweek",
    "contractmonth",
    "contractdate",
    "expirymonth",
    "ltd",
)
LAST_TRADE_HEADERS = ("lasttradedate", "lasttradedatetime", "lasttradetime")
# What calls and puts side by side each have a column of.
SIDED = ("contract", "kind", "bid", "ask", "price", "volume")
SIDED_DETAILS = ("last_price", "last_trade_date")
SIDE_WORDS = aliases(call="call calls c ce 认购 看涨 買權", put="put puts p pe 认沽 看跌 賣權")
# NSE's American options were CA and PA. JoinQuant writes CO and PO.
_OTHER_KINDS = aliases(
    call="ca co 认购期权 看涨期权 购 認購", put="pa po 认沽期权 看跌期权 沽 認售"
)
KINDS = {word: kind for kind in SIDE_WORDS for word in [*SIDE_WORDS[kind], *_OTHER_KINDS[kind]]}
# What an object in a JSON document says of the quotes in it, and the header that this gets.
ENCLOSING_FIELDS = {
    **dict.fromkeys(("symbol", "ticker", "underlyingsymbol"), "underlyingSymbol"),
    **dict.fromkeys(("spot", "underlyingprice", "underlyingvalue"), "underlyingPrice"),
    **dict.fromkeys(("currentprice", "quoteregularmarketprice"), "underlyingPrice"),
    **dict.fromkeys(("date", "timestamp", "quoteregularmarkettime"), "timestamp"),
    "lasttradetime": "underlyingTime",
    **dict.fromkeys(("expiry", "expiration", "expirationdate"), "expirationDate"),
}
# A part of a JSON document that only repeats another beside it, as in NSE's chain.
REPEATING_FIELDS = {"filtered": "records"}

CLOSES_HEADERS = aliases(
    date=_SERIES_DATE,
    ticker=f"""{_TICKER} code tscode windcode sinfowindcode stkcd indexcd indexname 代码
        证券代码""",
    adj_close="""adjclose adjustedclose closeadj closeadjusted adjusted adjprice adjustedprice
        adjclosing adjustedclosing sdqadjclose""",
    close="""close closeprice closelast closing unadjustedclose closeunadj prc dlyprc dlyclose
        prccd last zamkniecie schluss schlusskurs zuletzt cloture dernier cierre ultimo chiusura
        fechamento slotkoers clspric clsprc closingindexvalue sdqclose idxtrd05 收盘价 收盘
        日收盘价 收盤價 收盤指數 kurs price value""",
    dividend="dividend dividends dividendamount divamt divcash exdividend dlyorddivamt divd",
    # Not Yahoo's `Stock Splits`: its closes are already adjusted for them.
    split="split splitcoefficient splitfactor splitratio",
    price_factor="cfacpr dlycumfacpr ajexdi",
    security="permno secid gvkey",
    series="series sctysrs",
)
# NSE lists a company's bonds and block deals under its ticker, in other series.
SHARES_SERIES = "EQ"
INDEX_NAMES = {"NIFTY50": "NIFTY", "NIFTYBANK": "BANKNIFTY", "NIFTYFINANCIALSERVICES": "FINNIFTY"}
# CRSP marks a mid of bid and ask by a minus sign, and no price by zero.
SIGNED_CLOSES = ("prc", "dlyprc")
# Headers beside the close, which are not tickers.
BAR_HEADERS = ("open", "high", "low", "volume", "vol", "change", "return", "returns", "ret", "chg")

RATES_HEADERS = aliases(
    date=_SERIES_DATE,
    rate="""rate zerorate riskfreerate riskfree interestrate spotrate yield zeroyield rf r zins
        zinssatz taux 利率 无风险利率""",
    days="days daystomaturity maturitydays tenordays dtm day",
    years="years yearstomaturity maturityyears tenoryears",
    maturity="maturity tenor term",
)

DIVIDENDS_HEADERS = aliases(
    date="exdate exdividenddate exdivdate exeffdate exdt disexdt date datum day time dt",
    ticker=f"{_TICKER} code",
    amount="""amount cashamount dividend dividends dividendamount dividendpershare cashdividend
        divamt disdivamt divcash div dps value""",
)
EARNINGS_HEADERS = aliases(
    date="""earningsdate reporteddate datereported reportdate announcementdate earningsdates rdq
        anndats date datum""",
    ticker=_TICKER,
    time="time timeofday timeoftheday reporttime earningstime earningscalltime when hour timing",
    event="eventtype",
)
PAYMENT_DATE_HEADERS = ("paymentdate", "paydate", "payabledate", "paydt", "recorddate")

# `date` and `ticker` serve every kind of file; these outrank them for one kind.
KIND_SPECIFIC_NAMES = {
    "chain": {},
    "closes": {"close_date": "date", "close_ticker": "ticker"},
    "rates": {"rate_date": "date"},
    "dividends": {"dividend_date": "date"},
    "earnings": {"earnings_date": "date", "earnings_time": "time"},
}
HEADERS = {
    "chain": CHAIN_HEADERS,
    "closes": CLOSES_HEADERS,
    "rates": RATES_HEADERS,
    "dividends": DIVIDENDS_HEADERS,
    "earnings": EARNINGS_HEADERS,
}
SIDED_NAMES = tuple(f"{side}_{name}" for side in SIDE_WORDS for name in SIDED if name != "kind")

FILLER = frozenset(
    {"option", "opt", "price", "px", "the", "of", "in", "daily", "usd", "eur", "gbp", "inr"}
    | {"pct", "percent", "decimal", "utc", "et", "fh", "ch"}
)
# Barchart writes this header and no field under it.
PHANTOM_HEADERS = ("volumeopeninterestratio",)
# Headers that mark an OptionMetrics export, whose strikes are in thousandths unless rescaled.
OPTIONMETRICS_HEADERS = ("exdate", "cpflag", "bestoffer", "secid", "optionid")

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\0-\u036f]+")
_NOT_PLAIN = re.compile("[\x80-\u036f\u2000-\u2bff]")  # accents and signs
_UNIT_OR_NUMBERING = re.compile(r"(?<=\w)\s*(\([^()]*\)|\[[^][]*\])$|^\d\. |^[mM]_|^contract\.")


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """Split a header into lower-case words: `cBidPx` and `[C_BID_PX]` give ("c", "bid", "px")."""
    plain = unicodedata.normalize("NFC", _NOT_PLAIN.sub("", unicodedata.normalize("NFKD", header)))
    return tuple(word.lower() for word in _WORD.findall(plain))


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Normalise a header by removing case, accents, spaces and punctuation."""
    return "".join(words(header))


@lru_cache(maxsize=4096)
def loose_header_key(header: str) -> str:
    """Normalise a header without filler words or a unit: `Strike Price ($)` gives `strike`."""
    if "%" in header and header_key(header).startswith(("price", "close", "last", "bid", "ask")):
        return ""
    bare = words(_UNIT_OR_NUMBERING.sub("", header))
    if any(word.isascii() and word.isalpha() for word in bare):  # a header in two scripts
        bare = tuple(filter(str.isascii, bare))
    return "".join([word for word in bare if word not in FILLER] or bare)
