"""The commands in docs/bounds.md give the figures that it quotes."""

import json

from click.testing import CliRunner

from prefolio_service.cli.main import main
from tests.support.engine import ROOT

PAGE = " ".join((ROOT / "docs" / "bounds.md").read_text(encoding="utf-8").split())


def run(*arguments):
    *flags, path = arguments
    assert f"$ prefolio solve {' '.join(arguments)}" in PAGE
    done = CliRunner().invoke(main, ["solve", *flags, str(ROOT / path)], catch_exceptions=False)
    return json.loads(done.stdout)


def test_precision():
    result = run("examples/bounds/precision.json")
    points, value, bound = len(result["grid"]), result["value"], result["error_bound"]
    assert f"{points} points, a `value` of {value:.4f} and an `error_bound` of {bound:.4f}" in PAGE


def test_metrics():
    result = run("examples/bounds/metrics.json")
    bounds, trial = result["bounds"], result["bounds"]["trial_utility"]
    terms = "(1 + {variation:g}/{margin:g}) × {lipschitz:g}".format(**bounds["approximation"])
    assert f"{terms} × {bounds['mesh']:g} = {bounds['approximation']['kolmogorov']:g}" in PAGE
    assert f"{result['value']:.4f} and an `error_bound` of {result['error_bound']:.5f}" in PAGE
    assert "from {low:.0%} to {high:.0%} in".format(**bounds["weights"]["ranges"]["stocks"]) in PAGE
    assert f"residual of {trial['residual']:.4f}" in PAGE
    assert f"more than {trial['to_set']['kolmogorov']:.3f} from it" in PAGE


def test_truncation():
    result = run("examples/problems/unbounded.json")
    uncut, bound = result["truncation"][-1]["value_if_kept"], result["truncation_bound"]
    assert f"`value` of {result['value']:.2f} becomes {uncut:.2f} without" in PAGE
    assert f"`truncation_bound` of {bound:.2f}" in PAGE
    assert f"a sure {result['certainty_equivalent']['low']:.1%}" in PAGE


def test_sensitivity():
    report = run("--sensitivity", "examples/bounds/sensitivity.json")
    (first, _), (_, loose) = report["binding"], report["preference_shifts"]
    stocks = report["resampling"]["weights"]["stocks"]
    assert f"has {report['weights']['stocks']:.0%} in stocks" in PAGE
    assert f"shadow price is {first['shadow_price']:.3f}" in PAGE
    assert first["without"]["weights"]["stocks"] == 1
    cost, bound = -loose["moved"]["change"], loose["paper_bound"]
    assert f"costs {cost:.4f} of value against Theorem 5.1's bound of {bound:.3f}" in PAGE
    assert f"from {stocks['low']:.0%} to {stocks['high']:.0%} in stocks" in PAGE
