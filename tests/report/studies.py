"""Small made-up studies, and what their pages say."""

import html
import json
import re
import warnings

import pandas as pd

import skewlab
from skewlab.errors import StudyWarning
from skewlab.study.result import StudyResult
from tests.support import made_up

MARKUP = "<img src=x onerror=alert(1)></script>&$x$"  # a label that must stay text


def study(chains, **keys):
    """`chains` maps a ticker to its rows of `made_up.chain`, made with its place as the seed."""
    closes = [made_up.closes(seed).assign(ticker=ticker) for seed, ticker in enumerate(chains)]
    rows = [own.assign(ticker=ticker) for ticker, own in chains.items()]
    keys = {"rate": made_up.RATE, "exercise": "european"} | keys
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StudyWarning)
        return skewlab.run_study(chains=pd.concat(rows), closes=pd.concat(closes), **keys)


def with_tables(result, **tables):
    whole = {name: result.table(name) for name in result.table_names}
    return StudyResult(result.manifest, whole | tables, list(map(result.model, result.model_info)))


def words_of(page):
    """What a reader without scripts is shown, folded parts included."""
    source = re.sub(r"(?s)<(script|style)\b.*?</\1>", "", page.read_text(encoding="utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", source)).split())


def explorer_data(page):
    source = page.read_text(encoding="utf-8")
    return json.loads(re.search(r'id="explorer-data">(.*?)</script>', source)[1])
