"""The histograms, summed over a server's processes without any file."""

import sys

import psutil
import pytest
from fastapi.testclient import TestClient
from prometheus_client import CollectorRegistry, Histogram, generate_latest
from prometheus_client.parser import text_string_to_metric_families

from prefolio.problems.problem import EXAMPLE
from prefolio_service.services.operations.timing import BUCKETS, SOLVE_SECONDS, Timings
from tests.support.clients import configure
from tests.support.servers import Server, is_gone, spawned_by, wait_until
from tests.support.sessions import API, answer, ok, start

TOKEN = "for the metrics only"


@pytest.fixture
def backend():
    return "sqlite"


def samples(text):
    return [
        sample
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if not sample.name.endswith("_created")
    ]


def count(client, name, **labels):
    text = client.get("/metrics", headers={"Authorization": f"Bearer {TOKEN}"}).text
    return sum(
        sample.value
        for sample in samples(text)
        if sample.name == f"{name}_count" and labels.items() <= sample.labels.items()
    )


def test_the_histograms_are_those_that_prometheus_own_client_would_give(app):
    registry, app.state.timings, elsewhere = CollectorRegistry(), Timings(), Timings()
    theirs = Histogram(SOLVE_SECONDS, "", ("kind", "outcome"), buckets=BUCKETS, registry=registry)
    for seconds in (0, 2**-7, 0.25, 1, 1, 60, 61):
        theirs.labels("solve", "solved").observe(seconds)
        elsewhere.observe((SOLVE_SECONDS, "solve", "solved"), seconds)
        app.state.timings.add(elsewhere.take())
    ours = TestClient(app, client=("127.0.0.1", 1)).get("/metrics").text
    assert samples(ours) == samples(generate_latest(registry).decode())


def test_they_add_up_over_processes_outlast_them_and_need_no_folder(sqlite_url, tmp_path):
    """Sessions are solved in a web process, and Problems in its pool."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    server = Server(sqlite_url, "--workers", "2", metrics_token=TOKEN, heavy_processes=1)
    server.environment["TMPDIR"] = str(folder)
    with server, server.client(server.credentials()[0]) as client:
        wait_until(lambda: server.output().count("startup complete") == 2)
        client.headers["Connection"] = "close"
        folder.rmdir()
        answer(client, start(client))
        workers = spawned_by(server.process.pid)
        if sys.platform == "linux" and len(cores := psutil.Process().cpu_affinity()) == 2:
            assert sorted(each.cpu_affinity() for each in workers) == [[each] for each in cores]
        for done, resting in enumerate(workers, 1):
            resting.suspend()
            try:
                ok(client.post(f"{API}/solve", json=EXAMPLE))
                assert count(client, "prefolio_solve_seconds", kind="solve") == done
            finally:
                resting.resume()
        workers[0].kill()
        assert count(client, "prefolio_solve_seconds", kind="session") == 2
        assert count(client, "prefolio_solve_seconds", kind="solve", outcome="solved") == 2
        assert count(client, "prefolio_request_seconds", route=f"{API}/solve", status="200") == 2
        assert client.get("/metrics").status_code == 401

        # Nor does any process outlive a killed server.
        descendants = psutil.Process(server.process.pid).children(recursive=True)
        server.kill()
        wait_until(lambda: all(map(is_gone, descendants)))


def test_without_a_token_metrics_are_for_this_machine_alone(app):
    def status(address, **headers):
        return TestClient(app, client=(address, 1)).get("/metrics", headers=headers).status_code

    assert status("127.0.0.1") == 200
    assert status("192.0.2.1") == 401
    assert status("127.0.0.1", forwarded="for=192.0.2.1") == 401
    configure(app, public_url="https://advice.example.com")
    assert status("127.0.0.1") == 401
