"""Fixtures for every test. Each test gets a database of its own, built by the real migrations."""

import gc
import os

# Tests run side by side, one to a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The developer's own settings, and above all their database, must never reach a test.
for name in [name for name in os.environ if name.startswith("PREFOLIO_")]:
    del os.environ[name]

pytest_plugins = [
    f"tests.support.{name}" for name in ("databases", "clients", "browser", "selection")
]


def pytest_collection_finish():
    """Spares the garbage collector a walk through every imported module, again and again."""
    gc.freeze()
