PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs lowest

demo: .venv/.product
	mkdir -p out
	$(BIN)/qcsp solve src/qcsp/examples/forty-bays.json -o out/plan.json -o out/plan.html

test: .venv/.development
	$(BIN)/qcsp compile
	$(BIN)/python -m pytest -n 2

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/.development
	$(BIN)/mkdocs build --strict

# The tests once more, with every dependency at the lowest version that pyproject.toml allows.
lowest: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(PYTHON) -m venv --clear --without-pip out/lowest
	$(BIN)/uv pip install --quiet --python out/lowest --resolution lowest-direct --editable ".[dev]"
	out/lowest/bin/python -m pytest -n 2

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.development: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.product
