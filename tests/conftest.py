"""Fixtures for every test. Each test gets a database of its own, built by the real migrations."""

import gc
import os

# Tests run side by side, and fill the cores between them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Python's own threshold is for programs with far fewer objects.
gc.set_threshold(20_000)
# The developer's own settings, and above all their database, must never reach a test.
for name in [name for name in os.environ if name.startswith("PREFOLIO_")]:
    del os.environ[name]

pytest_plugins = [
    f"tests.support.{name}" for name in ("databases", "clients", "browser", "selection")
]


def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a server or a browser."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_finish():
    """Spares the garbage collector a walk through every imported module, again and again."""
    gc.freeze()
