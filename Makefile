PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find kernels -type f)

.PHONY: demo test lint build

demo: build
	$(BIN)/gpusample run demo --out results/demo

test: .venv/dev build
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

build: .venv/built

.venv/tools:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade pip scikit-build-core nanobind cmake ninja
	touch $@

EDITABLE := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pip install --quiet --no-build-isolation -Cbuild-dir=build -e

.venv/built: .venv/tools pyproject.toml CMakeLists.txt $(KERNELS)
	$(EDITABLE) .
	touch $@

.venv/dev: .venv/tools pyproject.toml
	$(EDITABLE) ".[dev]"
	touch $@ .venv/built
