PYTHON ?= python3
NEWER_PYTHON ?= $(shell .ci/newer-python)
MESA ?= mesa
# With 3.3, these are the minor versions that pyproject.toml allows.
NEWER_MESAS ?= 3.4 3.5
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest -q -rs -n auto --maxprocesses 4
READY := .venv/.installed
NEWEST := .venv-newest-mesa
INSTALL := -m pip install --quiet --disable-pip-version-check
MODEL_TESTS := tests/simulation/test_model.py tests/simulation/test_mesa_habits.py tests/simulation/test_mesa_private.py

.PHONY: demo test test-slow test-all test-newest-mesa lint

# The demo needs none of the tools for development, which take minutes to install.
demo: .venv/.playable
	$(BIN)/python run.py

test: $(READY)
	$(PYTEST) -m "not slow"

test-slow: $(READY)
	$(PYTEST) -m slow

test-all: $(READY)
	$(PYTEST)

test-newest-mesa: $(NEWEST)/pyvenv.cfg
	set -e; for minor in $(NEWER_MESAS); do \
		$(NEWEST)/bin/python $(INSTALL) --upgrade -e . "mesa==$$minor.*" hypothesis pytest; \
		$(NEWEST)/bin/python -c "import mesa, sys; print('Mesa', mesa.__version__, 'on Python', sys.version)"; \
		$(NEWEST)/bin/python -m pytest -q -rs $(MODEL_TESTS); \
	done

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.playable: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python $(INSTALL) -e .
	touch $@

$(READY): pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python $(INSTALL) -e ".[dev]" "$(MESA)"
	touch $@

$(NEWEST)/pyvenv.cfg:
	$(or $(NEWER_PYTHON),$(error the newest Mesa needs Python 3.12 or later; install one, or set NEWER_PYTHON)) -m venv $(NEWEST)
