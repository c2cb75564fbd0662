PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: compile demo test test-slow lint bench races campaign robustness contention

demo: $(VENV)/.installed
	$(BIN)/swarmwire run line --out runs/demo-line --force
	$(BIN)/swarmwire run plane --out runs/demo-plane --force

# Only what has changed since the last time. An edited source runs as plain Python until then.
compile: $(VENV)/.installed-dev
	SWARMWIRE_COMPILE=1 $(BIN)/python setup.py --quiet build_ext --inplace

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto

test-slow: $(VENV)/.installed-dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[notebook]"
	$(BIN)/pytest -n auto -m slow

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks
	$(BIN)/python -m benchmarks.medium
	$(BIN)/python -m benchmarks.player
	$(BIN)/python -m benchmarks.watching

races campaign: $(VENV)/.installed
	$(BIN)/python -m benchmarks.$@

robustness contention: $(VENV)/.installed
	$(BIN)/python -m studies.$@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.installed
