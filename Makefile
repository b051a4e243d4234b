PYTHON ?= python3
BIN := .venv/bin
# Each file's tests share a process, and so their servers and their cached figures.
IN_PARALLEL := -n auto --dist loadfile --no-loadscope-reorder
# The plugins of other packages would only slow the start.
PYTEST := $(BIN)/pytest --disable-plugin-autoload -p xdist -p pytest_cov $(IN_PARALLEL)

.PHONY: run test quick lint typescript openapi codes papers benchmark peers compiled

run: .venv/.run compiled
	$(BIN)/largeclaims serve $(ARGS)

test: .venv/.test compiled
	$(PYTEST) $(ARGS)

quick: .venv/.test compiled
	$(PYTEST) -m "not slow" $(ARGS)

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

NODE := .venv/typescript

typescript: $(NODE)/node_modules
	cp tests/service/typescript/quote.ts $(NODE)
	$(NODE)/node_modules/.bin/openapi-typescript openapi/openapi.json --output $(NODE)/api.d.ts
	cd $(NODE) && node_modules/.bin/tsc --strict --target es2022 --module nodenext quote.ts

$(NODE)/node_modules:
	mkdir -p $(NODE)
	echo '{"type": "module"}' > $(NODE)/package.json
	cd $(NODE) && npm install --silent --no-package-lock \
		openapi-typescript@7.13.0 openapi-fetch@0.17.0 typescript@5.9.3

openapi: .venv/.run
	$(BIN)/python openapi/export.py

codes: .venv/.run
	$(BIN)/python docs/write_codes.py

papers: .venv/.test
	$(BIN)/python -m tests.papers

benchmark: .venv/.test compiled
	$(BIN)/python -m benchmarks $(ARGS)

# An environment of their own keeps the peers' dependencies out of the tests.
peers:
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/python -m pip install --quiet --editable '.[peers]' psutil pytest
	.venv/peers/bin/python -m benchmarks peers

# As pip does for an installed package. Where Python may write no bytecode, every start is slower.
compiled: | $(BIN)/python
	@$(BIN)/python -m compileall -q core service

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.test .venv/.lint: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@
