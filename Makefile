PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test serve reproduce lint

run: .venv/has-base
	$(BIN)/mesa-cells run --n-cells 500 --ticks 500 --substrate gradient --seed 1

test: .venv/has-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

serve: .venv/has-offline
	$(BIN)/mesa-cells serve

reproduce: .venv/has-base
	$(BIN)/mesa-cells reproduce

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/has-dev .venv/has-offline: .venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
