"""Our column names, and vendors' headers for each, best first.

A header is written here as its `key`. Words of `FILLER` need no entries of their own: `Option Bid
Price` is found under `bid`.
"""

import re
import unicodedata
from functools import lru_cache


def _table(**headers: str) -> dict[str, list[str]]:
    return {name: text.split() for name, text in headers.items()}


_DATE = """date tradedate tradingdate datadate pricedate businessdate asofdate asof observationdate
    dlycaldt caldt effectivedate recorddate timeperiod datum data fecha dato datetime timestamp"""
# Not for chains, where Barchart's `Time` is that of the last trade.
_SERIES_DATE = f"{_DATE} day time dt"
_TICKER = """ticker tic tickersymbol stocksymbol actsymbol tckrsymb symbol sym stock instrument"""

CHAIN_HEADERS = _table(
    contract="""contractsymbol optionsymbol occsymbol osisymbol occ osi opra opracode optionroot
        optionticker contractname contractid contract option symbol ticker calls puts""",
    ticker=f"""underlyingsymbol underlyingticker undsymbol underlying underlier {_TICKER}""",
    date=f"""quotedate sessiondate snapshotdate valuationdate pricingdate tdate traddt {_DATE}
        quotedatetime quotetime quotereadtime snapshottime snapshot downloaddate fetchdate
        quoteunixtime""",
    expiry="""expiry expiration expirationdate expirydate exdate expiredate expirdate expdate
        expirydt xprydt maturitydate expires exp maturity expireunix verfall verfallstag
        echeance vencimiento""",
    kind="""kind optiontype cpflag callput putcall callorput putorcall right cp pc opttype optiontyp
        optntp contracttype putcallindicator type side flag typ art""",
    strike="strike strikeprice strikepr strkpric exerciseprice strikes basispreis k",
    bid="bid bestbid bid1545 bideod closebid closingbid geld",
    ask="ask bestask offer bestoffer ask1545 askeod closeask closingask brief",
    price="""mid midpoint mark midquote meanprice settle settlement settlepr sttlmpric close
        clspric last lastsale lasttradeprice ltp premium marketprice optionprice price""",
    spot="""spot spotprice underlyingprice underlyinglast underlyingclose underlyingspot
        underlyingmid underlyingvalue activeunderlyingprice activeunderlyingprice1545
        unadjustedstockprice unadjustedclose unadjusted undprice undrlygpric underlying indexlevel
        s0 s""",
    stock_price="stockprice stkpx stockpriceclose stockclose stocklast shareprice",
    underlying_bid="underlyingbid underlyingbid1545 underlyingbideod",
    underlying_ask="underlyingask underlyingask1545 underlyingaskeod",
    forward="forward forwardprice fwd",
    root="root rootsymbol optionroot tradingclass optionclass",
    settlement="""amsettlement amsetflag amsettled settlementtype settlementtime expirytod ampm
        settlement""",
    adjusted="adjusted isadjusted ssflag specialsettlement nonstandard isnonstandard",
    contract_size="contractsize sharespercontract multiplier",
    volume="""volume totalvolume tradevolume tradedvolume volumetraded noofcontracts contracts
        ttltradgvol volu vol""",
    exercise="exercise exercisestyle exercisetype optionstyle style",
    exchange="exchange exchangecode exch venue mic",
)
# A file is read without these where it has two columns for one.
OPTIONAL = ("volume", "exercise", "exchange")
LAST_TRADE_HEADERS = ("lasttradedate", "lasttradedatetime", "lasttradetime")
# What calls and puts side by side each have a column of.
SIDED = ("contract", "kind", "bid", "ask", "price", "volume")
SIDE_WORDS = _table(call="call calls c ce", put="put puts p pe")

CLOSES_HEADERS = _table(
    date=_SERIES_DATE,
    ticker=f"{_TICKER} code",
    adj_close="""adjclose adjustedclose closeadj closeadjusted adjusted adjprice adjustedprice
        adjclosing adjustedclosing""",
    close="""close closelast closing unadjustedclose closeunadj prc dlyprc dlyclose prccd last
        zamkniecie schluss schlusskurs zuletzt cloture dernier cierre ultimo chiusura fechamento
        slotkoers kurs price value""",
    dividend="dividend dividends dividendamount divamt divcash exdividend dlyorddivamt divd",
    # Not Yahoo's `Stock Splits`: its closes are already adjusted for them.
    split="split splitcoefficient splitfactor splitratio",
    price_factor="cfacpr dlycumfacpr ajexdi",
    security="permno secid gvkey",
)
# CRSP marks a mid of bid and ask by a minus sign, and no price by zero.
SIGNED_CLOSES = ("prc", "dlyprc")
# Headers beside the close, which are not tickers.
BAR_HEADERS = ("open", "high", "low", "volume", "vol", "change", "return", "returns", "ret")

RATES_HEADERS = _table(
    date=_SERIES_DATE,
    rate="""rate zerorate riskfreerate riskfree interestrate spotrate yield zeroyield rf r zins
        zinssatz taux""",
    days="days daystomaturity maturitydays tenordays dtm",
    years="years yearstomaturity maturityyears tenoryears",
    maturity="maturity tenor term",
)

DIVIDENDS_HEADERS = _table(
    date="exdate exdividenddate exdivdate exeffdate exdt disexdt date datum day time dt",
    ticker=f"{_TICKER} code",
    amount="""amount cashamount dividend dividends dividendamount dividendpershare cashdividend
        divamt disdivamt divcash div dps value""",
)
PAYMENT_DATE_HEADERS = ("paymentdate", "paydate", "payabledate", "paydt", "recorddate")

# `date` and `ticker` serve every kind of file; these outrank them for one kind.
OWN_NAMES = {
    "chain": {},
    "closes": {"close_date": "date", "close_ticker": "ticker"},
    "rates": {"rate_date": "date"},
    "dividends": {"dividend_date": "date"},
}
HEADERS = {
    "chain": CHAIN_HEADERS,
    "closes": CLOSES_HEADERS,
    "rates": RATES_HEADERS,
    "dividends": DIVIDENDS_HEADERS,
}
SIDED_NAMES = tuple(f"{side}_{name}" for side in SIDE_WORDS for name in SIDED if name != "kind")

FILLER = frozenset(
    {"option", "opt", "price", "px", "the", "of", "in", "daily", "usd", "eur", "gbp", "inr"}
    | {"pct", "percent", "decimal", "utc", "et"}
)
# Barchart writes this header and no field under it.
PHANTOM_HEADERS = ("volumeopeninterestratio",)
# Headers that mark an OptionMetrics export, whose strikes are in thousandths unless rescaled.
OPTIONMETRICS_HEADERS = ("exdate", "cpflag", "bestoffer", "secid", "optionid")

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_REMARK = re.compile(r"(?<=\w)\s*(\([^()]*\)|\[[^][]*\])$|^\d\. ")


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """`cBidPx` and `[C_BID_PX]` both give ("c", "bid", "px")."""
    plain = unicodedata.normalize("NFKD", header).encode("ascii", "ignore").decode()
    return tuple(word.lower() for word in _WORD.findall(plain))


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """A header without case, accents, spaces and punctuation."""
    return "".join(words(header))


@lru_cache(maxsize=4096)
def loose_key(header: str) -> str:
    """The key without filler words and a unit in brackets: `Strike Price ($)` gives `strike`."""
    if "%" in header and key(header).startswith(("price", "close", "last", "bid", "ask")):
        return ""
    bare = words(_REMARK.sub("", header))
    return "".join([word for word in bare if word not in FILLER] or bare)
