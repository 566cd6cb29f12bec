PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test

demo: .venv/.installed
	$(BIN)/acts demo acts-demo

# Python compiles what the tests import, once: far quicker than pip compiling all it installs.
test: export PYTHONDONTWRITEBYTECODE =
test: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n 2

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -e ".[test]"
	touch $@ .venv/.installed
