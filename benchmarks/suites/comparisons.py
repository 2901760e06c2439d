"""How near "money a year" comes to simulated investors' true figures, and how moving pays."""

from collections.abc import Iterator

import numpy as np

from benchmarks.figure import Figure
from prefolio.elicitation.advice.worth import weigh_move, yearly_worths
from prefolio.elicitation.loop import advance
from prefolio.elicitation.state import Event, InterviewState, Kind
from prefolio.elicitation.terms import RequestedTerms, terms_for
from prefolio.experiments.investors import FAMILIES, simulated_investors
from prefolio.experiments.respondents import fallible
from prefolio.markets.bundled import BROWSER_MARKET, bundled_market
from prefolio.markets.scenarios import build_scenarios

INVESTORS, HOLDINGS, COST, SECONDS = 80, 10, 0.002, 30


def run() -> Iterator[Figure]:
    """Holdings are random mixes, and mixes that have drifted a quarter of the way to those."""
    scenarios = build_scenarios(bundled_market(BROWSER_MARKET), outlook={})
    families = [name for name in FAMILIES if "s-shaped" not in name]
    moves: dict[str, list[tuple[float, ...]]] = {"Random": [], "Drifted": []}
    for seed, investor in enumerate(simulated_investors(families, INVESTORS, seed=1)):
        random = np.random.default_rng(seed)
        terms = terms_for(RequestedTerms(error_model="human", outlook={}, seed=seed), scenarios)
        state = InterviewState(scenarios=scenarios, terms=terms, include=())
        state, respond = advance(state, Event(Kind.START), SECONDS), fallible(investor, random)
        while asked := state.progress.pending:
            state = advance(state, Event(Kind.ANSWER, asked, respond(asked.split)), SECONDS)
        if state.provisional:
            continue
        ours = np.array(list(state.solved().weights.values()))
        drawn = random.dirichlet(np.ones(ours.size), HOLDINGS)
        for name, held in (("Random", drawn), ("Drifted", 0.75 * ours + 0.25 * drawn)):
            first, *others = yearly_worths(state, np.vstack([ours, held]))
            for weights, worth in zip(held, others, strict=True):
                move = weigh_move(weights, ours, first - worth, COST, terms.horizon_months)
                true = investor.worth(scenarios, ours) - investor.worth(scenarios, weights)
                moves[name].append((move.gain, true, true - move.cost, move.worthwhile))
    for name, rows in moves.items():
        stated, true, net, advised = 1e4 * np.array(rows).T
        moving = advised > 0
        for figure, value, unit in (
            ("holdings", len(rows), ""),
            ("stated gain from moving, mean", stated.mean(), "bp a year"),
            ("true gain from moving, mean", true.mean(), "bp a year"),
            ("error of the stated gain, median", np.median(abs(stated - true)), "bp a year"),
            ("told to move", 100 * moving.mean(), "%"),
            ("of those, truly repaid within a year", 100 * np.mean(net[moving] > 0), "%"),
            ("first year's gain after costs, as advised", np.mean(net * moving), "bp"),
            ("the same, always moving", net.mean(), "bp"),
        ):
            yield Figure(f"{name}: {figure}", value, unit)
