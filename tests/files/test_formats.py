"""Formats other than delimited text, and legacy encodings."""

import bz2
import gzip
import json
import lzma
import pickle
import struct
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from skewlab.errors import InputError
from skewlab.sources.files import describe_file, read_chain, read_closes

SAMPLES = Path(__file__).parent / "samples"
FRAME = pd.DataFrame({"date": pd.to_datetime(["2024-03-14", "2024-03-15"]), "close": [1.125, 2]})
EXPECTED = [("2024-03-14", 1.125), ("2024-03-15", 2)]
AT_THE_CLOSE = 1_711_656_000  # 2024-03-28


def r_vector(values, **attributes):
    """R's own serialisation, as `saveRDS` writes it."""
    if isinstance(values[0], str):
        kind, body = 16, b"".join(r_text(text) for text in values)
    elif isinstance(values[0], bytes):
        kind, body = 19, b"".join(values)
    else:
        kind, body = 14, struct.pack(f">{len(values)}d", *values)
    flags = kind | 0x200 * bool(attributes) | 0x100 * ("class_" in attributes)
    return struct.pack(">2i", flags, len(values)) + body + r_pairs(attributes)


def r_text(text):
    return struct.pack(">2i", 0x8009, len(text.encode())) + text.encode()


def r_pairs(pairs):
    tagged = (
        struct.pack(">2i", 0x402, 1) + r_text(name.strip("_").replace("_", ".")) + value
        for name, value in pairs.items()
    )
    return b"".join(tagged) + struct.pack(">i", 254) if pairs else b""


def r_frame(dates):
    return r_vector(
        [dates, r_vector([1.125, 2])],
        names=r_vector(["date", "close"]),
        class_=r_vector(["tbl_df", "data.frame"]),
        row_names=r_vector(["1", "2"]),
    )


R_START = b"X\n" + struct.pack(">3i", 2, 0x40300, 0x20300)
R_DATES = r_vector([19_796, 19_797], class_=r_vector(["Date"]))
SHANGHAI_MIDNIGHTS = [19_796 * 86_400 - 8 * 3600, 19_797 * 86_400 - 8 * 3600]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(R_START + r_frame(R_DATES)),
        bz2.compress(b"RDX2\n" + R_START + r_pairs({"a": r_frame(R_DATES), "b": r_vector([1])})),
        lzma.compress(
            R_START
            + r_frame(
                r_vector(
                    SHANGHAI_MIDNIGHTS,
                    class_=r_vector(["POSIXct", "POSIXt"]),
                    tzone=r_vector(["Asia/Shanghai"]),
                )
            )
        ),
        R_START
        + r_vector(
            [1.125, 2],
            dim=struct.pack(">4i", 13, 2, 2, 1),
            dimnames=r_vector([struct.pack(">i", 254), r_vector(["AAA.Close"])]),
            index=r_vector([19_796 * 86_400, 19_797 * 86_400], tzone=r_vector(["UTC"])),
            class_=r_vector(["xts", "zoo"]),
        ),
    ],
    ids=["rds", "rda", "zoned", "xts"],
)
def test_r(write, rows, content):
    pytest.importorskip("rdata")
    assert rows(read_closes(write(content)), "date close") == EXPECTED


def test_rs_times_with_no_zone_keep_off_the_weekend(write, rows):
    pytest.importorskip("rdata")
    monday = [seconds + 4 * 86_400 for seconds in SHANGHAI_MIDNIGHTS]
    path = write(R_START + r_frame(r_vector(monday, class_=r_vector(["POSIXct"]))))
    assert rows(read_closes(path), "date") == [("2024-03-18",), ("2024-03-19",)]


def test_rs_count_of_days_is_not_taken_for_a_spreadsheets(write):
    pytest.importorskip("rdata")
    with pytest.raises(InputError, match="count of days"):
        read_closes(write(R_START + r_frame(r_vector([19_796, 19_797]))))


