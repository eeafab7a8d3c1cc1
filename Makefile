PYTHON ?= python3
PORT ?= 9092
BIN := .venv/bin

.PHONY: demo console test test-quick test-lowest lint check broker benchmark contracts constraints

demo: .venv/product
	$(BIN)/exdate demo

console: .venv/product
	$(BIN)/exdate serve --demo

test: .venv/tools
	$(BIN)/pytest -n 2 --dist worksteal -rs

test-quick: .venv/tools
	$(BIN)/pytest -q -n 2 --dist worksteal tests/domain $(foreach each,notices wordings tables reconcile,tests/adapters/test_$(each).py) -k "not postgres"

test-lowest: .venv/tools
	$(BIN)/pip install -q uv
	$(BIN)/uv pip compile -q --python-version 3.11 --extra postgres --resolution lowest-direct --no-header --no-annotate \
		pyproject.toml -o .venv/lowest.txt
	$(PYTHON) -m venv .venv/lowest
	.venv/lowest/bin/pip install -q -c .venv/lowest.txt -e '.[dev]'
	.venv/lowest/bin/pytest -n 2 --dist worksteal -rs

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	! $(BIN)/radon cc --min D domain projections infra adapters | grep .  # over 20 branches
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

check: lint test

broker:
	$(PYTHON) -m tests.servers.kafka $(PORT)

benchmark: .venv/tools
	$(BIN)/python -m benchmarks

contracts: .venv/tools
	$(BIN)/python -m tests.compatibility.contracts

constraints: .venv/tools
	$(BIN)/pip install -q uv
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		--no-emit-package exdate pyproject.toml -o constraints.txt

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "exdate needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e .
	touch $@

.venv/tools: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e '.[dev]'
	touch $@ .venv/product
