from datetime import date

import pandas as pd

_KEY = ["ticker", "date", "expiry", "kind", "strike"]


def as_date(text):
    return text and date.fromisoformat(text)


def pairs(result):
    return [(ticker, path) for ticker, paths in result.files.items() for path in paths]


def assert_same_quotes(tables, expected):
    expected = expected.astype({"date": "datetime64[us]", "expiry": "datetime64[us]"})
    actual = pd.concat(tables)[expected.columns]
    pd.testing.assert_frame_equal(
        actual.sort_values(_KEY, ignore_index=True), expected.sort_values(_KEY, ignore_index=True)
    )
