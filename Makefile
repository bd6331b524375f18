PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: maps test test-slurm test-wheel lint benchmarks

maps: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES)

test: $(INSTALLED)
	$(BIN)/pytest -n auto --dist worksteal --durations 15

test-slurm: $(INSTALLED)
	tests/slurm/with_slurm.sh $(BIN)/pytest -m slurm tests/slurm

test-wheel: $(INSTALLED)
	$(BIN)/pytest -m wheel tests/workflow

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(INSTALLED)
	$(BIN)/pip install --quiet --editable '.[benchmarks]'
	for name in sweep studies search scale bifurcations simulation; do $(BIN)/python benchmarks/$$name.py || exit; done

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q pipeline
	touch $@
