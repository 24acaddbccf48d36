PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(wildcard rvgen/kernel/c/*)

# Byte code is written on first import, so most of it is never needed.
INSTALL := $(BIN)/pip install -q --no-compile -e
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint generated bench portability clean

demo: $(VENV)/built
	$(BIN)/rvgen sample normal --method box-muller -n 1e6 > out.csv
	@head -n 5 out.csv

test: $(VENV)/with-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

generated: $(VENV)/with-test
	$(BIN)/python -m tools.generate

bench: $(VENV)/with-bench
	$(BIN)/python -m benchmarks $(ONLY)

portability: $(VENV)/with-test
	$(BIN)/python -m tools.portability $(ONLY)

clean:
	rm -rf $(VENV) build dist *.egg-info out.csv rvgen/kernel/*.so

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: $(BUILD_INPUTS) | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/with-%: $(BUILD_INPUTS) | $(BIN)/pip
	$(INSTALL) '.[$*]'
	@touch $@ $(VENV)/built $(if $(filter lint,$*),$(VENV)/with-test)
