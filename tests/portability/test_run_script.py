"""run.py, with the programs that it starts replaced by a record of their commands."""

import ast
import importlib.util
import shutil
from pathlib import Path

import pytest

from tests.support.market import ROOT


@pytest.fixture
def script(tmp_path, monkeypatch):
    for name in ("run.py", "requirements.lock", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.delenv("SKEWLAB_VENV", raising=False)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.commands, module.failing = [], None

    def call(*command, cwd=None):
        module.commands.append(words := [str(word) for word in command])
        if "venv" in words:
            module.PROGRAMS.mkdir(parents=True, exist_ok=True)
            for file in (module.PYTHON, module.PROGRAMS / "pip", module.VENV / "pyvenv.cfg"):
                file.touch()
        return int(module.failing in words)

    module.call, module.python_works = call, module.PYTHON.exists
    return module


def commands_with(script, word):
    return [command for command in script.commands if word in command]


def test_it_installs_once_and_again_when_the_lock_file_changes(script):
    script.main(["install"])
    script.main(["--config", "name=a b"])
    assert len(commands_with(script, "--requirement")) == 1
    program, *arguments = script.commands[-1]
    assert (Path(program).name, arguments) == ("skewlab", ["run", "--config", "name=a b"])

    (script.CHECKOUT / "requirements.lock").write_text("numpy", encoding="utf-8")
    script.main(["test", "-k", "x"])
    assert len(commands_with(script, "--requirement")) == 2
    assert len(commands_with(script, "venv")) == 1
    assert commands_with(script, "pytest")[0][-2:] == ["-k", "x"]


def test_a_failed_installation_is_tried_again(script):
    script.failing = "--editable"
    with pytest.raises(SystemExit, match="installation stopped"):
        script.main([])
    script.failing = "run"
    assert script.main([]) == 1
    assert len(commands_with(script, "--editable")) == 2


def test_an_environment_that_has_moved_is_made_anew(script):
    script.main(["install"])
    script.STAMP.write_text(f"elsewhere\n{script.requirements_digest()}\n", encoding="utf-8")
    script.main(["install"])
    assert ["--clear" in command for command in commands_with(script, "venv")] == [False, True]


def test_an_old_python_is_told_which_version_is_needed(script):
    ast.parse((ROOT / "run.py").read_bytes(), feature_version=(3, 7))
    script.MIN_PYTHON = (3, 99)
    with pytest.raises(SystemExit, match=r"needs Python 3\.99 or later"):
        script.main([])
    assert script.commands == []
