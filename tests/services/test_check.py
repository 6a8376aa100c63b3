"""`skewlab check`, which tries each online source."""

from skewlab.cli import main


def test_each_source_gets_one_request_and_nothing_is_stored(
    yahoo, hub, marketdata, set_clock, capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    set_clock("2025-06-10 17:00")
    hub.add("AAPL", "2025-06-09", "2025-06-09")
    assert main(["check"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "yahoo: ok. AAPL has 4 expiries.",
        "dolthub: ok. Its latest chains are of 2025-06-09.",
        "marketdata: ok. It sent 4 contracts of AAPL for 2025-06-09. Credits left: 99.",
    ]
    assert len(hub.requests) == len(marketdata.requests) == 1
    assert not list(tmp_path.iterdir())


def test_a_failure_is_reported_at_once_and_the_rest_are_tried(hub, marketdata, capsys):
    hub.fail("html")
    marketdata.credits = 0
    assert main(["check"]) == 1
    lines = capsys.readouterr().out.splitlines()
    for line, cause in zip(lines, ["No network", "not data", "credits have run out"], strict=True):
        assert "FAILED" in line
        assert cause in line
    assert len(hub.requests) == 1
    assert main(["check", "dolthb"]) == 2
    assert "Did you mean 'dolthub'?" in capsys.readouterr().err
