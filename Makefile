PYTHON ?= python3
EXAMPLE = examples/contracts.csv --quotas examples/quotas.csv

# Bytecode is written on first use, which is much quicker than compiling every installed file.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-lowest lint docs benchmarks

demo: .venv-demo/installed
	.venv-demo/bin/matroid-kernel solve $(EXAMPLE) --algorithm tie-break
	@echo
	.venv-demo/bin/matroid-kernel solve $(EXAMPLE)

test: .venv/installed
	.venv/bin/pytest -q -n auto --maxprocesses 4

# Its cache of machine code starts empty, so that the old compiler is really used.
test-lowest: .venv-lowest/installed
	rm -rf .venv-lowest/code
	EXPECT_LOWEST_VERSIONS=1 NUMBA_DISABLE_JIT=0 NUMBA_CACHE_DIR=.venv-lowest/code \
		.venv-lowest/bin/pytest -q tests/test_lowest_versions.py

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-logo

docs: .venv/installed
	.venv/bin/python docs/build_site.py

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

.venv-lowest/installed: pyproject.toml .ci/lowest_versions.py
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python .ci/lowest_versions.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet --no-compile --only-binary :all: --constraint .venv-lowest/constraints.txt \
		--editable ".[testing]"
	touch $@
