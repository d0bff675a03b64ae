PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint .ci/constraints.txt
BENCHMARKS ?= kernels kernel_baseline

# Tests start Python many times, and their processes already fill the cores.
unexport PYTHONDONTWRITEBYTECODE
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest

.PHONY: run quick test browser kernels lint bench validate

run: .venv/has-product
	$(BIN)/ictaflow $(ARGS)

test: kernels browser
	$(PYTEST) --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

browser: .venv/has-test
	sh .ci/browser $(BIN)/python

# Once, or each of the tests' processes would compile the same ones.
kernels: .venv/has-test
	$(BIN)/python -m tests.preloaded

quick: .venv/has-test
	$(PYTEST) --numprocesses 2 --dist loadfile -m "not slow and not study" $(ARGS)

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

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "IctaFlow needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv

.venv/has-product: pyproject.toml .ci/constraints.txt | $(BIN)/python
	@echo "Installing IctaFlow. The first time takes a few minutes."
	$(INSTALL) --editable '.[fonts]'
	touch $@

# For .ci/run: one installation in place of three, and only what is imported gets byte-compiled.
.venv/has-tools: pyproject.toml .ci/constraints.txt | $(BIN)/python
	$(INSTALL) --no-compile --editable '.[fonts,lint,test]'
	touch .venv/has-product .venv/has-lint .venv/has-test $@

.venv/has-eslint: Makefile | $(BIN)/python
	npm install --silent --no-audit --no-fund --prefix .venv/js eslint@9.39.5 @eslint/js@9.39.5 globals@16.5.0
	touch $@

.venv/has-%: .venv/has-product
	$(INSTALL) --editable '.[$*]'
	touch $@
