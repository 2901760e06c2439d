"""Which tests `make test-quick` runs: the first of every file, so a new file needs nothing."""

import pytest

_SLOW_FIXTURES = {"browser", "server", "postgres"}


def _is_slow(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    return bool(
        item.get_closest_marker("slow")
        or parameters.get("backend") == "postgresql"
        or _SLOW_FIXTURES.intersection(item.fixturenames)
        or hasattr(item.module, "Server")
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "quick: run by `make test-quick`; set automatically")
    config.addinivalue_line("markers", "slow: takes seconds, so it is never among the quick tests")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Passes over tests that are marked slow, or start a server, a browser or PostgreSQL."""
    firsts = {item.path: item for item in reversed(items) if not _is_slow(item)}
    for item in firsts.values():
        item.add_marker("quick")
