PYTHON ?= python3
EXAMPLE = examples/contracts.csv --quotas examples/quotas.csv

# Bytecode is written on first use, which is much quicker than compiling every installed file.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs benchmarks

demo: .venv-demo/installed
	.venv-demo/bin/matroid-kernel solve $(EXAMPLE) --algorithm tie-break
	@echo
	.venv-demo/bin/matroid-kernel solve $(EXAMPLE)

test: .venv/installed
	.venv/bin/pytest -q -n auto --maxprocesses 4

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-logo

docs: .venv/installed
	.venv/bin/mkdocs build --strict

benchmarks: .venv/installed
	.venv/bin/python -m benchmarks

# Editable installs, so that an environment never runs stale code.
.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --editable .
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --no-compile --editable ".[dev]"
	touch $@
