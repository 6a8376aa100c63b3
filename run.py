"""Install skewlab into .venv, and run the study or the tests, on Windows, macOS or Linux.

    python run.py [ARGUMENTS]        run the study; the arguments go to `skewlab run`
    python run.py test [ARGUMENTS]   run the tests; the arguments go to pytest
    python run.py install            only install

The variable SKEWLAB_VENV names another folder for the environment.
"""

# An old Python must be able to parse this file, so that it can say which version is needed.
from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

MIN_PYTHON = (3, 11)
CHECKOUT = Path(__file__).resolve().parent
VENV = CHECKOUT / os.environ.get("SKEWLAB_VENV", ".venv")
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
STAMP = VENV / "installed"  # where the environment was made, and from which requirements
# Snakemake needs immutables, which has no wheel after Python 3.13. Few users have a C compiler, so
# where there is no wheel, pip builds only the library's own pure-Python version.
WITHOUT_COMPILER = (
    "--config-settings=--global-option=build_py",
    "--config-settings=--build-option=--skip-build",
)


def call(*command: object, cwd: Path | None = None) -> int:
    """Run a program, and return its exit code as a shell would."""
    with subprocess.Popen([str(word) for word in command], cwd=cwd) as process:
        # Ctrl-C reaches the program too, which needs time to stop its jobs.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        code = process.wait()
        signal.signal(signal.SIGINT, handler)
    return code if code >= 0 else 128 - code


def requirements_digest() -> str:
    """Return a hash of the files that say what to install."""
    files = (CHECKOUT / name for name in ("requirements.lock", "pyproject.toml"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def python_works() -> bool:
    """Return whether the environment's interpreter starts. The one behind it may be gone."""
    return PYTHON.exists() and not subprocess.run([PYTHON, "-S", "-c", ""]).returncode


def create_environment(clear: bool) -> None:
    """Create the virtual environment with the Python that runs this script."""
    if sys.version_info < MIN_PYTHON:
        sys.exit(
            f"skewlab needs Python {MIN_PYTHON[0]}.{MIN_PYTHON[1]} or later, but this is "
            f"{sys.version.split()[0]}. Install a newer one, and start run.py with it."
        )
    if call(sys.executable, "-m", "venv", *(["--clear"] if clear else []), VENV):
        sys.exit(f"{VENV} could not be created. On Debian or Ubuntu, install python3-venv.")


def pip_install(*arguments: object) -> None:
    """Install into the environment, or exit with advice."""
    options = ("--quiet", "--disable-pip-version-check", "--no-deps")
    if call(PYTHON, "-m", "pip", "install", *options, *arguments, cwd=CHECKOUT):
        sys.exit(
            "The installation stopped; pip says why above. Run the same command to go on, "
            "or see docs/installation.md."
        )


def compile_libraries() -> None:
    """Compile on all cores, and without the libraries' own tests, in a third of pip's time."""
    skipped = r"site-packages.*[\\/](tests|sympy|mypyc?|pip)[\\/]"
    libraries = VENV / ("Lib" if os.name == "nt" else "lib")
    call(PYTHON, "-Wignore", "-m", "compileall", "-qq", "-j", "0", "-x", skipped, libraries)


def install() -> None:
    """Install the locked libraries and skewlab, unless the environment is up to date."""
    stamp = [str(VENV), requirements_digest()]
    previous = STAMP.read_text(encoding="utf-8").splitlines() if STAMP.is_file() else []
    works = python_works()
    if works and previous == stamp:
        return
    print(f"Installing skewlab into {VENV}. This takes a few minutes, once.", flush=True)
    # An environment's programs hold its absolute path, so one that has moved is made anew.
    has_moved = bool(previous) and previous[0] != stamp[0]
    is_new = has_moved or not works or not any(PROGRAMS.glob("pip*"))
    if is_new:
        create_environment(clear=(VENV / "pyvenv.cfg").is_file())
    pip_install("immutables", "--constraint", "requirements.lock", *WITHOUT_COMPILER)
    pip_install("--no-compile", "--requirement", "requirements.lock")
    if is_new:
        compile_libraries()
    pip_install("--no-build-isolation", "--editable", ".")
    STAMP.write_text("\n".join(stamp) + "\n", encoding="utf-8")


def main(arguments: list[str]) -> int:
    """Do what the command line asks, and return the exit code."""
    if arguments in (["--help"], ["-h"]):
        print(__doc__)
        return 0
    install()
    if arguments == ["install"]:
        STAMP.touch()  # make compares its date
        return 0
    if arguments[:1] == ["test"]:
        parallel = ("--numprocesses", "auto", "--maxprocesses", "4", "--dist", "loadfile")
        return call(PYTHON, "-m", "pytest", *parallel, *arguments[1:], cwd=CHECKOUT)
    # Paths in the arguments start from the current folder, and the results go there.
    is_study_here = bool(arguments) or Path("config.yaml").is_file()
    if not is_study_here:
        print(f"Running the study in {CHECKOUT}.", flush=True)
    return call(PROGRAMS / "skewlab", "run", *arguments, cwd=None if is_study_here else CHECKOUT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
