PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
NEWEST ?= python3
PORT ?= 8000
LANGUAGES ?= $(notdir $(wildcard model_store/_shipped/*))
CHECKED_TESTS = tests/morphology tests/engines tests/lattice tests/output tests/additions/test_outputs.py tests/rules tests/pipeline/test_one_call.py \
	tests/text/test_tokenizer.py

.PHONY: serve test test-slow test-taught test-checked test-lowest test-newest test-wheel wheel lint reference constraints models benchmarks

serve: $(VENV)/.serve
	$(BIN)/tagforest serve --port $(PORT)

test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses 3 --dist loadgroup -m "not slow and not taught"

test-slow: $(VENV)/.dev
	$(BIN)/pytest -m slow

test-taught: $(VENV)/.dev $(VENV)/.neural
	$(BIN)/pytest -m taught

# The kernels' property tests, and training and tagging with each engine, with every index checked.
test-checked: $(VENV)/.dev
	TAGFOREST_KERNELS=checked $(BIN)/pytest -q -m "not slow" $(CHECKED_TESTS)

# The wheel, installed and run far from the checkout.
test-wheel: $(VENV)/.dev
	.ci/test-wheel $(BIN)

# The service, the client and a training job, with the oldest version of each dependency that pyproject.toml allows.
test-lowest: $(VENV)/.lowest
	$(VENV)/lowest/bin/python -m pytest -q tests/test_whole_way.py

# Python's own readers of tar and HTML change from release to release. NEWEST is another interpreter.
test-newest: $(VENV)/.dev
	$(BIN)/uv run --quiet --no-project --python $(NEWEST) --with pytest --with regex \
		env PYTHONPATH=app pytest -q --noconftest -c /dev/null -p no:cacheprovider tests/text/test_python_versions.py

wheel: $(VENV)/.dev
	$(BIN)/python deploy/build_wheel.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: $(VENV)/.dev
	$(BIN)/python docs/make_reference.py

constraints: $(VENV)/.dev
	echo '# The versions in the Docker image. `make constraints` renews them.' > deploy/constraints.txt
	$(BIN)/uv pip compile --quiet --no-header --no-annotate --python-version 3.12 --python-platform linux \
		pyproject.toml >> deploy/constraints.txt

# These two need TAGFOREST_DATA: see docs/benchmarks.md.
models: $(VENV)/.dev $(VENV)/.neural
	for name in $(LANGUAGES); do \
		$(BIN)/tagforest train $$name --recipe recipes/$$name.toml --store model_store/_shipped || exit; \
	done
	$(BIN)/python docs/make_language_table.py $(LANGUAGES)

benchmarks: $(VENV)/.benchmarks $(VENV)/.neural
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.serve: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.lowest: $(VENV)/.dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/lowest
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest --resolution lowest-direct --editable '.[client]'
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest pytest hypothesis
	touch $@

$(VENV)/.dev $(VENV)/.benchmarks $(VENV)/.neural: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.serve
