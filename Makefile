PYTHON ?= python3
# uv installs from the lock file. Without one on the PATH, a private copy goes into .tools.
UV ?= $(or $(shell command -v uv 2>/dev/null),.tools/bin/uv)
TOOLS := $(filter .tools/bin/uv,$(UV))
RUN := $(UV) run --locked

# The tests start dozens of processes, and each would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test test-quick lint bench check-wheel

run: $(TOOLS)
	$(RUN) --no-dev prefolio serve

install: $(TOOLS)
	$(UV) sync --locked

# At any higher priority, the tests would starve their own servers' heavy processes, which give way.
test: $(TOOLS)
	nice -n 19 $(RUN) pytest -n auto --maxprocesses 4 --dist worksteal

test-quick: $(TOOLS)
	$(RUN) pytest -n auto --maxprocesses 4 -m quick

lint: $(TOOLS)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports

bench: $(TOOLS)
	$(RUN) --group peers python -m benchmarks $(SUITES)

check-wheel: $(TOOLS)
	$(RUN) python scripts/check_wheel.py

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet uv
