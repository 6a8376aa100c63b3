import subprocess

from skewlab.cli import main
from tests.support import made_up
from tests.support.study import BIN


def test_init_lays_out_a_folder_and_overwrites_nothing(tmp_path, capsys):
    folder = tmp_path / "my study"
    assert main(["init", str(folder)]) == 0
    assert f"cd '{folder}'" in capsys.readouterr().out.replace('"', "'")
    (folder / "config.yaml").write_text("name: mine")
    assert main(["init", str(folder)]) == 0
    assert (folder / "config.yaml").read_text("utf-8") == "name: mine"
    (folder / "Snakefile").write_text("rule other: pass")
    assert main(["init", str(folder)]) == 2


def test_inspect_takes_facts_and_columns(tmp_path, capsys):
    path = tmp_path / "quotes.csv"
    made_up.chain().drop(columns="ticker").rename(columns={"strike": "Q"}).to_csv(path, index=False)
    assert main(["inspect", str(path), "--ticker", "abc", "--config", "columns={strike: Q}"]) == 0
    output = capsys.readouterr().out
    assert "ABC" in output
    assert made_up.LAST_DAY in output


def test_bad_arguments_get_one_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for arguments in (
        ["inspect", "no.csv"],
        ["bundle", "no"],
        ["reproduce", "no.zip"],
        ["snapshot", "../x"],
    ):
        assert main(arguments) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert arguments[1] in line
    assert list(tmp_path.iterdir()) == []


def test_inspect_ends_quietly_when_its_reader_does(tmp_path):
    made_up.chain().to_csv(tmp_path / "quotes.csv", index=False)
    command = [BIN / "skewlab", "inspect", tmp_path / "quotes.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 0)
