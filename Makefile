PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: run test install lint bench

run: $(READY)
	$(BIN)/mdpviz app $(ARGS)

test: $(READY)
	$(BIN)/pytest -n 2 $(ARGS)

install: $(READY)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

# stormpy has no wheel for some platforms, and everything but its formats works without it.
$(READY): pyproject.toml requirements.txt
	@echo "Setting up .venv; the first time, this takes a minute or two."
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	$(BIN)/pip install --quiet --no-compile --only-binary stormpy --editable ".[prism]" \
		|| echo "stormpy did not install: PRISM, JANI, DRN and UMB files will not open."
	touch $@
