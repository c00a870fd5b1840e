PYTHON ?= python3
BIN := .venv/bin
WORKERS := --numprocesses 2 --dist loadfile
PYTEST := $(BIN)/pytest $(WORKERS)

# Without bytecode, each process that a test starts would spend seconds on its imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-containers test-long test-current lint benchmark

demo: .venv/installed
	$(BIN)/linegraph demo

test: .venv/installed-dev
	$(PYTEST)

test-containers: .venv/installed-dev
	$(BIN)/python -m tests.containers $(WORKERS)

test-long: .venv/installed-dev
	LINEGRAPH_EXHAUSTIVE=$(EXHAUSTIVE) $(PYTEST) --dist worksteal -m long

test-current: .venv/installed-dev
	LINEGRAPH_TEST_RELEASE=current $(PYTEST)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-dev
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable '.[benchmark]'
	$(BIN)/python -m tests.benchmarks $(if $(EXHAUSTIVE),--exhaustive) $(SECTIONS)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/installed: pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable .
	$(BIN)/python -m compileall -q linegraph
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable '.[dev]'
	touch $@
