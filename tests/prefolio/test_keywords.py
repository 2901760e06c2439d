"""What an editor, `help` and a type checker know of the public names."""

import ast
import doctest
import inspect
import re
import subprocess
import sys
import textwrap

import pytest

import prefolio
from prefolio.elicitation.arguments import TermsKeywords
from prefolio.elicitation.terms import RequestedTerms
from prefolio.problems.base import Input
from prefolio.problems.problem import ProblemKeywords
from prefolio.problems.sensitivity import SensitivityKeywords
from tests.support.engine import ROOT
from tests.support.manual import BLOCK, PAGES

PUBLIC = {name: getattr(prefolio, name) for name in prefolio.__all__}
# A Profile is made by `fit`.
WRITTEN = [
    name
    for name, each in PUBLIC.items()
    if inspect.isclass(each) and issubclass(each, Input) and name != "Profile"
]
CALLED = [*WRITTEN, "Interview", *(name for name in PUBLIC if inspect.isfunction(PUBLIC[name]))]
SHARED = {"Problem": ProblemKeywords, "SensitivityRequest": SensitivityKeywords}

MIXED = """
import prefolio
known = [
    prefolio.Comparison(preferred={"outcomes": [0]}, rejected={"outcomes": [-0.2, 0.2]}),
    prefolio.Moment(t=[0, 1], psi=abs, bound=1),
]
prefolio.solve(assets=["a"], returns=[[0.1]], preferences=known)
prefolio.decide(lambda x: [x["q"]], {"q": (0, 1)}, preferences=known)
"""
MISTAKES = [
    'prefolio.solve(retruns=[[0.1]], assets=["a"])',
    'prefolio.solve(returns="0.1")',
    'prefolio.solve(criterion="regrets")',
    'prefolio.solve(returns=prefolio.bundled_market("us-industries"))',
    'prefolio.evaluate(weights={"a": "all"})',
    "prefolio.sensitivity(resamples=2.5)",
    "prefolio.Problem(limit=None)",
    'prefolio.Comparison(preferred={"outcomes": [0.0]})',
    "prefolio.Lottery(outcomes=0.1)",
    'prefolio.Limits(capacity_for_loss="20%")',
    "prefolio.Outlook(cash_rte=0.04)",
    "prefolio.Plan(years=2.5)",
    'prefolio.Interview("us-industries", preset="recomended")',
    'prefolio.Interview("us-industries", horizon=12)',
    'prefolio.Interview("us-industries").answer("yes")',
    'prefolio.simulate("us-industries", limits=None)',
    'prefolio.backtest("us-industries", years=5)',
]


def keywords(function):
    return set(inspect.signature(function).parameters)


def test_the_keywords_are_the_documents_fields():
    fields = set(prefolio.Problem.model_fields)
    assert keywords(prefolio.solve) == fields | {"problem", "time_limit"}
    assert keywords(prefolio.evaluate) == keywords(prefolio.solve) | {"weights"}
    disturbed = set(prefolio.SensitivityRequest.model_fields)
    assert keywords(prefolio.sensitivity) == keywords(prefolio.solve) | disturbed
    assert set(TermsKeywords.__annotations__) == set(RequestedTerms.model_fields)
    assert keywords(prefolio.Interview) == {"market", "time_limit", *RequestedTerms.model_fields}
    assert inspect.signature(prefolio.Interview).parameters["questions"].default == 12


@pytest.mark.parametrize("name", WRITTEN)
def test_a_document_declares_each_of_its_fields_to_type_checkers(name):
    document = PUBLIC[name]
    fields = set(document.model_fields) - {"kind"}
    tree = ast.parse(textwrap.dedent(inspect.getsource(document)))
    (declared,) = (each for each in ast.walk(tree) if getattr(each, "name", "") == "__init__")
    named = {each.arg for each in declared.args.kwonlyargs} or set(SHARED[name].__annotations__)
    assert named == fields == keywords(document)


@pytest.mark.parametrize("name", CALLED)
def test_a_docstring_explains_each_parameter(name):
    text = inspect.getdoc(PUBLIC[name])
    section = text.partition("Parameters\n---")[2].partition("Examples\n---")[0]
    explained = {
        word for line in re.findall(r"^[\w*][\w*, ]*$", section, re.M) for word in line.split(", ")
    }
    left_out = keywords(PUBLIC[name]) - {word.lstrip("*") for word in explained}
    if any(word.startswith("**") for word in explained):
        left_out -= keywords(prefolio.SensitivityRequest) | keywords(prefolio.Interview)
    assert not left_out


@pytest.mark.parametrize("name", CALLED)
def test_a_docstring_has_an_example_that_runs(name, monkeypatch, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs={"prefolio": prefolio}):
        runner.run(example)
    assert ">>>" in PUBLIC[name].__doc__
    assert (runner.failures, runner.tries > 0) == (0, True)


def test_the_schema_keeps_none_of_the_python_in_a_docstring():
    schema = prefolio.Problem.model_json_schema()
    assert schema["description"] == prefolio.Problem.__doc__.splitlines()[0]
    assert ">>>" not in str(schema)


def test_a_users_type_checker_passes_the_manual_and_flags_mistakes(tmp_path):
    for page, text in PAGES.items():
        if blocks := [code for code, _ in BLOCK.findall(text)]:
            (tmp_path / f"{page.removesuffix('.md')}_page.py").write_text("\n".join(blocks))
    (tmp_path / "mixed.py").write_text(MIXED)
    (tmp_path / "mistakes.py").write_text("\n".join(["import prefolio", *MISTAKES]))
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nmypy_path = {ROOT}\ncache_dir = {ROOT / '.mypy_cache' / 'manual'}\n"
        # As for an installed package, faults within it are not shown.
        "follow_imports = silent\n"
        # No public name has a type from these, and reading them takes seconds.
        "[mypy-babel.*,charset_normalizer.*,highspy.*,PIL.*,pyparsing.*,rich.*]\n"
        "follow_imports = skip\nfollow_imports_for_stubs = True\n"
    )
    command = [sys.executable, "-m", "mypy", "--strict", "."]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    flagged = set(re.findall(r"^(\S+):(\d+): error", ran.stdout, re.M))
    wanted = {("mistakes.py", str(line)) for line, _ in enumerate(MISTAKES, 2)}
    assert flagged == wanted, ran.stdout + ran.stderr
