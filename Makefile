PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Processes that run tests side by side; 0 runs them in pytest's own.
WORKERS ?= 2

.PHONY: demo test thorough lowest lint bench docs

demo: $(VENV)/.installed
	$(BIN)/hpmuq run studies/demo.toml -o out/demo

test: $(VENV)/.installed
	$(BIN)/pytest -q -n $(WORKERS) --dist loadgroup -m "not thorough" $(TESTS)

thorough: $(VENV)/.installed
	$(BIN)/pytest -q -n $(WORKERS) --dist loadgroup -m thorough $(TESTS)

# The tests that lean most on other libraries, with each at the lowest version that is declared.
LOWEST ?= .venv-lowest
LOWEST_TESTS := tests/io tests/saving tests/core/test_units.py \
	tests/model/link tests/model/response tests/uq/sensitivity/test_measures.py \
	tests/uq/propagation/test_propagation.py tests/analysis/test_cluster.py::test_local_workers \
	tests/calibration/test_fitted_counts.py::test_the_energies_are_averaged_over_the_curves

lowest: $(LOWEST)/.pinned
	$(LOWEST)/bin/pytest -q -n $(WORKERS) --dist loadgroup -k "not reproduce" $(LOWEST_TESTS)

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed
	$(BIN)/python -m pip install -q -e ".[bench]"
	$(BIN)/python -m compileall -q hpmuq
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.commands
	$(BIN)/python -m benchmarks.growth
	$(BIN)/python -m benchmarks.forms
	$(BIN)/python -m benchmarks.limits

docs: $(VENV)/.installed
	$(BIN)/python docs/generate.py
	$(BIN)/python -m sphinx -q -W -E -d out/doctrees docs out/site

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@

$(LOWEST)/.pinned: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python -m pip install -q -r $(LOWEST)/lowest.txt -e ".[test]"
	touch $@
