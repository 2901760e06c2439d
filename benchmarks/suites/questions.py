"""What twelve questions achieve for simulated investors, and how long a step takes.

BENCHMARK_MARKETS names more files of returns to measure on, separated as in PATH.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.figure import Figure
from benchmarks.markets import extra_markets
from prefolio.elicitation.loop import literal_reading
from prefolio.elicitation.terms import RequestedTerms
from prefolio.experiments.investors import USUAL_FAMILIES, Investor, power, simulated_investors
from prefolio.experiments.simulation import EQUAL_WEIGHTS, LITERAL, STAIRCASE, Simulation
from prefolio.experiments.simulation_summary import Summary
from prefolio.markets.bundled import BROWSER_MARKET, DEFAULT_MARKET, bundled_markets
from prefolio.markets.history import History
from prefolio.markets.scenarios import Scenarios, build_scenarios
from prefolio.preferences.shapes import SHAPES

# Nothing was tuned on these families, nor on these ways of erring.
HELD_OUT_FAMILIES = ("subsistence", "one-switch", "floor-and-goal", "downside")
HELD_OUT_ERRORS = ("habitual", "tiring")
GROUPS = {"usual": USUAL_FAMILIES, "held-out": HELD_OUT_FAMILIES}
EACH_GROUP, NOISE, LENGTHS = 100, 0.03, (12, 24, 40, 80)
PEOPLE = [each for group in GROUPS.values() for each in simulated_investors(group, EACH_GROUP, 0)]


def run() -> Iterator[Figure]:
    with threadpool_limits(1):
        yield from speed()
        histories = bundled_markets() | extra_markets()
        for name, history in histories.items():
            simulation = human(build_scenarios(history, 12, {} if history.dates else None))
            yield from fallible(name, simulation)
            yield from others(name, simulation)
            yield from early_finish(name, simulation)
        browser = human(build_scenarios(histories[BROWSER_MARKET], 12, {}))
        yield from sticky(BROWSER_MARKET, browser)
        yield from long_interviews(BROWSER_MARKET, browser)
        windows = human(build_scenarios(histories[DEFAULT_MARKET], 12))
        yield from fallible(f"{DEFAULT_MARKET}, windows", windows)
        for name, history in (histories | {"wild": wild_market(), "crises": crises()}).items():
            yield from as_given(name, build_scenarios(history, 12))


def human(scenarios: Scenarios) -> Simulation:
    """Fallible investors under `error_model: human`, judged at the end."""
    request = RequestedTerms(error_model="human")
    return Simulation(scenarios, request, every_band=False, respondent="fallible", every_step=False)


def summary(simulation: Simulation, method: str, people: Sequence[Investor] = PEOPLE) -> Summary:
    return Summary([simulation.run(method, each, index) for index, each in enumerate(people)])


def fallible(name: str, simulation: Simulation) -> Iterator[Figure]:
    """Against two literal readings: of the same answers, and of an interview of its own."""
    label, allowed, reread = f"{name}, fallible", [], []
    for index, investor in enumerate(PEOPLE):
        (state,) = simulation.interview("guided", investor, index)
        allowed.append([simulation.standing(state, investor)])
        literal = literal_reading(replace(state, include=()), 30.0)
        reread.append([simulation.standing(literal, investor)])
    found, own = Summary(allowed), summary(simulation, LITERAL)
    yield from _losses(label, found, at_most=20)
    yield from _honesty(label, found)
    for reading, rival in (("the same answers", Summary(reread)), ("its own questions", own)):
        yield Figure(f"{label}: literal loss, {reading}", rival.losses[-1], "bp a year")
        yield Figure(f"{label}: share of that", found.losses[-1] / rival.losses[-1], at_most=0.6)
    yield Figure(f"{label}: true utility in the literal band", 100 * own.covered, "%")
    for baseline in (STAIRCASE, EQUAL_WEIGHTS):
        loss = summary(simulation, baseline).losses[-1]
        yield Figure(f"{label}: {baseline}, loss", loss, "bp a year")


def others(name: str, simulation: Simulation) -> Iterator[Figure]:
    def answering(respondent: str) -> Summary:
        return summary(replace(simulation, respondent=respondent), "guided")

    yield from _losses(f"{name}, truthful", answering("truthful"), at_most=12)
    yield Figure(
        f"{name}, clicking: doubtful", 100 * answering("clicking").doubtful, "%", at_least=60
    )
    for respondent in HELD_OUT_ERRORS:
        found = answering(respondent)
        yield from _losses(f"{name}, {respondent}", found)
        yield from _honesty(f"{name}, {respondent}", found)


def sticky(name: str, simulation: Simulation) -> Iterator[Figure]:
    """Investors with a relative risk aversion of 4, who mostly repeat their last choice."""
    people = [Investor("crra", power(4))] * EACH_GROUP
    found = summary(replace(simulation, respondent="sticky"), "guided", people)
    misled = np.mean([not end.doubtful and end.weights[0] > 0.8 for *_, end in found.runs])
    yield Figure(f"{name}, sticky: final, with over 80% in stocks", 100 * misled, "%", at_most=20)
    yield Figure(f"{name}, sticky: doubtful", 100 * found.doubtful, "%")


def long_interviews(name: str, simulation: Simulation) -> Iterator[Figure]:
    """The band must go on narrowing. Each interview is judged at several lengths."""
    request = simulation.request.model_copy(update={"questions": LENGTHS[-1]})
    for respondent in ("truthful", "fallible"):
        long, runs = replace(simulation, request=request, respondent=respondent), []
        for index, investor in enumerate(PEOPLE[::17]):
            (end,) = long.interview("guided", investor, index)
            parts = (replace(end, events=end.events[: n + 1], result=None) for n in LENGTHS)
            solved = (replace(part, result=part.solve(30.0)) for part in parts)
            runs.append([long.standing(each, investor) for each in solved])
        widest = None
        for place, length in enumerate(LENGTHS):
            found, label = (
                Summary([[run[place]] for run in runs]),
                f"{name}, {respondent}, {length}",
            )
            yield Figure(f"{label} answers: band width", found.widths[-1], at_most=widest)
            yield Figure(f"{label} answers: true utility in band", 100 * found.covered, "%")
            yield Figure(f"{label} answers: loss", found.losses[-1], "bp a year")
            widest = found.widths[-1]


def early_finish(name: str, simulation: Simulation) -> Iterator[Figure]:
    found = summary(replace(simulation, every_step=True), "guided", PEOPLE[::3])
    yield from _offers(f"{name}, fallible", found)


def as_given(name: str, scenarios: Scenarios) -> Iterator[Figure]:
    """With `error_model: none`, for people who are right or nearly so."""
    for (group, families), noise in product(GROUPS.items(), (0.0, NOISE)):
        label = f"{name}, as given, {group} families, {'noisy' if noise else 'truthful'}"
        people = simulated_investors(families, EACH_GROUP, seed=0)
        simulation = Simulation(scenarios, RequestedTerms(), noise, every_band=False)
        guided, last = summary(simulation, "guided", people), replace(simulation, every_step=False)
        yield Figure(f"{label}: loss", guided.losses[-1], "bp a year", at_most=20 if noise else 10)
        yield Figure(f"{label}: its standard error", guided.loss_error, "bp a year")
        yield Figure(f"{label}: band width", guided.widths[-1], at_most=None if noise else 0.15)
        least = None if noise else 100
        yield Figure(f"{label}: true utility in band", 100 * guided.covered, "%", at_least=least)
        yield from _offers(label, guided)
        for baseline in () if noise else ("random", STAIRCASE, EQUAL_WEIGHTS):
            loss = summary(last, baseline, people).losses[-1]
            yield Figure(f"{label}: {baseline}, loss", loss, "bp a year")


def _losses(label: str, found: Summary, at_most: float | None = None) -> Iterator[Figure]:
    yield Figure(f"{label}: loss", found.losses[-1], "bp a year", at_most=at_most)
    yield Figure(f"{label}: its standard error", found.loss_error, "bp a year")
    for place, group in enumerate(GROUPS):
        part = Summary(found.runs[place * EACH_GROUP : (place + 1) * EACH_GROUP])
        yield Figure(f"{label}: loss, {group} families", part.losses[-1], "bp a year")


def _honesty(label: str, found: Summary) -> Iterator[Figure]:
    yield Figure(f"{label}: true utility in band", 100 * found.covered, "%", 96, 88)
    yield Figure(f"{label}: band width", found.widths[-1], at_most=0.18)
    yield Figure(f"{label}: loss within regret", 100 * found.within_regret, "%", at_least=90)
    yield Figure(f"{label}: doubtful", 100 * found.doubtful, "%", at_most=8)


def _offers(label: str, found: Summary) -> Iterator[Figure]:
    offers = found.offers
    yield Figure(f"{label}: offered an early finish", 100 * offers.made if offers else 0, "%")
    if offers:
        yield Figure(f"{label}: offered after", offers.question, "questions")
        yield Figure(f"{label}: loss at the offer", offers.loss, "bp a year")
        yield Figure(f"{label}: offers wrong", 100 * offers.wrong, "%")
        yield Figure(f"{label}: offers costly", 100 * offers.costly, "%")


def wild_market() -> History:
    """Six simulated assets with fat tails and crashes in common. One runs from -80% to +550%."""
    random = np.random.default_rng(0)
    risk = np.array([0.01, 0.04, 0.08, 0.14, 0.22, 0.3])
    shocks = (random.standard_t(4, (600, 6)) + random.standard_t(4, (600, 1))) / 2
    crashes = (random.random((600, 1)) < 0.04) * -2.0
    return History("Wild", tuple("ABCDEF"), np.expm1(0.015 + risk * (0.3 + shocks + crashes)))


def crises() -> History:
    """Twenty simulated assets, in calm years and in crises. Nothing was tuned on it."""
    random = np.random.default_rng(1)
    risk, crisis = np.linspace(0.005, 0.25, 20), random.random((400, 1)) < 0.15
    common = np.where(crisis, random.normal(-1, 1.2, (400, 1)), random.normal(0.4, 0.6, (400, 1)))
    returns = np.expm1(0.02 + risk * (common + 0.6 * random.normal(size=(400, 20))))
    return History("Crises", tuple(map(str, range(20))), returns)


def speed() -> Iterator[Figure]:
    """CPU time of a whole step: reading the answers, solving, the band and the next question."""
    default = build_scenarios(bundled_markets()[DEFAULT_MARKET], 12)
    random = np.random.default_rng(0)
    returns = random.normal(0.06, 0.15, (3000, 1)) + random.normal(0, 0.1, (3000, 500))
    large = Scenarios(tuple(map(str, range(500))), returns, np.full(3000, 1 / 3000))
    cases = {f"as given, {s}": Simulation(default, RequestedTerms(shape=s)) for s in SHAPES}
    cases["as given, 3,000 x 500"] = Simulation(large, RequestedTerms())
    for name, history in bundled_markets().items():
        simulation = human(build_scenarios(history, 12, {}))
        cases[f"human, {name}"] = replace(simulation, every_band=True, every_step=True)
    for name, simulation in cases.items():
        first, *rest = _milliseconds(simulation)
        most = 150 if name.startswith("human") else None
        yield Figure(f"{name}: first step", first, "ms")
        yield Figure(f"{name}: later ones, mean", float(np.mean(rest)), "ms")
        yield Figure(f"{name}: p95", float(np.quantile(rest, 0.95)), "ms", at_most=most)
        yield Figure(f"{name}: longest", max(rest), "ms")


def _milliseconds(simulation: Simulation) -> Iterator[float]:
    for index, investor in enumerate(simulated_investors(USUAL_FAMILIES, 8, seed=0)):
        start = time.process_time()
        for _ in simulation.interview("guided", investor, index):
            yield 1000 * (time.process_time() - start)
            start = time.process_time()
