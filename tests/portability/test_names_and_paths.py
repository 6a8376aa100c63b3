"""Names, paths and text that differ between systems."""

import os
import subprocess
import sys

import pyarrow as pa
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from skewlab import console
from skewlab.bundles import format as bundle_format
from skewlab.config import study as study_schema
from skewlab.config.loading import load_config, read_settings
from skewlab.errors import InputError
from skewlab.sources.files.table.base import cast_to_text
from skewlab.sources.paths import matching_files
from skewlab.sources.yahoo.archive import symbol_folder
from skewlab.storage import ON_WINDOWS, portable_name, write_json


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *(("CON", "CON_"), ("CON.DE", "CON_.DE"), ("aux.csv", "aux_.csv"), ("COM1", "COM1_")),
        *(("RR.", "RR_"), ("15:45?.csv", "15_45_.csv")),
        *((name, name) for name in ("CONE", "COM", "BRK-B", "%5ESPX", "ICON.L", "数据.csv")),
    ],
)
def test_only_names_that_windows_forbids_are_changed(name, expected):
    assert portable_name(name) == expected


@given(st.text(alphabet='CONUL1. _:*"', max_size=6))
def test_a_portable_name_stays_as_it_is(name):
    assert portable_name(portable_name(name)) == portable_name(name)


def test_a_ticker_named_like_a_device_gets_a_folder(tmp_path):
    folder = symbol_folder(tmp_path, "CON.DE")
    folder.mkdir()
    assert [path.name for path in tmp_path.iterdir()] == ["CON_.DE"]
    assert symbol_folder(tmp_path, "CON.DE") == folder


@pytest.mark.skipif(ON_WINDOWS, reason="Windows forbids the name")
def test_a_folder_of_an_earlier_release_is_still_found(tmp_path):
    (tmp_path / "CON.DE").mkdir()
    assert symbol_folder(tmp_path, "CON.DE") == tmp_path / "CON.DE"


def test_windows_finds_the_store_in_a_bundle_of_an_earlier_release(tmp_path, monkeypatch):
    monkeypatch.setattr(bundle_format, "ON_WINDOWS", True)
    (tmp_path / "pull").write_bytes(b"rows")
    members = {"data/snapshots/CON.DE/a.parquet": tmp_path / "pull"}
    bundle_format.write_bundle(tmp_path / "b.zip", {"config": {}, "manifest": {}}, members, "")
    bundle_format.unpack_bundle(tmp_path / "b.zip", tmp_path / "new")
    folder = symbol_folder(tmp_path / "new/data/snapshots", "CON.DE")
    assert (folder.name, (folder / "a.parquet").read_bytes()) == ("CON_.DE", b"rows")


def test_windows_refuses_a_study_named_like_a_device(monkeypatch):
    monkeypatch.setattr(study_schema, "ON_WINDOWS", True)
    with pytest.raises(InputError, match="Windows keeps 'aux' for a device"):
        load_config([], ["name=aux"])


@pytest.mark.parametrize("quote", ["", "'", '"'])
@pytest.mark.parametrize(
    "path",
    [r"C:\Users\Ana María\quotes.csv", r"D:\temp\new", r"data\new.csv", r"\\server\x64\a b.xlsx"],
)
def test_a_windows_path_is_read_as_it_is_typed(tmp_path, path, quote):
    typed = quote + path + quote
    config = tmp_path / "config.yaml"
    config.write_bytes(f"closes: {typed}  # mine\r\nchains: [{typed}]".encode("utf-8-sig"))
    expected = {"closes": path, "chains": [path], "rate": path}
    assert read_settings([config], [f"rate={typed}"]) == expected


@pytest.mark.parametrize("text", [r"C:\données\new.csv", r"\\srv\é.csv", "Strike\nprice", "é.csv"])
def test_escapes_that_a_program_wrote_keep_their_meaning(tmp_path, text):
    config = tmp_path / "config.yaml"
    config.write_text(yaml.safe_dump({"closes": text}, default_style='"'), encoding="utf-8")
    assert read_settings([config]) == {"closes": text}


@pytest.mark.skipif(ON_WINDOWS, reason="backslashes work there")
def test_a_path_with_backslashes_gets_advice_elsewhere():
    with pytest.raises(InputError, match="with / in place of"):
        matching_files("chains", r"data\quotes.csv")


def test_a_folder_gives_the_same_files_in_the_same_order_everywhere(tmp_path):
    for name in ("a.csv", "B.csv", "desktop.ini", "Thumbs.db", ".DS_Store", "~$a.xlsx"):
        (tmp_path / name).touch()
    assert [path.name for path in matching_files("chains", str(tmp_path))] == ["B.csv", "a.csv"]


def test_json_has_the_same_line_endings_everywhere(tmp_path):
    write_json(tmp_path / "a.json", [1])
    assert (tmp_path / "a.json").read_bytes() == b"[\n 1\n]\n"


@pytest.mark.parametrize(
    ("chosen", "expected"), [({}, "数".encode()), ({"PYTHONIOENCODING": "cp1252"}, rb"\u6570")]
)
def test_redirected_output_can_hold_any_text(tmp_path, chosen, expected):
    code = (
        "import sys, skewlab.cli; sys.stdout.reconfigure(encoding='cp1252');"
        "sys.exit(skewlab.cli.main())"
    )
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    command = [sys.executable, "-c", code, "init", "数"]
    assert expected in subprocess.check_output(command, cwd=tmp_path, env=inherited | chosen)


@pytest.mark.parametrize(
    ("word", "expected"), [(r"C:\a", r"C:\a"), ("my study", '"my study"'), ("^SPX", '"^SPX"')]
)
def test_commands_are_quoted_for_windows_shells(monkeypatch, word, expected):
    monkeypatch.setattr(console, "ON_WINDOWS", True)
    assert console.shell_quote(word) == expected


@pytest.mark.skipif(ON_WINDOWS, reason="Arrow may have no time-zone database there")
@pytest.mark.parametrize("unit", ["s", "us", "ns"])
@pytest.mark.parametrize("zone", ["UTC", "America/New_York", "Asia/Kolkata", "-03:30"])
@pytest.mark.parametrize("seconds", [[0, None, 1_710_054_000, 1_730_613_600], [None], []])
def test_zoned_timestamps_give_the_same_text_as_in_arrow(seconds, zone, unit):
    cells = pa.array(seconds, pa.timestamp("s", zone)).cast(pa.timestamp(unit, zone))
    assert cast_to_text(cells) == cells.cast(pa.string())
