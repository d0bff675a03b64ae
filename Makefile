PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint .ci/constraints.txt
BENCHMARKS ?= kernels kernel_baseline

.PHONY: run quick test lint bench validate

run: .venv/has-product
	$(BIN)/ictaflow $(ARGS)

# Tests start the product hundreds of times, so it is byte-compiled first, even where Python is told not to keep that.
test: .venv/has-test
	sh .ci/browser $(BIN)/python
	$(BIN)/python -m compileall -q compute dashboard
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

quick: .venv/has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile -m "not slow" $(ARGS)

lint: .venv/has-lint .venv/has-eslint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	NODE_PATH=.venv/js/node_modules .venv/js/node_modules/.bin/eslint --config .ci/eslint.config.cjs assets

# idtxl-uv is wanted only for the JIDT jar inside it.
bench: .venv/has-test .venv/has-bench
	$(INSTALL) --no-deps idtxl-uv
	$(if $(filter-out kernels kernel_baseline,$(BENCHMARKS)),sh .ci/browser $(BIN)/python)
	set -e; for name in $(BENCHMARKS); do $(BIN)/python -m tests.benchmarks.$$name $(ARGS); done

validate: .venv/has-test
	$(BIN)/python -m tests.validation $(ARGS)

.venv/has-product: pyproject.toml .ci/constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "IctaFlow needs Python 3.11 or later.")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@echo "Installing IctaFlow. The first time takes a few minutes."
	$(INSTALL) --editable '.[fonts]'
	touch $@

.venv/has-eslint: Makefile .venv/has-product
	npm install --silent --no-audit --no-fund --prefix .venv/js eslint@9.39.5 @eslint/js@9.39.5 globals@16.5.0
	touch $@

.venv/has-%: .venv/has-product
	$(INSTALL) --editable '.[$*]'
	touch $@
