"""How often a yearly review finds a change in a simulated investor's attitude to risk."""

from collections.abc import Iterator

import numpy as np

from benchmarks.figure import Figure
from prefolio.elicitation.advice.description import risk_estimate
from prefolio.elicitation.loop import advance
from prefolio.elicitation.state import Event, InterviewState, Kind
from prefolio.elicitation.terms import RequestedTerms, terms_for
from prefolio.experiments.investors import Investor, power
from prefolio.experiments.respondents import fallible
from prefolio.markets.bundled import BROWSER_MARKET, bundled_market
from prefolio.markets.scenarios import Scenarios, build_scenarios
from prefolio_service.services.sessions.attitudes import Attitude, Change
from prefolio_service.store.base import now

INVESTORS, SECONDS = 60, 30
FACTORS = {"Stayed the same": 1, "Doubled": 2, "Quadrupled": 4}


def run() -> Iterator[Figure]:
    """Relative risk aversion starts from 1.5 to 5. Each interview has its own slips."""
    scenarios = build_scenarios(bundled_market(BROWSER_MARKET), outlook={})
    found: dict[str, list[str]] = {name: [] for name in FACTORS}
    for number, aversion in enumerate(np.geomspace(1.5, 5, INVESTORS)):
        if (before := _attitude(scenarios, aversion, 10 * number)) is None:
            continue
        for name, factor in FACTORS.items():
            if after := _attitude(scenarios, factor * aversion, 10 * number + factor):
                found[name].append(Change(before, after).evidence)
    for name, evidence in found.items():
        called = np.array(evidence)
        yield Figure(f"{name}: investors with two final sessions", called.size)
        yield Figure(f"{name}: called clear", 100 * np.mean(called == "clear"), "%")
        yield Figure(f"{name}: called clear or possible", 100 * np.mean(called != "none"), "%")


def _attitude(scenarios: Scenarios, aversion: float, seed: int) -> Attitude | None:
    respond = fallible(Investor("power", power(aversion)), np.random.default_rng(seed))
    terms = terms_for(RequestedTerms(error_model="human", outlook={}, seed=seed), scenarios)
    state = InterviewState(scenarios=scenarios, terms=terms, include=())
    state = advance(state, Event(Kind.START), SECONDS)
    while asked := state.progress.pending:
        state = advance(state, Event(Kind.ANSWER, asked, respond(asked.split)), SECONDS)
    estimate = risk_estimate(state.questionnaire, state.answers_in_force)
    return Attitude("", now(), estimate) if estimate and not state.provisional else None
