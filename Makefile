PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PORT ?= 8000

.PHONY: serve test lint reference models benchmarks

serve: $(VENV)/.serve
	$(BIN)/tagforest serve --port $(PORT)

test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: $(VENV)/.dev
	$(BIN)/python docs/make_reference.py

# These two need TAGFOREST_DATA: see docs/benchmarks.md.
models: $(VENV)/.neural
	for name in en de cs el; do $(BIN)/tagforest train $$name --recipe recipes/$$name.toml || exit; done

benchmarks: $(VENV)/.benchmarks $(VENV)/.neural
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.serve: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev $(VENV)/.benchmarks $(VENV)/.neural: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.serve
