"""Yahoo through yfinance, and the append-only stores of its chains and daily bars."""
