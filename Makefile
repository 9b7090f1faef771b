PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
INSTALL := $(BIN)/pip install --quiet --no-compile --only-binary stormpy --editable
OLDEST_NUMBA := numba==0.64.0 llvmlite==0.46.0
SLOW := browser cli/test_requirements.py cli/test_temporal_cases.py formats/building formats/exports \
	formats/objects formats/test_round_trips.py solver/test_families.py solver/test_interrupts.py \
	solver/test_measure_pairs.py test_example_notebook.py ui/test_must_hold.py ui/test_pages_on_odd_models.py

# Without cached bytecode every command and test takes twice as long to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test quick install kernels oldest-numba lint bench

run: $(READY)
	$(BIN)/mdpviz app $(ARGS)

test: kernels
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

quick: kernels
	MDPVIZ_TEST_MODELS=4 $(BIN)/pytest -n 2 --dist worksteal $(SLOW:%=--ignore tests/%) $(ARGS)

install: $(READY)

# Compiled once here, rather than in every process that the tests start.
kernels: $(READY)
	$(BIN)/python -m solver.kernels

# The kernels' tests on the oldest Numba that requirements.txt allows.
oldest-numba: $(READY)
	$(BIN)/pip install --quiet --upgrade --no-deps --target .venv/oldest-numba $(OLDEST_NUMBA)
	PYTHONPATH=$(CURDIR)/.venv/oldest-numba MDPVIZ_CACHE=$(CURDIR)/.venv/oldest-numba/kernels \
		$(BIN)/pytest tests/solver/kernels $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	.ci/javascript/check

bench: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

# The kernels compile while the extras install.
# stormpy has no wheel for some platforms, and everything but its formats works without it.
$(READY): pyproject.toml requirements.txt
	@echo "Setting up .venv; the first time, this takes a minute or two."
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) .
	$(BIN)/python -m solver.kernels --detach
	$(INSTALL) ".[dev,storm]" || { \
		echo "stormpy did not install: JANI, DRN and UMB files will not open."; $(INSTALL) ".[dev]"; }
	$(BIN)/python -m mdpviz.ui.preloading
	touch $@
