PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
RUN := SKEWLAB_VENV="$(VENV)" $(PYTHON) run.py

.PHONY: study test lint docs bench lock

study: $(VENV)/installed
	$(RUN) $(ARGS)

test: $(VENV)/installed
	$(RUN) test $(ARGS)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# A broken link, anchor or equation fails the build. ARGS=serve shows the site in a browser.
docs: $(VENV)/installed
	$(BIN)/python -m mkdocs $(or $(ARGS),build) --strict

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
	$(RUN) install
