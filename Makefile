PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/installed
SLURM_TESTS := $(BIN)/pytest tests/slurm --dist worksteal
KERNEL_TESTS := tests/algebra tests/stability/test_spectrum.py tests/expressions/test_operations.py \
  tests/integrate/test_coordinates.py tests/integrate/test_steps.py

# uv writes no bytecode, so the first import must.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: maps test test-slurm test-slow test-lowest test-plain coverage lint benchmarks

maps: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES)

test: $(INSTALLED)
	$(BIN)/pytest -n auto --dist worksteal --durations 15

test-slurm: $(INSTALLED)
	tests/slurm/with_slurm.sh $(SLURM_TESTS) -n 4 -m 'slurm and not slow and not no_accounts'
	tests/slurm/with_slurm.sh --no-accounts $(SLURM_TESTS) -n 2 -m 'no_accounts and not slow'

test-slow: $(INSTALLED)
	$(BIN)/pytest -n auto -m '(slow or lengthy) and not slurm'
	tests/slurm/with_slurm.sh --no-accounts $(SLURM_TESTS) -m 'slow and slurm'

# The kernels run as plain Python, with every index checked.
test-plain: $(INSTALLED)
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest -n auto $(KERNEL_TESTS)

coverage: $(INSTALLED)
	$(BIN)/coverage erase
	NUMBA_DISABLE_JIT=1 $(BIN)/coverage run --parallel-mode -m pytest -q $(KERNEL_TESTS)
	NUMBA_DISABLE_JIT=1 $(BIN)/coverage run --parallel-mode tests/small_studies.py >/dev/null
	$(BIN)/coverage combine --quiet
	$(BIN)/python tests/kernel_lines.py 90

# Each dependency at the lower bound that pyproject.toml gives it.
test-lowest: $(INSTALLED)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable . --requirements pyproject.toml
	$(BIN)/uv pip install --quiet --python .venv/lowest --editable '.[dev]'
	.venv/lowest/bin/pytest -n auto --dist worksteal

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(INSTALLED)
	$(BIN)/pip install --quiet --editable '.[benchmarks]'
	for name in against start safety sweep studies attractors search scale screen bifurcations simulation movement patterns algebra; do $(BIN)/python benchmarks/$$name.py || exit; done
	$(BIN)/python benchmarks/against.py 996dc0d attractors

# uv is several times quicker. pip takes over where only it knows how to reach the packages.
$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python .venv --editable '.[dev]' || $(BIN)/pip install --editable '.[dev]'
	$(BIN)/python -c 'import turingspace._preloaded'
	touch $@
