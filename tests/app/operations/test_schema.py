"""Schemathesis over the OpenAPI schema. FUZZ_EXAMPLES and FUZZ_SEED make a longer run."""

import os
import subprocess
import sys

from prometheus_client.parser import text_string_to_metric_families

from tests.support.servers import Server
from tests.support.sessions import API, answer_several, ok, start

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "negative_data_rejection",
    "ignored_auth",
    "use_after_free",
)

# Generated ids name nothing, so most requests are given real ones.
CONFIGURATION = """
[dictionaries]
sessions.values = ["{session}"]
spare_sessions.values = ["{spare}"]
ending_sessions.values = ["{ending}"]
answered_sessions.values = ["{answered}"]
clients.values = ["{client}"]
spare_clients.values = ["{spare_client}"]
portfolios.values = ["{portfolio}"]
models.values = ["{model}"]
sign_offs.values = ["{sign_off}"]
bundled.values = ["us-stocks-bonds-bills"]
datasets.values = ["us-stocks-bonds-bills", "{dataset}"]
questions.values = [1, 2, 3]

[parameters]
"path.session_id" = {{ dictionary = "sessions", probability = 0.9 }}
"path.portfolio_id" = {{ dictionary = "portfolios", probability = 0.9 }}
"path.client_id" = {{ dictionary = "clients", probability = 0.9 }}
"path.model_id" = {{ dictionary = "models", probability = 0.9 }}
"path.sign_off" = {{ dictionary = "sign_offs", probability = 0.9 }}
"path.dataset_id" = {{ dictionary = "datasets", probability = 0.8 }}
"path.question" = {{ dictionary = "questions", probability = 0.8 }}
"body.question" = {{ dictionary = "questions", probability = 0.8 }}
"body.dataset" = {{ dictionary = "datasets", probability = 0.8 }}

[[operations]]
include-name = "DELETE /api/v1/sessions/{{session_id}}"
parameters = {{ "path.session_id" = {{ dictionary = "spare_sessions", probability = 0.9 }} }}

[[operations]]
include-name = "DELETE /api/v1/clients/{{client_id}}"
parameters = {{ "path.client_id" = {{ dictionary = "spare_clients", probability = 0.9 }} }}

# These would close the questions that the other routes answer, or make every later solve slow.
[[operations]]
include-path-regex = "/(back|finish|shape|capacity)$"
parameters = {{ "path.session_id" = {{ dictionary = "ending_sessions", probability = 1.0 }} }}

# A profile needs an answer that no other route takes back.
[[operations]]
include-path-regex = "/profile$"
parameters = {{ "path.session_id" = {{ dictionary = "answered_sessions", probability = 0.9 }} }}

[[operations]]
include-path-regex = "/(funds|models)"
parameters = {{ "path.dataset_id" = {{ dictionary = "bundled", probability = 0.9 }} }}
"""


def seed_objects(client):
    session = answer_several(client, start(client), 2)
    body = {"name": "All in one", "weights": {next(iter(session["result"]["weights"])): 1}}
    portfolio = ok(client.post(f"{API}/sessions/{session['id']}/portfolios", json=body))
    model = ok(client.post(f"{API}/datasets/us-stocks-bonds-bills/models", json=body))
    signed = client.post(f"{API}/sessions/{session['id']}/sign-offs", json={"rationale": "Agreed"})
    scenarios = {"name": "Two", "assets": ["a", "b"], "returns": [[0.2, 0], [-0.1, 0]]}
    return {
        "session": session["id"],
        "spare": start(client)["id"],
        "ending": answer_several(client, start(client), 6)["id"],
        "answered": answer_several(client, start(client), 1)["id"],
        "client": session["client"],
        "spare_client": start(client)["client"],
        "portfolio": portfolio["id"],
        "model": model["id"],
        "sign_off": ok(signed)["id"],
        "dataset": ok(client.post(f"{API}/datasets", json=scenarios))["id"],
    }


def successes(client):
    return {
        (sample.labels["method"], sample.labels["route"]): sample.value
        for family in text_string_to_metric_families(client.get("/metrics").text)
        for sample in family.samples
        if sample.name == "prefolio_request_seconds_count" and sample.labels["status"][0] == "2"
    }


def test_no_server_error_and_no_response_outside_the_schema(sqlite_url, tmp_path):
    with Server(sqlite_url, solve_seconds=2, heavy_processes=0, log_level="error") as server:
        key, _ = server.credentials()
        with server.client(key) as client:
            (tmp_path / "schemathesis.toml").write_text(
                CONFIGURATION.format(**seed_objects(client))
            )
            before = successes(client)
            run = subprocess.run(
                [
                    *(
                        sys.executable,
                        "-m",
                        "schemathesis.cli",
                        "run",
                        f"{server.url}/openapi.json",
                    ),
                    f"--header=Authorization: Bearer {key}",
                    f"--checks={','.join(CHECKS)}",
                    f"--seed={os.environ.get('FUZZ_SEED', 1)}",
                    f"--max-examples={os.environ.get('FUZZ_EXAMPLES', 10)}",
                    f"--phases={os.environ.get('FUZZ_PHASES', 'examples,fuzzing')}",
                    "--generation-database=none",
                    "--suppress-health-check=all",
                    "--request-timeout=120",
                    "--no-shrink",
                ],
                cwd=tmp_path,
                env=os.environ | {"NO_PROXY": "*", "no_proxy": "*"},
                capture_output=True,
                text=True,
                timeout=1500,
            )
            assert run.returncode == 0, run.stdout + run.stderr + server.output()
            paths = ok(client.get("/openapi.json"))["paths"]
            after = successes(client)
        assert "Traceback" not in server.output()
    operations = {(method.upper(), path) for path in paths for method in paths[path]}
    unreached = {each for each in operations if after.get(each, 0) == before.get(each, 0)}
    # Random bytes are never a table of prices or of positions.
    uploads = ("datasets/import", "sessions/{session_id}/holdings")
    assert unreached <= {("POST", f"{API}/{path}") for path in uploads}
