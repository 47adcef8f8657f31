PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint bench clean

install: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

.venv/.installed-dev: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[cluster,dev]'
	@touch .venv/.installed $@

demo: install
	$(BIN)/tranchery demo

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest -q -n 2 --dist loadgroup

# FinancePy is GPL and pins older libraries, so it gets a venv of its own.
.venv-financepy/.installed:
	$(PYTHON) -m venv .venv-financepy
	.venv-financepy/bin/python -m pip install --quiet --disable-pip-version-check financepy==1.1.2
	@touch $@

bench: .venv/.installed-dev .venv-financepy/.installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/peers/compare.py .venv-financepy/bin/python
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/peers/scaling.py

clean:
	rm -rf .venv .venv-financepy .mypy_cache .ruff_cache .pytest_cache .import_linter_cache .hypothesis dist
