PYTHON ?= python3
BIN := .venv/bin
COMPILE := python -m hen_retrofit.optimize.search.kernel
# As pip does in an ordinary install. Where Python may not write bytecode, every worker would parse the source again.
BYTECODE := python -m compileall -q hen_retrofit

# For `make versions`. An interpreter that is not named here is fetched with micromamba.
OLDEST := $(shell sed -n 's/^requires-python = ">=\([0-9.]*\).*/\1/p' pyproject.toml)
OLDEST_PYTHON ?= .versions/python-oldest/bin/python
NEWEST_PYTHON ?= .versions/python-newest/bin/python
UV := .versions/uv/bin/uv
PYTEST := pytest -q -rfEs
TESTS ?= -n 2 --dist worksteal

.PHONY: run test versions test-oldest test-newest lint bench figures browser clean

run: .venv/.run
	$(BIN)/henr solve cases/three_plant.yaml --strategy III
	$(BIN)/henr allocate results/

test: .venv/.dev browser
	$(BIN)/$(PYTEST) $(TESTS)

# The second run is made even if the first fails.
versions:
	$(MAKE) --keep-going --jobs=1 test-oldest test-newest

# Only the product's own dependencies are held at their floors. The tools that test it are the newest.
test-oldest: browser | $(UV) $(filter .versions/%,$(OLDEST_PYTHON))
	$(UV) venv -q --clear --python $(OLDEST_PYTHON) .versions/oldest
	$(UV) pip compile -q --python .versions/oldest --resolution lowest-direct --extra dask --no-deps pyproject.toml \
		> .versions/floors.txt
	$(UV) pip install --python .versions/oldest --constraints .versions/floors.txt -e ".[dev]"
	.versions/oldest/bin/$(COMPILE)
	.versions/oldest/bin/$(PYTEST) $(TESTS)

test-newest: browser | $(UV) $(filter .versions/%,$(NEWEST_PYTHON))
	$(UV) venv -q --clear --python $(NEWEST_PYTHON) .versions/newest
	$(UV) pip install --python .versions/newest --upgrade -e ".[dev]"
	.versions/newest/bin/$(COMPILE)
	.versions/newest/bin/$(PYTEST) $(TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.dev
	$(BIN)/python -m bench $(ARGS)

# The README's map and decision, from a new study of the tutorial's park.
figures: .venv/.dev browser
	folder=$$(mktemp -d) && $(BIN)/henr solve cases/riverside/piped.yaml --out $$folder \
		&& $(BIN)/python -m docs.draw_figures $$folder && rm -r $$folder

# The report's tests drive Chromium.
browser:
	@command -v chromium || command -v chromium-browser || command -v google-chrome || { \
		echo "The report's tests need a browser. Installing the system package chromium with apt-get."; \
		apt-get update -qq && apt-get install -y -qq chromium >/dev/null; \
	} || echo "WARNING: installing chromium failed, for the reason above. The report's browser tests will be SKIPPED." >&2

clean:
	rm -rf .venv .versions .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	$(BIN)/$(BYTECODE)
	$(BIN)/$(COMPILE)
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	$(BIN)/$(BYTECODE)
	$(BIN)/$(COMPILE)
	touch $@ .venv/.run

$(UV):
	$(PYTHON) -m venv .versions/uv
	.versions/uv/bin/pip install -q uv

.versions/python-oldest/bin/python:
	$(call fetch_python,oldest,python=$(OLDEST))

.versions/python-newest/bin/python:
	$(call fetch_python,newest,python)

define fetch_python
	@command -v micromamba >/dev/null || { \
		echo "Install micromamba, or name the interpreters: make versions OLDEST_PYTHON=... NEWEST_PYTHON=..." >&2; \
		exit 1; \
	}
	micromamba create -q -y -p "$(CURDIR)/.versions/python-$(1)" -c conda-forge $(2)
endef
