"""Read the chains, cut them into parts of one ticker and month, and select the study's days."""

import shutil
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from skewlab.errors import InputError
from skewlab.market import reasons
from skewlab.sources.files import iter_chain
from skewlab.sources.sample import sample_chain
from skewlab.sources.yahoo.snapshots import read_snapshot
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import write_table
from skewlab.storage import digest, read_json, write_json
from skewlab.tickers import file_stem, ticker_key
from skewlab.words import listed

_NO_TICKER = "(none)"


def _pieces(job: Job, file: Record, warn: Callable[[str], None]) -> Iterator[pd.DataFrame]:
    settings = job.settings
    if settings["source"] == "sample":
        yield sample_chain()
    elif settings["source"] == "yahoo":
        yield read_snapshot(Path(file["path"])).assign(ticker=file["ticker"])
    else:
        yield from iter_chain(
            file["path"],
            warn,
            columns=settings["columns"],
            reading=settings["reading"],
            **file["facts"],
        )


def _split(pieces: Iterable[pd.DataFrame], folder: Path) -> Record:
    """Write each piece's parts into `folder`, and describe every ticker and day in them."""
    days = []
    unplaced: Counter[str] = Counter()
    for number, piece in enumerate(pieces):
        placed = piece["ticker"].notna() & piece["date"].notna()
        unplaced.update(piece["ticker"][~placed].fillna(_NO_TICKER))
        piece = piece[placed]
        months = piece["date"].to_numpy().astype("datetime64[M]")
        hashes = pd.util.hash_pandas_object(piece, index=False).to_numpy()
        for (ticker, month), at in piece.groupby(["ticker", months]).indices.items():
            # The prefix matters: Parquet readers skip a file whose name starts like `_SPX`.
            part = f"part-{file_stem(ticker)}-{pd.Timestamp(month):%Y-%m}"
            fragment, rows = folder / f"{part}.{number}.parquet", piece.iloc[at]
            write_table(fragment, rows)
            spots = rows["spot"].where(rows["spot"] > 0).groupby(rows["date"]).median()
            for date, within in rows.groupby("date").indices.items():
                days.append(
                    {
                        "ticker": ticker,
                        "date": f"{date:%Y-%m-%d}",
                        "part": part,
                        "fragment": f"{folder.name}/{fragment.name}",
                        "n": len(within),
                        # A sum is the same whatever the rows' order and files.
                        "hash": int(hashes[at[within]].sum()),
                        "spot": None if pd.isna(spots[date]) else spots[date],
                    }
                )
    return {"days": days, "unplaced": unplaced}


def _indexes(job: Job, files: list[Record]) -> list[Record]:
    """Each file's index. A file that is as it was is not read again."""
    root, indexes, folders = job.cache / "chains", [], set()
    reading = {key: job.settings[key] for key in ("columns", "reading")}
    for file in job.progress(files, "files"):
        folder = root / digest(job.code, reading, file)
        if not (folder / "index.json").is_file():
            doubts: list[str] = []
            index = _split(_pieces(job, file, doubts.append), folder)
            write_json(folder / "index.json", index | {"doubts": doubts})
        indexes.append(read_json(folder / "index.json"))
        for doubt in indexes[-1]["doubts"]:
            job.warn(doubt)
        folders.add(folder)
    for unused in set(root.iterdir()) - folders:
        shutil.rmtree(unused, ignore_errors=True)
    return indexes


def _wanted_tickers(job: Job, found: set[str]) -> set[str]:
    asked = {ticker_key(ticker): ticker for ticker in job.settings["tickers"] or found}
    missing = [asked[key] for key in asked.keys() - set(map(ticker_key, found))]
    if missing and job.settings["source"] != "yahoo":
        raise InputError(
            f"tickers: the chains have no {listed(sorted(missing))}, only "
            f"{listed(sorted(found), most=20)}. Correct or remove it."
        )
    wanted = {ticker for ticker in found if ticker_key(ticker) in asked}
    for key, count in Counter(map(ticker_key, wanted)).items():
        if count > 1:
            alike = sorted(ticker for ticker in wanted if ticker_key(ticker) == key)
            job.warn(f"{listed(alike)} look like one ticker, but are studied apart.")
    return wanted


def run(job: Job) -> Record:
    pulled = job.record("snapshots") if "snapshots" in job.inputs else {}
    files = pulled.get("inputs", job.settings["files"])
    indexes = _indexes(job, files)
    days = [day for index in indexes for day in index["days"]]
    if not days:
        raise InputError(f"chains: {files[0]['path']} has no quote with a ticker and a date.")
    wanted = _wanted_tickers(job, {day["ticker"] for day in days})
    start, end = job.settings["start"] or "0", job.settings["end"] or "9"

    dropped: dict[str, Counter[str]] = defaultdict(Counter)
    for index in indexes:
        for ticker, count in index["unplaced"].items():
            dropped[ticker][reasons.INCOMPLETE] += count
    rows_read = sum(day["n"] for day in days) + sum(counts.total() for counts in dropped.values())
    parts: dict[str, Any] = {}
    spots: dict[str, dict[str, float | None]] = defaultdict(dict)
    for day in sorted(days, key=lambda day: (day["ticker"], day["date"])):
        ticker, date = day["ticker"], day["date"]
        if ticker not in wanted or not start <= date <= end:
            reason = reasons.OTHER_DATE if ticker in wanted else reasons.OTHER_TICKER
            dropped[ticker][reason] += day["n"]
            continue
        part = parts.setdefault(day["part"], {"ticker": ticker, "n": 0, "days": {}})
        part["n"] += day["n"]
        entry = part["days"].setdefault(date, {"n": 0, "hash": 0, "fragments": []})
        entry["n"] += day["n"]
        entry["hash"] = (entry["hash"] + day["hash"]) % 2**64
        entry["fragments"].append(day["fragment"])
        spots[ticker][date] = spots[ticker].get(date) or day["spot"]
    if not parts:
        dates = [day["date"] for day in days if day["ticker"] in wanted]
        raise InputError(
            f"start, end: no quote lies between them. The chains run from {min(dates)} to "
            f"{max(dates)}; choose dates among those."
        )
    if absent := sorted(wanted - spots.keys()):
        job.warn(f"{listed(absent)}: left out, as no quote lies between start and end.")
    return {
        "source": job.settings["source"],
        "inputs": [{"role": "chains", **file} for file in files],
        "failures": pulled.get("failures", {}),
        "quote_times": pulled.get("quote_times", {}),
        "rows_read": rows_read,
        "dropped": dropped,
        "tickers": spots,
        "parts": parts,
    }
