# Each target sets up what it needs in .venv, at the versions in requirements.lock.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock --editable
PAPERS := qcqp saddle lcqm lp

.PHONY: run test lint smoke check docs pictures bench reproduce lock clean

run: .venv/.core
	$(BIN)/lipbench run qcqp

test: .venv/.dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

smoke: .venv/.dev
	$(BIN)/lipbench run $(PAPERS) composite frontier stochastic --preset smoke --force --out build/smoke

check: .venv/.core
	$(BIN)/lipbench run tests/reference_cells.yaml --force --out build/check
	$(BIN)/lipbench compare results/reference build/check

docs: .venv/.core
	$(BIN)/python scripts/reference.py
	$(BIN)/python scripts/quote.py

pictures: .venv/.core
	$(BIN)/lipbench run examples/*.yaml --out build/examples
	$(BIN)/lipbench report build/examples --out build/examples.md
	cd build/examples-figures && cp $(notdir $(wildcard docs/pictures/*.svg)) ../../docs/pictures

reproduce: .venv/.peers
	$(BIN)/python scripts/reproduce.py
	$(MAKE) docs

# Some machines pin OpenBLAS to an older kernel, which would slow the reference back end and flatter ours.
bench: .venv/.core
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python scripts/bench.py

lock:
	uv pip compile --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		pyproject.toml --output-file requirements.lock

clean:
	rm -rf .venv build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("lipbench needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/.peers: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[peers]'
	touch $@ .venv/.core

.venv/.dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ .venv/.core .venv/.peers
