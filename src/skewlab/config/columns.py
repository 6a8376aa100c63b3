"""List the column names that the config key `columns` can map to a file's headers."""

COLUMN_NAMES = (
    *("date", "ticker"),
    *("contract", "expiry", "kind", "strike", "bid", "ask", "price", "spot", "forward"),
    *("stock_price", "underlying_bid", "underlying_ask"),
    *("root", "settlement", "adjusted", "contract_size", "volume", "exercise", "exchange"),
    *("quote_time", "days_to_expiry", "last_price", "last_trade_date"),
    *("call_contract", "call_bid", "call_ask", "call_price", "call_volume"),
    *("put_contract", "put_bid", "put_ask", "put_price", "put_volume"),
    *("close", "adj_close", "dividend", "split", "price_factor", "security", "series"),
    *("close_date", "close_ticker"),
    *("rate", "days", "years", "maturity", "rate_date"),
    *("amount", "dividend_date"),
    *("earnings_date", "earnings_time"),
)
