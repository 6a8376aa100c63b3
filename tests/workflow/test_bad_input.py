"""Each fault stops the run with its remedy as the last word, and no trace of Python."""

import os
from pathlib import Path

import pandas as pd
import pytest

from skewlab.errors import ERROR_MARK


def edit(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


def error(study, *arguments):
    output = study.snakemake(*arguments, ok=False).stdout
    assert '  File "' not in output
    assert output.count(ERROR_MARK) == 1
    assert output.splitlines()[-1].startswith(ERROR_MARK)
    return output, output.splitlines()[-1]


def test_a_config_error_comes_before_any_job(small):
    output, message = error(small, "--config", "rate=4.5")
    assert "0.045" in message
    assert len(output.splitlines()) <= 3
    assert not (small.path / "results").exists()


def test_nothing_of_config_yaml_leaks_into_a_users_file(small):
    (small.path / "mine.yaml").write_text("window: 100")
    small.configure(name="leak", papers=True)
    output = small.snakemake("--dry-run", "--configfile", "mine.yaml").stdout
    assert "results/study/report.html" in output
    assert "rule moments" in output
    assert "leak" not in output.replace(str(small.path), "")
    assert "rule papers" not in output


@pytest.mark.parametrize(
    ("file", "change", "words"),
    [
        ("chains.csv", lambda t: t.drop(columns="strike"), ["chains.csv", "strike"]),
        (
            "closes/XYZ.csv",
            lambda t: t.assign(close=t["close"].mask(t.index == 298, 0)),
            ["XYZ.csv", "2024-03-07"],
        ),
        (
            "closes/XYZ.csv",
            lambda t: t.tail(100),
            ["XYZ", "too short", "99 returns", "lower window"],
        ),
        (
            "chains.csv",
            lambda t: t.assign(expiry="2030" + t["expiry"].str[4:]),
            ["No quote is left", "max_days: 128"],
        ),
        ("chains.csv", lambda t: t.head(8).assign(date="2024-03-09"), ["That is a Saturday"]),
    ],
)
def test_bad_data(small, file, change, words):
    edit(small.path / file, change)
    _, message = error(small)
    assert all(word in message for word in words), message


def test_a_failed_run_repeats_a_files_warning_and_disowns_the_old_report(small):
    edit(
        small.path / "chains.csv",
        lambda t: t.head(8).drop(columns="date").assign(lastTradeDate="2024-03-08"),
    )
    small.configure(chains=[{"path": "chains.csv", "date": "2023-06-01"}])
    small.results.mkdir(parents=True)
    (small.results / "report.html").write_text("old")
    for start in ("2023-01-01", "2023-01-02"):  # the second run does not read the file again
        output, _ = error(small, "--config", f"start={start}")
        assert "holds a trade of 2024-03-08" in output
        assert "report.html is from an earlier run" in output


def test_doubtful_data_warns_on_the_terminal_and_in_the_report(small):
    def wrong_first_close(closes):
        closes.loc[300 - 253, "close"] *= 0.8
        return closes.tail(253).rename(columns={"close": "Adj Close"})

    edit(small.path / "closes/XYZ.csv", wrong_first_close)
    edit(
        small.path / "chains.csv",
        lambda t: (
            t[t["strike"].between(97, 103)]
            .drop(columns="spot")
            .rename(columns={"strike": "Ausübung"})
        ),
    )
    (small.path / "rates.csv").write_text(
        "observation_date,DGS3MO\n2024-01-31,5.00\n2024-03-11,9.00\n"
    )
    small.configure(
        rate="rates.csv", models=["bs", "gc3", "svi_implied"], columns={"strike": "Ausübung"}
    )
    output = " ".join(small.snakemake().stdout.split())
    page = (small.results / "report.html").read_text("utf-8")
    for words in (
        "makes most of the skewness",
        "rate is stale",
        "has only adjusted closes",
        "too short for 1 quote date",
        "svi_implied priced no quote",
    ):
        assert words in output
        assert words in page
    assert "can and cannot show" in page
    assert small.table("prices")["rate"].unique() == pytest.approx([0.049385], abs=1e-6)
    assert small.table("dropped").set_index("reason")["n"]["history shorter than window"] == 8


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "No such file"), (b"start: 2024-02-30", "start: '2024-02-30' is not a date")],
)
def test_skewlab_run_explains_a_config_that_snakemake_cannot_open(small, content, words):
    if content:
        (small.path / "mine.yaml").write_bytes(content)
    run = small.skewlab("run", "mine.yaml", ok=False)
    (line,) = run.stdout.splitlines()
    assert (run.returncode, "mine.yaml" in line, words in line) == (2, True, True)


def test_a_results_folder_that_cannot_be_written(small):
    small.results.mkdir(parents=True)
    if os.name == "posix" and os.geteuid():
        small.results.chmod(0o555)
    else:  # root may write anywhere, and Windows ignores a folder's mode
        small.results.rmdir()
        small.results.write_text("")
    _, message = error(small)
    assert f"{Path('results/study')} cannot be written" in message