def test_r_without_its_extra_gives_the_command(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(InputError, match=r'pip install ".\[formats\]"'):
        read_closes(write(R_START + r_frame(R_DATES)))


@pytest.mark.parametrize(
    "save",
    [
        FRAME.to_feather,
        FRAME.to_parquet,
        lambda path: FRAME.to_stata(path, convert_dates={"date": "td"}, version=114),
        lambda path: FRAME.to_stata(path, version=118),
        lambda path: FRAME.to_json(path, date_format="iso"),
        lambda path: FRAME.to_json(path, date_format="iso", orient="records"),
        lambda path: FRAME.to_json(path, date_format="iso", orient="records", lines=True),
    ],
)
def test_formats_are_told_by_content_in_a_zip_too(tmp_path, rows, save):
    save(tmp_path / "a")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a", "a")
        archive.writestr("~$a.xlsx", b"\0")
    for name in ("a", "a.zip"):
        assert rows(read_closes(tmp_path / name), "date close") == EXPECTED
    (tmp_path / "cut").write_bytes((tmp_path / "a").read_bytes()[:-45][:300])
    with pytest.raises(InputError):
        read_closes(tmp_path / "cut")


def test_sas_transport(write, rows):
    def card(name, digits="0" * 30):
        return f"HEADER RECORD*******{name:<8}HEADER RECORD!!!!!!!{digits}  ".encode()

    def field(number, name, form):
        head = struct.pack(">4h8s40s8s", 1, 0, 8, number + 1, name, b"", form)
        return (head + struct.pack(">3h2x8s2hl", 0, 0, 0, b"", 0, 0, 8 * number)).ljust(140)

    stamp = "01JAN24:00:00:00"
    content = b"".join(
        [
            card("LIBRARY"),
            f"{'SAS     SAS     SASLIB  9.4':<64}{stamp}{stamp:<80}".encode(),
            card("MEMBER", "000000000000000001600000000140"),
            card("DSCRPTR"),
            f"{'SAS     CLOSES  SASDATA 9.4':<64}{stamp}{stamp:<80}".encode(),
            card("NAMESTR", "0000000002" + "0" * 20),
            (field(0, b"DATE    ", b"YYMMDD  ") + field(1, b"CLOSE   ", b"        ")).ljust(320),
            card("OBS"),
            # IBM's floats: 23,449 and 23,450 days from 1960, with 1.125 and 2.
            bytes.fromhex(
                "445b990000000000 4112000000000000 445b9a0000000000 4120000000000000"
            ).ljust(80),
        ]
    )
    assert rows(read_closes(write(content)), "date close") == EXPECTED


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_a_pickle_is_refused_unopened(write, protocol):
    with pytest.raises(InputError, match="pickle, which can run any code"):
        read_closes(write(gzip.compress(pickle.dumps(FRAME, protocol))))


def test_what_would_expand_past_the_limits_is_refused_first(tmp_path):
    zeros = pd.DataFrame({"date": 20240314, "close": np.ones(2_000_000)})
    zeros.to_parquet(tmp_path / "rows")
    zeros.to_feather(tmp_path / "buffers", compression="zstd")
    long = pa.table({"date": ["x" * 10**6] * 30, "close": [1.0] * 30})
    pq.write_table(long, tmp_path / "plain", use_dictionary=False, compression="zstd")
    for name in ("rows", "buffers", "plain"):
        with pytest.raises(InputError, match="200 times its size"):
            read_closes(tmp_path / name)
    pool = pa.proxy_memory_pool(usual := pa.default_memory_pool())
    pa.set_memory_pool(pool)
    try:
        with pytest.raises(InputError, match=r"column 'date' holds text past the size limits"):
            read_closes(SAMPLES / "long_text.parquet")
    finally:
        pa.set_memory_pool(usual)
        _POOLS.append(pool)
    assert pool.max_memory() < 10**7


_POOLS = []  # a pool must outlive its buffers

SYMBOL = "XYZ240419P00095000"
PRICES = {"bid": 5.9, "ask": 6.1}
DOCUMENTS = {
    "yahoo": {
        "optionChain": {
            "result": [
                {
                    "underlyingSymbol": "XYZ",
                    "strikes": [95],
                    "quote": {
                        "bid": 1,
                        "regularMarketPrice": 100,
                        "regularMarketTime": AT_THE_CLOSE,
                    },
                    "options": [{"puts": [{"contractSymbol": SYMBOL, "strike": 95, **PRICES}]}],
                }
            ]
        }
    },
    "schwab": {
        "symbol": "XYZ",
        "underlying": {"symbol": "XYZ", "bid": 99.9, "ask": 100.1},
        "underlyingPrice": 100,
        "putExpDateMap": {
            "2024-04-19:22": {
                "95.0": [
                    {"putCall": "PUT", "symbol": "XYZ   240419P00095000", "strikePrice": 95}
                    | {"quoteTimeInLong": AT_THE_CLOSE * 1000, **PRICES}
                    | {"optionDeliverablesList": [{"symbol": "XYZ"}]}
                ]
            }
        },
    },
    "tradier": {
        "options": {
            "option": {"symbol": SYMBOL, "type": "option", "strike": 95, "trade_date": 1.7e12}
            | {"bid_date": AT_THE_CLOSE * 1000, "ask_date": AT_THE_CLOSE * 1000, **PRICES}
        }
    },
    "polygon": {
        "results": [
            {
                "details": {"ticker": f"O:{SYMBOL}", "strike_price": 95, "contract_type": "put"},
                "day": {"close": 7, "last_updated": 17 * 10**17},
                "last_quote": {"last_updated": AT_THE_CLOSE * 10**9, **PRICES},
                "underlying_asset": {"price": 100},
            }
        ]
    },
}


@pytest.mark.parametrize("vendor", DOCUMENTS)
def test_json_chains(write, rows, vendor):
    quotes = read_chain(write(json.dumps(DOCUMENTS[vendor])))
    spot = None if vendor == "tradier" else 100
    assert rows(quotes, "ticker date expiry kind strike bid ask spot") == [
        ("XYZ", "2024-03-28", "2024-04-19", "put", 95, 5.9, 6.1, spot)
    ]


def test_schwabs_keys_give_the_expiry(rows):
    quotes = read_chain(SAMPLES / "schwab.json", date="2024-03-28")
    assert rows(quotes, "ticker expiry kind strike spot") == [
        ("XYZ", "2024-04-19", "call", strike, 100) for strike in (95, 100, 105)
    ]


def test_deribits_book_summary(write, rows):
    shared = {"creation_timestamp": AT_THE_CLOSE * 1000, "estimated_delivery_price": 3000}
    option = {"instrument_name": "ETH-5APR24-3200-P", "underlying_price": 3010, "bid_price": None}
    book = [{"instrument_name": "ETH-PERPETUAL", "bid_price": 3000}, option | {"ask_price": 0.125}]
    quotes = read_chain(write(json.dumps({"result": [shared | entry for entry in book]})))
    assert rows(quotes, "ticker date expiry bid ask spot forward") == [
        ("ETH", "2024-03-28", "2024-04-05", None, 375, 3000, 3010)
    ]


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Währung", "cp1252"),
        ("Дата расчёта по итогам торгов", "cp1251"),
        ("この銘柄の売買高についての注記", "cp932"),
        ("这只基金当天的备注说明", "gbk"),
    ],
)
def test_legacy_text_is_shown_as_written(write, header, encoding):
    path = write(f"date,close,{header}\n2024-03-14,1,x\n", encoding=encoding)
    assert header in describe_file(path)


def test_the_users_words_or_setting_choose_the_code_page(write):
    path = write("date,종가,x\n2024-03-14,5,1\n", encoding="euc_kr")
    assert read_closes(path, columns={"close": "종가"})["close"][0] == 5
    path = write("date,close,τιμή\n2024-03-14,5,1\n", encoding="cp1253")
    assert "τιμή" in describe_file(path, reading={"encoding": "cp1253"})
