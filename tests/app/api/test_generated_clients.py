"""Clients generated from the schema, in Python and in TypeScript, run an interview."""

import json
import os
import re
import subprocess
import sys
from importlib import import_module
from io import BytesIO
from pathlib import Path

import pytest

from tests.support.releases import RELEASES
from tests.support.sessions import API, ok, truthful

ROOT = Path(__file__).parents[3]
NODE_MODULES = ROOT / "tests" / "typescript" / "node_modules"


def run(*command, cwd, **environment):
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def schema(server):
    return ok(server.client().get("/openapi.json"))


def operations(schema):
    return {each["operationId"] for path in schema["paths"].values() for each in path.values()}


def test_names_are_plain_distinct_and_as_released(schema):
    def is_plain(name):
        return re.fullmatch(r"[A-Za-z]+|Page_[A-Za-z]+_", name)

    components = schema["components"]["schemas"]
    assert [name for name in components if not is_plain(name)] == []
    assert len({each["title"] for each in components.values()}) == len(components)
    assert json.dumps(schema).count('"title": "ProblemDetails"') == 1
    for path in RELEASES.glob("*-openapi.json"):
        released = json.loads(path.read_text())
        assert set(filter(is_plain, released["components"]["schemas"])) <= components.keys()
        assert operations(released) <= operations(schema)


def test_a_generated_python_client(server, schema, tmp_path, monkeypatch):
    (tmp_path / "schema.json").write_text(json.dumps(schema))
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    options = ("--path=schema.json", "--config=config.json", "--meta=none", "--fail-on-warning")
    generate = (sys.executable, "-m", "openapi_python_client", "generate")
    run(*generate, *options, "--output-path=generated", cwd=tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    models = import_module("generated.models")
    client = import_module("generated").AuthenticatedClient(
        server.url,
        server.credentials("python@example.com")[0],
        raise_on_unexpected_status=True,
        httpx_args={"trust_env": False},
    )

    def call(name, *path, **more):
        (file,) = tmp_path.glob(f"generated/api/*/{name}_api_v1_*.py")
        module = import_module(f"generated.api.{file.parent.name}.{file.stem}")
        return module.sync(*path, client=client, **more)

    # What is not named must not be sent, or it would override the preset.
    new = models.NewSession.from_dict({"preset": "recommended"})
    assert models.NewSession(preset=new.preset).to_dict() == {"preset": "recommended"}
    session = call("create_session", body=new, idempotency_key="first")
    assert call("create_session", body=new, idempotency_key="first").id == session.id
    assert session.settings.error_model == "human"
    while question := session.question:
        reply = {"question": question.id, "choice": truthful(question.to_dict())}
        session = call("answer", session.id, body=models.Reply.from_dict(reply))
    session = call("state_capacity", session.id, body=models.Capacity(loss=0.2))
    assert session.state == "complete"
    assert call("list_events").items[-1].type_ == "session.completed"
    assert call("list_sessions").items[0].state == "complete"
    assert call("get_explanation", session.id).mix.reasons
    assert call("get_comparison", session.id).items[0].origin == "recommendation"
    solved = call("solve", body=call("get_problem", session.id))
    assert solved.weights.to_dict() == pytest.approx(session.result.weights.to_dict(), abs=1e-3)
    assert call("get_report", session.id).payload.read(5) == b"%PDF-"
    table = import_module("generated.types").File(BytesIO(b"Symbol,Value\nVTI,600\n"), "held.csv")
    read = call("match_holdings", session.id, body=models.HoldingsFile(file=table))
    assert read.items[0].asset == "US stocks"
    assert call("get_session", "none").status == 404


def test_the_manuals_typescript_example(server, schema, tmp_path):
    if not NODE_MODULES.exists() and not os.environ.get("CI"):
        pytest.skip("Run `npm ci --prefix tests/typescript` first.")
    manual = (ROOT / "docs" / "integrating.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```ts\n(.*?)```", manual, re.DOTALL)
    key, _ = server.credentials("typescript@example.com")
    example = example.replace("http://127.0.0.1:8000", server.url).replace("YOUR_KEY", key)
    (tmp_path / "example.mts").write_text(example, encoding="utf-8")
    (tmp_path / "schema.json").write_text(json.dumps(schema))
    (tmp_path / "node_modules").symlink_to(NODE_MODULES)
    tools = NODE_MODULES / ".bin"
    run(tools / "openapi-typescript", "schema.json", "-o", "prefolio.d.ts", cwd=tmp_path)
    options = ("--strict", "--skipDefaultLibCheck", "--module", "nodenext", "--target", "es2022")
    run(tools / "tsc", *options, "example.mts", cwd=tmp_path)
    printed = run("node", "example.mjs", cwd=tmp_path)
    (listed,) = ok(server.client(key).get(f"{API}/sessions"))["items"]
    assert f"{listed['state']} {{" in printed
    assert "US stocks" in printed
