PYTHON ?= python3
VENV ?= .venv
OLDEST ?= .venv-oldest
BIN := $(VENV)/bin
INSTALL := -m pip install --disable-pip-version-check

.PHONY: demo test lint test-oldest mutants constraints

demo: $(VENV)/.installed
	$(BIN)/fieldgrav demo

test: $(VENV)/.test
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

# The tests, with every dependency at the lower bound that pyproject.toml gives it. PYTHON must be 3.11.
test-oldest: $(OLDEST)/.test
	$(OLDEST)/bin/python -m pytest -n 2

# Lists the small changes to the physics and the adjustment that no test notices.
mutants: $(VENV)/.test
	$(BIN)/python $(INSTALL) -c constraints.txt mutmut
	OPENBLAS_NUM_THREADS=1 $(BIN)/mutmut run
	$(BIN)/mutmut results

# Chooses the newest versions for a new season, for every system and Python version at once.
constraints: $(VENV)/.installed
	$(BIN)/python $(INSTALL) uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --upgrade \
		--no-emit-package pip --no-header --no-annotate --quiet --output-file constraints.txt

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python $(INSTALL) -c constraints.txt -e .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.installed
	$(BIN)/python $(INSTALL) -c constraints.txt -e ".[$*]"
	touch $@

$(OLDEST)/.test: pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	sed -n '/^dependencies = /,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > $(OLDEST)/bounds.txt
	$(OLDEST)/bin/python $(INSTALL) -c $(OLDEST)/bounds.txt -e ".[test]"
	touch $@
