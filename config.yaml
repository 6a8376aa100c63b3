# One file is one study. Copy it, edit it, and run: skewlab run mine.yaml
# Keys that are commented out show their defaults or an example.

# Results go to results/<name>/.
name: sample

# sample; yahoo (today); dolthub or marketdata (past dates); none (closes alone); or a path, a glob
# or a list of them. Where a file lacks a fact, add it:
#   chains:
#     - {path: aapl.csv, ticker: AAPL, date: 2025-03-05, expiry: 2025-04-17, spot: 235.74}
chains: sample

# Replicate and audit the two papers too. {closes: PATH or yahoo} also recomputes their moments.
papers: true

# preset: paper           # the first paper's method; any other key overrides it
# tickers: [AAPL, MSFT]   # default: all in the chains; required with a service
# closes: closes/{ticker}.csv   # default: sample with the sample, else yahoo
# rate: 0.0125            # a continuously compounded decimal, or a file; default as for closes
# dividends: dividends.csv   # ticker, date, amount; default: projected from those paid
# dividend_yield: 0.02    # or {TICKER: yield}; for forwards that put-call parity cannot give
# earnings: earnings.csv  # ticker, date and optionally time; or dolthub
# calendar: XTAI          # an exchange, or {TICKER: exchange}; default: inferred
# start: 2023-01-03       # first and last quote date, both included; default: all
# end: 2023-12-29

# window: 252             # daily log-returns behind each estimate, ending on the quote date
# returns: adjusted       # or close
# day_count: 365          # or 360: days in the year of the time to expiry
# market_price: mid       # or last: the last trade, as in the papers
# forward: auto           # or parity, dividends, spot (no dividends, as in the papers)
# exercise: auto          # or european, american
# models: [bs, gc3, third_moment]   # default: all
# model_files: [merton.py]   # Python files with models of your own
# holdout: auto           # or next_day, strikes
# loss: price             # or volatility: what fits minimise and the ranking uses
# carry: moneyness        # or strike, dynamic: how a smile is carried to the next day
# outcomes: false         # true: also score forecasts against the prices that followed
# horizons: [21]          # trading days ahead, for those forecasts
# burn_in: 1000           # returns before the first forecast

# filters:                # each may be null
#   kinds: [call, put]
#   min_days: 7           # calendar days to expiry, included
#   max_days: 365
#   expiries: [2025-06-20]   # only these; default: all
#   target_days: 100      # only the expiry nearest this many days; default: all
#   bad_quotes: drop      # or keep, to flag those that break bounds or contradict their neighbours
#   min_price: auto       # 0.10, or ten ticks for a cheap underlying
#   min_volume: auto      # or a number; auto drops closing prices that did not trade
#   moneyness: 0.2        # |strike / forward - 1| at most this
#   otm_only: true        # calls with strike >= forward, puts with strike < forward

# columns: {strike: Basispreis}   # our name to a file's header, where it is not recognised
# reading: {date_order: dmy}      # only where a file is ambiguous; the error names the setting
# offline: false          # true: use what is stored, and call no service
