PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# An ordinary install compiles the package; an editable one leaves that to each run, if it may not write.
COMPILE = $(BIN)/python -m compileall -q polysolve_cli

.PHONY: demo test lint bench hunt fuzz

demo: $(VENV)/.installed
	$(BIN)/polysolve solve examples/systems/circle.txt
	$(BIN)/polysolve solve examples/systems/weak_acid.txt --positive
	$(BIN)/polysolve batch examples/systems/weak_acid.txt --sweep examples/concentrations.csv --positive

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -q

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The variables pin old OpenBLAS kernels on some machines, which would slow every solver down.
bench: $(VENV)/.installed-dev
	$(COMPILE)
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python -m benchmarks.speed $(ARGS)

hunt: $(VENV)/.installed-dev
	$(BIN)/python -m tests.hunt $(ARGS)

fuzz: $(VENV)/.installed-dev
	$(BIN)/python -m pip install --quiet atheris
	$(BIN)/python -m tests.fuzz -max_total_time=600 $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(COMPILE)
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(COMPILE)
	touch $@ $(VENV)/.installed
