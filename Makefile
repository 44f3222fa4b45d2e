PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

N ?= 20000

.PHONY: demo test lint soak docs manual

demo: $(VENV)/.installed
	$(BIN)/reliopt solve overspeed

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto

soak: $(VENV)/.installed-dev
	cd tests && $(abspath $(BIN))/python -m soak $(N)

docs: $(VENV)/.installed-dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/site

manual: $(VENV)/.installed-dev
	$(BIN)/python -m manual

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed
