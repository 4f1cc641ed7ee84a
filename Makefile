PYTHON ?= python3
BIN := .venv/bin
# Or each of the many processes that tests start compiles the sources anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test serve reproduce lint docs pictures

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

docs: .venv/has-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs build/manual
	cp build/manual/README.html build/manual/index.html
	@echo "Open build/manual/index.html"

pictures: .venv/has-base
	$(BIN)/python docs/pictures.py
	$(BIN)/python docs/refresh.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/has-dev .venv/has-offline .venv/has-docs: .venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
