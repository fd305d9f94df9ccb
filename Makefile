PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# An ordinary install compiles the package; an editable one leaves that to each run, if it may not write.
COMPILE = $(BIN)/python -m compileall -q polysolve_cli

KERNELS = polysolve_cli/kernels/c
SOURCES = pyproject.toml $(wildcard $(KERNELS)/*.[ch] $(KERNELS)/*.py)
SANITIZE = -Werror -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: demo test lint kernels bench bench-real bench-optima hunt fuzz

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

# Compiles with warnings as errors, and tests each vector width that this processor has under the sanitizers.
# Python itself frees nothing at its exit, so leaks are not reported; the kernels allocate nothing.
# The sanitizer's second stack is not aligned for the widest vectors in some versions of gcc.
kernels: $(VENV)/.installed-dev
	CC=gcc $(BIN)/python $(KERNELS)/compiler.py build/optimised -Werror
	CC=gcc $(BIN)/python $(KERNELS)/compiler.py build/sanitized $(SANITIZE)
	set -e; for lanes in $$($(BIN)/python -m tests.kernels.widths); do \
	  export POLYSOLVE_LANES=$$lanes; \
	  POLYSOLVE_KERNELS=$(CURDIR)/build/optimised $(BIN)/python -m pytest -q tests/kernels; \
	  POLYSOLVE_KERNELS=$(CURDIR)/build/sanitized ASAN_OPTIONS=detect_leaks=0:detect_stack_use_after_return=0 \
	  LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	  $(BIN)/python -m pytest -q --capture=sys tests/kernels; \
	done

# The variables pin old OpenBLAS kernels on some machines, which would slow every solver down.
bench: $(VENV)/.installed-dev
	$(COMPILE)
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python -m benchmarks.speed $(ARGS)

bench-real: $(VENV)/.installed-dev
	$(COMPILE)
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python -m benchmarks.real $(ARGS)

bench-optima: $(VENV)/.installed-dev
	$(COMPILE)
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python -m benchmarks.optima $(ARGS)

# make hunt ARGS="python julia --seconds 60 --seed 7"; ARGS=--help lists the rest.
hunt: $(VENV)/.installed-dev
	$(BIN)/python -m tests.hunt $(ARGS)

fuzz: $(VENV)/.installed-dev
	$(BIN)/python -m pip install --quiet atheris
	$(BIN)/python -m tests.fuzz -max_total_time=600 $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(SOURCES) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(COMPILE)
	touch $@

$(VENV)/.installed-dev: $(SOURCES) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(COMPILE)
	touch $@ $(VENV)/.installed
