PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: study test lint bench lock

study: $(VENV)/installed
	$(BIN)/snakemake --cores 4

test: $(VENV)/installed
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --requirement benchmarks/requirements.lock
	$(BIN)/python -m benchmarks $(ARGS)

# Versions that are already pinned stay, unless ARGS=--upgrade.
COMPILE = $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate $(ARGS)
lock:
	$(COMPILE) --extra dev --extra formats --output-file requirements.lock
	$(COMPILE) --extra slurm --constraint requirements.lock --output-file profiles/slurm/requirements.lock
	$(COMPILE) --extra bench --constraint requirements.lock --output-file benchmarks/requirements.lock

$(VENV)/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "skewlab needs Python 3.11 or later: run make with PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-deps --no-compile --requirement requirements.lock
	@# On all cores, and without the libraries' own tests: a third of the time that pip would take.
	-$(BIN)/python -m compileall -qq -j 0 -x '/(tests|sympy|mypyc?|pip)/' $(VENV)/lib
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
