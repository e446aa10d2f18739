PYTHON ?= python3
BIN := .venv/bin
COMPILE := $(BIN)/python -m hen_retrofit.optimize.search.kernel

.PHONY: run test lint bench browser clean

run: .venv/.run
	$(BIN)/henr solve cases/three_plant.yaml --strategy III
	$(BIN)/henr allocate results/

test: .venv/.dev browser
	$(BIN)/pytest -q -n 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.dev
	$(BIN)/python -m bench $(ARGS)

# The report's tests drive Chromium. Where it cannot be installed they are skipped, and say so.
browser:
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| (apt-get update -qq && apt-get install -y -qq chromium) >/dev/null 2>&1 \
		|| echo "Chromium is not installed: the report's browser tests will be skipped."

clean:
	rm -rf .venv .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	$(COMPILE)
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	$(COMPILE)
	touch $@ .venv/.run
