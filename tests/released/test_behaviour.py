"""A client of a release gets the same questions, weights, routes and fields."""

import copy
import json
from pathlib import Path

import pytest

from tests.support.compatibility import breaks
from tests.support.recordings import RECORDINGS, play

HERE = Path(__file__).parent
SCHEMAS = sorted(HERE.glob("*-openapi.json"))


@pytest.fixture
def backend():
    return "sqlite"


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in RECORDINGS for name in RECORDINGS[release]]
)
def test_a_seeded_session_goes_as_it_did(owner, release, name):
    recorded = json.loads((HERE / f"{release}-sessions.json").read_text())[name]
    for now, then in zip(play(owner, *RECORDINGS[release][name]), recorded, strict=True):
        assert {field: now[field] for field in then} == {
            field: close_to(field, value) for field, value in then.items()
        }


def close_to(field, value):
    if field == "projection" and value:
        return {name: each and pytest.approx(each, 1e-4, 1e-3) for name, each in value.items()}
    tolerance = {"weights": 1e-5, "value": 1e-7, "regret": 1e-7}.get(field)
    return pytest.approx(value, abs=tolerance) if tolerance else value


@pytest.mark.parametrize("path", SCHEMAS, ids=lambda path: path.name)
def test_no_route_or_field_is_removed_or_narrowed(app, path):
    assert breaks(json.loads(path.read_text()), app.openapi()) == []


def fields(schema, name):
    return schema["components"]["schemas"][name]["properties"]


@pytest.mark.parametrize(
    ("harm", "expected"),
    [
        (lambda s: s["paths"].pop("/api/v1/solve"), "POST /api/v1/solve: removed"),
        (lambda s: fields(s, "Session").pop("settled"), ".settled: removed"),
        (lambda s: fields(s, "NewSession").pop("seed"), ".seed: removed"),
        (lambda s: fields(s, "NewSession")["questions"].update(maximum=20), "maximum narrowed"),
        (lambda s: fields(s, "NewSession")["questions"].update(default=8), "default narrowed"),
        (lambda s: fields(s, "Reply")["choice"]["enum"].pop(), ".choice: fewer values"),
        (lambda s: fields(s, "Result")["value"].update(type="string"), ".value: no longer number"),
        (
            lambda s: s["components"]["schemas"]["NewSession"].update(required=["label"]),
            ".label: now required",
        ),
    ],
)
def test_the_comparison_notices_harm(harm, expected):
    released = json.loads(SCHEMAS[0].read_text())
    harmed = copy.deepcopy(released)
    harm(harmed)
    assert any(found.endswith(expected) for found in breaks(released, harmed))
