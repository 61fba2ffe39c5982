ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
PIP := $(BIN)/pip.exe
else
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip
endif
# Each worker has a server of its own, so one that you name yourself allows no workers.
WORKERS ?= $(if $(GRAPHLODE_TEST_URI),0,2)
# pip would do this on one core, and for the libraries' own tests too, which are half of their code.
# Like pip, it passes over a file that does not compile.
BYTECODE := $(BIN)/python -m compileall -qq -j 0 -x '\Wtests\W' engine .venv || true

.PHONY: install demo quick test kernels lint

install: .venv/installed

demo: install
	$(BIN)/graphlode demo

quick: kernels
	$(BIN)/pytest --numprocesses $(WORKERS) --dist loadfile -m quick

test: kernels
	$(BIN)/pytest --numprocesses $(WORKERS) --dist loadscope --no-loadscope-reorder --durations 10

# Before the workers start, or each of them would compile the same kernels.
kernels: .venv/installed-dev
	$(BIN)/python -m graphlode.precompile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(PIP):
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"graphlode needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(PIP)
	@echo "Installing graphlode into .venv; this takes about half a minute."
	$(PIP) install --quiet --no-compile --editable .
	@$(BYTECODE)
	@touch $@

.venv/installed-dev: pyproject.toml | $(PIP)
	$(PIP) install --quiet --no-compile --editable '.[dev]'
	@$(BYTECODE)
	@touch $@ .venv/installed
