"""`prefolio solve`, and the worked examples of the documentation."""

import json
import re

import pytest
from click.testing import CliRunner

from prefolio_service.cli.main import main
from tests.support.engine import ROOT

EXAMPLES = ROOT / "examples" / "problems"
# A row of a table of examples: the link, what it shows, the weights in percent and the value.
ROW = re.compile(r"^\| \[(\w+)\.json\]\(.+?\) \|.*\| ([\d /]+) \| (\S+) \|$", re.MULTILINE)
DOCUMENTED = ROW.findall((ROOT / "docs" / "problems.md").read_text(encoding="utf-8"))


def run(*arguments, content=None):
    return CliRunner().invoke(main, ["solve", *arguments], input=content)


def test_every_example_is_documented():
    assert {name for name, _, _ in DOCUMENTED} == {path.stem for path in EXAMPLES.iterdir()}


@pytest.mark.parametrize(("name", "weights", "value"), DOCUMENTED)
def test_an_example_gives_what_the_documentation_says(name, weights, value):
    result = json.loads(run(str(EXAMPLES / f"{name}.json")).stdout)
    percents = [float(part) for part in weights.split("/")]
    assert [100 * share for share in result["weights"].values()] == pytest.approx(percents, abs=0.6)
    assert result["value"] == pytest.approx(float(value), abs=6e-5)
    assert result["band"]
    assert result["certainty_equivalent"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_standard_input_in_any_unicode_encoding(encoding):
    text = '{"assets": ["Épargne", "Акции"], "returns": [[0.01, 0.02]]}\r\n'
    outcome = run("-", content=text.encode(encoding))
    assert json.loads(outcome.stdout)["weights"] == {"Épargne": 0, "Акции": 1}


@pytest.mark.parametrize(
    ("content", "wording"),
    [
        (b"", "not valid JSON"),
        (b'{"assets": ["a"],\n "returns": [[1],]}', "line 2"),
        (b"[" * 100_000, "nested more than"),
        (b'{"assets": ["a"], "assets": ["b"]}', "twice"),
        (b"[]", "must be a JSON object"),
        ('{"assets": ["É"]}'.encode("cp1252"), "Save it as UTF-8"),
        (b'{"assets": ["a"], "returns": [[NaN]]}', "returns[0][0]"),
    ],
    ids=range(7),
)
def test_a_bad_file_gets_a_reason_and_no_output(content, wording):
    outcome = run("-", content=content)
    assert (outcome.exit_code, outcome.stdout) == (1, "")
    assert wording in outcome.stderr
