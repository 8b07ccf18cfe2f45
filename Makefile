# Each target sets up what it needs in .venv. `make run ARGS="--port 9000"` passes flags on.

ifeq ($(OS),Windows_NT)
PYTHON ?= py -3
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

# Without a wheel, pip would try to compile LLVM's bindings or SciPy, and fail minutes later.
INSTALL := "$(BIN)/python" -m pip install --disable-pip-version-check \
	--only-binary numba,llvmlite,numpy,scipy,orjson,pydantic-core
UNPINNED := The pinned versions did not install here. Trying other supported versions.
NO_WHEELS := Nothing could be installed. If pip could reach the network, a package has no wheel for \
	this Python: install Python 3.13, delete .venv, and repeat with PYTHON=python3.13.

.PHONY: run test lint benchmark published audit screenshots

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

screenshots: .venv/installed-dev
	"$(BIN)/python" -m benchmarks.screenshots $(ARGS)

node_modules: package-lock.json
	npm ci --no-audit --no-fund
	touch $@

.venv/installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) -r requirements.txt -e . || { echo "$(UNPINNED)" >&2; $(INSTALL) -e .; } \
		|| { echo "$(NO_WHEELS)" >&2; exit 1; }
	echo done > $@

.venv/installed-dev: .venv/installed
	$(INSTALL) -e ".[dev]"
	echo done > $@
