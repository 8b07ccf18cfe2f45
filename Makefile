# Each target sets up what it needs in .venv. `make run ARGS="--port 9000"` passes flags on.

ifeq ($(OS),Windows_NT)
PYTHON ?= py -3
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

.PHONY: run test lint benchmark published audit

run: .venv/installed
	"$(BIN)/trophiclab" serve $(ARGS)

test: .venv/installed-dev
	"$(BIN)/python" -m pytest $(ARGS)

lint: .venv/installed-dev node_modules
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	npx --no-install eslint assets/js

benchmark: .venv/installed-dev
	"$(BIN)/python" -m benchmarks $(ARGS)

published: .venv/installed-dev
	"$(BIN)/python" -m benchmarks.published

audit: .venv/installed-dev
	"$(BIN)/python" -m benchmarks.audit $(ARGS)

node_modules: package-lock.json
	npm ci --no-audit --no-fund
	touch $@

.venv/installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --disable-pip-version-check -r requirements.txt -e .
	echo done > $@

.venv/installed-dev: .venv/installed
	"$(BIN)/python" -m pip install --disable-pip-version-check -r requirements.txt -e ".[dev]"
	echo done > $@
