PYTHON ?= python3
# uv installs from the lock file. Without one on the PATH, a private copy goes into .tools.
UV ?= $(or $(shell command -v uv 2>/dev/null),.tools/bin/uv)
TOOLS := $(filter .tools/bin/uv,$(UV))
RUN := $(UV) run --locked

.PHONY: run compiled test test-quick lint bench check-wheel

run: $(TOOLS)
	$(RUN) --no-dev prefolio serve

# The tests start hundreds of processes. Where Python may not write bytecode, each would compile it.
compiled: $(TOOLS)
	$(RUN) python -m compileall -q prefolio app migrations tests/support

# At any higher priority, the tests would starve their own servers' heavy processes, which give way.
test: compiled
	nice -n 19 $(RUN) pytest -n auto --maxprocesses 4 --dist worksteal

test-quick: compiled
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
