import pytest

from skewlab import run_study
from skewlab.cleaning.warning_groups import merge_ticker_warnings
from tests.support import made_up


@pytest.mark.parametrize(
    ("messages", "merged"),
    [
        (["A: A gap.", "rate: old.", "^SPX: A gap."], ["A and ^SPX: A gap.", "rate: old."]),
        (["B and C: x.", "BRK-B: x.", "D: y."], ["B, C and BRK-B: x.", "D: y."]),
        (
            ["in/C.csv (C): left out 1 row.", "in/ON.csv (ON): left out 1 row."],
            ["in/{ticker}.csv (C and ON): left out 1 row."],
        ),
        (["C: see C_1.csv.", "^N: see %5EN_1.csv."], ["C and ^N: see {ticker}_1.csv."]),
        (["A: 3 days.", "B: 4 days.", "3 days."], ["A: 3 days.", "B: 4 days.", "3 days."]),
    ],
)
def test_only_warnings_that_differ_by_ticker_are_merged(messages, merged):
    assert merge_ticker_warnings(messages) == merged


def test_a_study_warns_once_of_what_all_its_tickers_share(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = made_up.write_inputs(tmp_path, ("A", "BB", "C"))
    for path in (tmp_path / "closes").iterdir():
        path.write_bytes(path.read_bytes() + path.read_bytes().splitlines(keepends=True)[-1])
    (message,) = run_study(**config, models="bs").warnings["message"]
    assert message.startswith("closes/{ticker}.csv (A, BB and C): left out 1 row")
