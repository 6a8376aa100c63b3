"""Containers, the rows around a table, large files, limits and damage."""

import gzip
import random
import zipfile
from contextlib import suppress
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from skewlab.errors import InputError
from skewlab.sources import files
from skewlab.sources.files import iter_chain, read_chain, read_closes
from skewlab.sources.files.bytes import limits
from skewlab.sources.files.table import delimited, parquet

CLOSES = "Date,Close\n2024-03-14,1.125\n2024-03-15,2\n"
EXPECTED = [("2024-03-14", 1.125), ("2024-03-15", 2)]
SHEET = [["Date", "Close"], [datetime(2024, 3, 14), 1.125], [datetime(2024, 3, 15), 2]]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save(path)
    return path


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def chain_text(count, strike="{},500", day="03/04/2024"):
    row = f"ZZZ;{day};2024-06-21;C;{strike};1;2\n"
    return "ticker;date;expiry;kind;strike;bid;ask\n" + "".join(map(row.format, range(1, count)))


def test_a_workbooks_table_is_found_behind_its_notes(tmp_path, rows):
    notes = [["About this file"], ["Series", "Close", "Updated daily"], ["Version", 2]]
    path = workbook(tmp_path / "a.xlsx", README=notes, Daily=[["Title"], [], *SHEET])
    assert rows(read_closes(path), "date close") == EXPECTED


def test_a_csv_left_in_one_column_of_a_workbook(tmp_path, rows):
    path = workbook(tmp_path / "a.xlsx", Sheet=[[line] for line in CLOSES.splitlines()])
    assert rows(read_closes(path), "date close") == EXPECTED


def test_several_sheets_of_closes_name_the_setting(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Daily=SHEET, Weekly=SHEET[:2])
    with pytest.raises(InputError, match=r"Daily, Weekly.*sheet: Daily"):
        read_closes(path)
    assert len(read_closes(path, reading={"sheet": "Weekly"})) == 1


def test_every_chain_in_a_workbook_or_zip_is_read(tmp_path, rows):
    sheet = [["strike", "bid", "ask"], [50, 1, 2]]
    book = workbook(tmp_path / "a.xlsx", Calls=sheet, Puts=sheet, Closes=SHEET)
    quotes = read_chain(book, ticker="Z", date="2024-03-14", expiry="2024-06-21")
    assert list(quotes["kind"]) == ["call", "put"]
    text = "symbol,bid,ask\nZ240621C00050000,1,2\n"
    members = {"2024-03-15.csv": text, "2024-03-14.csv": text, "README": "Hi", "x/._a.csv": "\0"}
    quotes = read_chain(zipped(tmp_path / "a.zip", members))
    assert rows(quotes, "date") == [("2024-03-14",), ("2024-03-15",)]


def test_a_broken_data_file_in_a_zip_is_not_passed_over(tmp_path):
    path = zipped(tmp_path / "a.zip", {"a.txt": chain_text(3), "b.txt": ""})
    with pytest.raises(InputError, match=r"\(b\.txt\) is empty"):
        read_chain(path)


