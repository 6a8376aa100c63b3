"""A made-up market, and the replies that Yahoo would give about it at a given moment."""

import math
import zlib
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, cached_property
from zoneinfo import ZoneInfo

import numpy as np
from scipy.special import ndtr

from skewlab.sources.sessions import is_session

RATE = 0.043  # continuously compounded; the Treasury series below stay close to it
ANCHOR = date(2025, 6, 10)  # each listing closes at its `level` on this day
CHICAGO = {"zone": "America/Chicago", "opens": time(7, 20), "shuts": time(14)}


@cache
def trading_days():
    days = np.arange("1962-01-01", "2027-01-01", dtype="datetime64[D]")
    return days[is_session("XNYS", days)].tolist()


def midnight(day):
    return int(datetime.combine(day, time(), UTC).timestamp())


@dataclass
class Listing:
    """One symbol. Its prices depend on its name alone, not on when they are asked for."""

    symbol: str
    level: float = 100.0
    volatility: float = 0.25
    payout: float = 0.0  # of the price, each quarter
    splits: dict = field(default_factory=dict)  # day: new shares per old one
    listed: date = date(2015, 1, 1)
    zone: str = "America/New_York"
    opens: time = time(9, 30)
    shuts: time = time(16)
    currency: str = "USD"
    roots: tuple | None = None  # of its contracts; () for a symbol without options
    expiries: int = 4
    blank_days: tuple = ()  # days whose bar is all nulls
    zero_bids: bool = False  # they are zero before the open in any case
    liquid: bool = False  # last trades are near the mid and 0 to 3 days old, and else stale
    earnings: tuple = ()  # the times of its announcements, with a time zone

    @cached_property
    def days(self):
        return [day for day in trading_days() if day >= self.listed]

    @cached_property
    def closes(self):
        """Day: the close as traded."""
        random = np.random.default_rng(zlib.crc32(self.symbol.encode()))
        shocks = random.standard_t(6, len(self.days)) * self.volatility / np.sqrt(252 * 1.5)
        path = np.exp(np.cumsum(shocks)) / [self.shares(day) for day in self.days]
        path *= self.level / path[self.days.index(ANCHOR)]
        return dict(zip(self.days, path.round(3).tolist(), strict=True))

    @cached_property
    def dividends(self):
        """Ex-date: the amount as paid."""
        ex_dates = self.days[25::63] if self.payout else []
        return {day: round(self.payout * self.closes[day], 2) for day in ex_dates}

    def shares(self, day):
        """What one original share has become by `day`."""
        return math.prod(ratio for when, ratio in self.splits.items() if when <= day)

    def at(self, day, clock):
        return datetime.combine(day, clock, ZoneInfo(self.zone))

    def last_trade(self, now):
        """The day, time and price of the latest trade, and the market's state."""
        today = now.astimezone(ZoneInfo(self.zone)).date()
        day = next(d for d in reversed(self.days) if d <= today and self.at(d, self.opens) <= now)
        if now < self.at(day, self.shuts):
            return day, now, round(self.closes[day] * 0.997, 3), "REGULAR"
        state = "POST" if day == today else "PRE" if today in self.closes else "CLOSED"
        return day, self.at(day, self.shuts), self.closes[day], state

    def chart(self, now, query):
        today, traded, price, state = self.last_trade(now)
        since = int(query.get("period1", midnight(today)))
        until = int(query.get("period2", 2**40))
        first = date(1970, 1, 1) + timedelta(seconds=since - 86400)
        near = [day for day in self.days if first <= day <= today]
        opens = {day: int(self.at(day, self.opens).timestamp()) for day in near}
        days = [day for day, stamp in opens.items() if since <= stamp < until]
        scale = {day: self.shares(day) / self.shares(today) for day in days}
        closes, adjusted, kept = [], [], 1.0
        for day in reversed(days):
            close = (price if day == today else self.closes[day]) * scale[day]
            closes.insert(0, None if day in self.blank_days else close)
            adjusted.insert(0, None if day in self.blank_days else close * kept)
            kept /= 1 + self.dividends.get(day, 0) / self.closes[day]
        hours_of = now.astimezone(ZoneInfo(self.zone)).date() if state == "PRE" else today
        hours = {
            "start": int(self.at(hours_of, self.opens).timestamp()),
            "end": int(self.at(hours_of, self.shuts).timestamp()),
            "timezone": traded.tzname(),
            "gmtoffset": 0,
        }
        bars = dict.fromkeys(("open", "high", "low", "close"), closes)
        result = {
            "meta": {
                "symbol": self.symbol,
                "currency": self.currency,
                "instrumentType": "INDEX" if self.symbol.startswith("^") else "EQUITY",
                "exchangeTimezoneName": self.zone,
                "regularMarketTime": int(traded.timestamp()),
                "regularMarketPrice": price,
                "currentTradingPeriod": {"regular": hours},
                "firstTradeDate": int(self.at(self.listed, self.opens).timestamp()),
                "dataGranularity": "1d",
                "validRanges": ["1d", "5d", "1mo", "1y", "max"],
            },
            "timestamp": [opens[day] for day in days],
            "events": {
                "dividends": {
                    opens[day]: {"date": opens[day], "amount": amount * scale[day]}
                    for day, amount in self.dividends.items()
                    if day in scale
                },
                "splits": {
                    opens[day]: {"date": opens[day], "numerator": ratio, "denominator": 1}
                    for day, ratio in self.splits.items()
                    if day in scale
                },
            },
            "indicators": {
                "quote": [{**bars, "volume": [1000] * len(days)} if days else {}],
                "adjclose": [{"adjclose": adjusted}],
            },
        }
        return {"chart": {"result": [result], "error": None}}

    def options(self, now, query):
        today, traded, spot, state = self.last_trade(now)
        roots = (self.symbol.strip("^").replace("-", ""),) if self.roots is None else self.roots
        fridays = [day for day in self.days if day > today and day.weekday() == 4]
        monthly = [day for day in fridays if 15 <= day.day <= 21]
        expiries = {midnight(day): day for day in monthly[: self.expiries if roots else 0]}
        chains = []
        if expiries:
            stamp = int(query.get("date", min(expiries)))
            chain = {"expirationDate": stamp, "calls": [], "puts": []}
            for root in roots if stamp in expiries else ():
                for side in ("calls", "puts"):
                    chain[side] += self.contracts(root, side, expiries[stamp], now)
            chains.append(chain)
        quote = {
            "symbol": self.symbol,
            "currency": self.currency,
            "exchangeTimezoneName": self.zone,
            "marketState": state,
            "regularMarketPrice": spot,
            "regularMarketTime": int(traded.timestamp()),
            "dividendYield": 99.0,  # absurd, so that any use of it shows
        }
        if coming := [int(each.timestamp()) for each in self.earnings if each >= traded]:
            quote |= {f"earningsTimestamp{end}": min(coming) for end in ("", "Start", "End")}
        result = {"expirationDates": list(expiries), "quote": quote, "options": chains}
        return {"optionChain": {"result": [result], "error": None}}

    def forward(self, today, spot, expiry):
        paid = sum(
            amount * np.exp(-RATE * (day - today).days / 365)
            for day, amount in self.dividends.items()
            if today < day <= expiry
        )
        return (spot - paid) * np.exp(RATE * (expiry - today).days / 365)

    def contracts(self, root, side, expiry, now):
        today, traded, spot, state = self.last_trade(now)
        years, sign = (expiry - today).days / 365, 1 if side == "calls" else -1
        strikes = np.round(self.level * np.linspace(0.7, 1.3, 25), 1)
        forward = self.forward(today, spot, expiry)
        values = np.exp(-RATE * years) * smile(sign, forward, strikes, self.volatility, years)
        if not self.symbol.startswith("^"):
            values = np.maximum(values, sign * (spot - strikes))
        ages = [abs(step - 12) // 4 if self.liquid else 9 for step in range(len(strikes))]
        quoted = not self.zero_bids and state != "PRE"
        return [
            {
                "contractSymbol": f"{root}{expiry:%y%m%d}{side[0].upper()}{strike * 1000:08.0f}",
                "strike": strike,
                "currency": self.currency,
                "lastPrice": round(value * (1 if self.liquid else 1.5), 2),
                "bid": quoted * max(round(value * 0.995 - 0.01, 2), 0),
                "ask": quoted * round(value * 1.005 + 0.01, 2),
                "volume": 7,
                "openInterest": quoted * 120,
                "contractSize": "MINI" if root[-1] == "7" else "REGULAR",
                "expiration": midnight(expiry),
                "lastTradeDate": int((traded - timedelta(days=age)).timestamp()),
                "impliedVolatility": 1e-5,
                "inTheMoney": sign * (spot - strike) > 0,
            }
            for strike, value, age in zip(strikes.tolist(), values.tolist(), ages, strict=True)
        ]


def smile(sign, forward, strikes, volatility, years):
    """Undiscounted prices under two lognormals, one calm and one falling: skewed, no arbitrage."""
    spread = volatility * np.sqrt(years)
    value = 0
    for weight, shift, width in ((0.8, 0.15, 0.8), (0.2, -0.6, 1.5)):
        mean, deviation = forward * (1 + shift * spread), width * spread
        d1 = np.log(mean / strikes) / deviation + deviation / 2
        value += weight * sign * (mean * ndtr(sign * d1) - strikes * ndtr(sign * (d1 - deviation)))
    return value


def listings():
    treasury = {"volatility": 0.02, "roots": (), **CHICAGO}
    made_up = [
        Listing("AAPL", 200, payout=0.002, splits={date(2025, 2, 3): 4}),
        Listing("MSFT", 450, 0.22, payout=0.003),
        Listing("BRK-B", 480, 0.18),
        Listing("^SPX", 6000, 0.16, roots=("SPX", "SPXW")),
        Listing("WSU.DE", 40, 0.3, zone="Europe/Berlin", currency="EUR", roots=("WSU",)),
        Listing("SPG", 160, 0.24, payout=0.012, expiries=6, liquid=True),
        Listing("C", 78, 0.3, payout=0.007, expiries=6, liquid=True),
        Listing("AXP", 300, 0.27, payout=0.003, expiries=6, liquid=True),
        Listing("^GSPC", 6000, 0.16, listed=date(1962, 1, 2), roots=()),
        Listing(
            "BBCA.JK", 9000, listed=date(2004, 6, 8), zone="Asia/Jakarta", currency="IDR", roots=()
        ),
        Listing("ON", 50, 0.45),
        Listing("7203", 180, roots=("TM",)),
        Listing("BTC-USD", 90000, 0.6, roots=()),
        Listing("^IRX", 4.22, **treasury),
        Listing("^FVX", 4.35, **treasury),
        Listing("^TNX", 4.45, **treasury),
    ]
    return {listing.symbol: listing for listing in made_up}