def test_parquet_keeps_the_date_of_its_zone_and_the_digits_of_short_floats(tmp_path, rows):
    days = pd.date_range("2024-03-14", periods=2, tz="Asia/Tokyo", name="Date")
    frame = pd.DataFrame({"Close": [0.1, 1.125], "Tags": [[1], []]}, days)
    frame.astype({"Close": "float32"}).to_parquet(tmp_path / "a")
    assert rows(read_closes(tmp_path / "a"), "date close") == [
        ("2024-03-14", 0.1),
        ("2024-03-15", 1.125),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "sep=,\nSource,Somebody\nDate,2024-04-01\n\n" + CLOSES,
        CLOSES + ",\nTotal,3.125\nGenerated on,2024-04-01\nAll rights reserved, 2024 Zed\n\x1a",
        CLOSES.replace("\n2024-03-15", "\n# checked, 2\n   \nDate,Close\n2024-03-15"),
        CLOSES.replace("Close\n", "Close\n,USD\n---,---\n"),
        'Date,Close,Note\n2024-03-14,1.125,"two\nlines"\n2024-03-15,2,5" wide\n',
    ],
)
def test_rows_that_are_not_data_are_passed_over(write, rows, text):
    assert rows(read_closes(write(text)), "date close") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLOSES + "2024-03-18,1,234.5\n", "line 4: 3 fields stand under 2 headers"),
        ("Date,Close,Volume\n2024-03-14,5,100\n2024-03-15,100\n", "line 3: 2 fields"),
        (CLOSES + "Another stock\n2024-03-14,7\n", "line 4: 'Another stock' stands among"),
        ('Date,Close,Note\n2024-03-14,1,"open\n2024-03-15,2,\n', "line 2: a quotation mark"),
        ('Date,Close,Note\n2024-03-14,1,"a\nb"\n2024-03-15,x,\n', "line 4, column 'Close'"),
        (CLOSES + "2024-03-18,3\n" * 4 + "Ticker,Date,Close\nZ,2024-03-19,4\n", "line 9: 3 fields"),
        ("2024-03-14,1\n2024-03-15,2\n", "no row of headers"),
        ("Date,Close\n", "no rows of data"),
        ("", "is empty"),
        ("<!DOCTYPE html><p>Sign in, please</p>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "is not text"),
        (gzip.compress(CLOSES.encode(), mtime=0)[:-9], "damaged, cut short"),
        (b"PK\x03\x04 cut", "damaged, cut short"),
        (b"PAR1 cut", "damaged, cut short"),
        (b"\xd0\xcf\x11\xe0 cut", "cannot be opened as a workbook"),
    ],
)
def test_faults(write, text, message):
    with pytest.raises(InputError, match=message):
        read_closes(write(text))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="Check the path"):
        read_closes(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_closes(tmp_path)


def test_a_clean_file_never_leaves_pyarrow(write, monkeypatch):
    monkeypatch.delattr(delimited.DelimitedTable, "_irregular")
    assert len(read_chain(write(chain_text(500, "{}.5", "2024-03-04")))) == 499


def test_the_last_piece_decides_for_the_first(write, monkeypatch):
    path = write(chain_text(200) + "ZZZ;13/04/2024;2024-06-21;P;0,5;1;2\nEnd of report\n")
    whole = read_chain(path)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2000)
    pieces = list(iter_chain(path))
    assert len(pieces) > 3
    assert (pieces[0]["strike"][0], pieces[0]["date"][0]) == (1.5, pd.Timestamp("2024-04-03"))
    pd.testing.assert_frame_equal(pd.concat(pieces, ignore_index=True), whole)


def test_lines_are_counted_across_pieces(write, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2000)
    text = chain_text(200, "{}", "2024-03-04").replace("\nZZZ", "\n   \nZZZ", 1)
    with pytest.raises(InputError, match="line 202, column 'kind'"):
        read_chain(write(text + "ZZZ;2024-03-04;2024-06-21;X;5;1;2\n"))


def test_parquet_in_pieces(write, tmp_path, monkeypatch):
    whole = read_chain(write(chain_text(100, "{}.5", "2024-03-04")))
    whole.to_parquet(tmp_path / "a.parquet")
    monkeypatch.setattr(parquet, "BATCH_ROWS", 40)
    pieces = list(iter_chain(tmp_path / "a.parquet"))
    assert [len(piece) for piece in pieces] == [40, 40, 19]
    pd.testing.assert_frame_equal(pd.concat(pieces, ignore_index=True), whole)


def test_limits(write, tmp_path, monkeypatch):
    bomb = (CLOSES + "2024-03-18,3\n" * 2_000_000).encode()
    far_corner = openpyxl.Workbook()
    far_corner.active["A1"] = far_corner.active["XFD1000000"] = 1
    far_corner.save(tmp_path / "far.xlsx")
    refused = {
        write(gzip.compress(bomb), "a.gz"): "200 times its size",
        zipped(tmp_path / "a.zip", {"a.csv": bomb}): "200 times its size",
        write(CLOSES + "9" * 2_000_000, "line.csv"): "line longer than the limit",
        write(CLOSES + f"2024-03-18,{'9' * 20_000}\n", "field.csv"): "field longer than the limit",
        tmp_path / "far.xlsx": "limit of 30,000,000 cells",
    }
    for path, message in refused.items():
        with pytest.raises(InputError, match=message):
            read_closes(path)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 30)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_closes(write(gzip.compress(CLOSES.encode())))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 30)
    with pytest.raises(InputError, match="larger than the limit"):
        read_closes(write(CLOSES))


def test_damage_raises_nothing_but_input_errors(write):
    rng = random.Random(7)
    samples = [CLOSES, chain_text(4, "{}.5", "2024-03-04"), "Date,1 Mo,2 Yr\n03/14/2024,5.1,4.2\n"]
    debris = ['"', ",", ";", "\n", "\r", "-", "1e308", "0", "é", "%", " ", "", "Date", "bid"]
    refusals = 0
    for _ in range(100):
        text = rng.choice(samples)
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(text))
            text = text[:place] + rng.choice(debris) + text[place + rng.randint(0, 6) :]
        refusals += 1
        with suppress(InputError):
            files.describe_file(write(text.encode()))
            refusals -= 1
    assert 0 < refusals < 100
