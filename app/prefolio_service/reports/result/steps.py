"""What one step safer or bolder, or another plan, would do beside the recommended mix."""

import numpy as np

from prefolio.elicitation import Direction, Nearby
from prefolio.markets import History, Plan
from prefolio_service.reports.common.allocation import share_in_words
from prefolio_service.reports.common.formats import chance, count
from prefolio_service.reports.common.hedging import named
from prefolio_service.reports.common.notices import Heading
from prefolio_service.reports.common.panels import FigureTable, Panel
from prefolio_service.reports.common.sums import on_the_balance
from prefolio_service.reports.result.plan import Suggestion, plan_panel, suggestions
from prefolio_service.reports.result.prospects import AheadAndPast, prospects_of
from prefolio_service.reports.result.recommendation import Recommendation
from prefolio_service.services.sessions.derived import project_plan
from prefolio_service.services.sessions.state import State


def step_table(
    state: State, history: History, ours: Recommendation, direction: Direction
) -> FigureTable | None:
    """None if the market or the limits leave no room that way."""
    moved = Nearby(state).step(np.array(list(ours.weights.values())), direction)
    if moved is None:
        return None
    weights = dict(zip(ours.weights, moved.tolist(), strict=True))
    pairs = {asset: (share, weights[asset]) for asset, share in ours.weights.items()}
    rows = [
        [name, *map(share_in_words, pair)]
        for name, pair in named(pairs, state.terms).items()
        if any(pair)
    ]
    rows.append([Heading.RISK, str(ours.risk.level), str(state.risk_level_of(weights))])
    before = _figures(ours.prospects, state)
    after = _figures(prospects_of(state, history, weights), state)
    rows += [[name, figure, after[name]] for name, figure in before.items()]
    return FigureTable(
        f"One step {direction}",
        ("", "Your mix", direction.capitalize()),
        rows,
        [
            f"{on_the_balance(state.terms)}Trying a step changes nothing. "
            "If it feels more like you, answer a few more questions."
        ],
    )


def _figures(prospects: AheadAndPast, state: State) -> dict[str, str]:
    figures = {each.name: each.value for each in prospects.ahead.figures[:2]}
    plan, projection = state.terms.plan, prospects.projection
    if plan and projection and prospects.plan:
        badly, typically, _, fall = prospects.plan.figures
        when = f"In {count(plan.years, 'year')}" if plan.then else "Your plan’s end"
        figures[f"{when}, if it goes badly"] = badly.value
        figures[f"{when}, typically"] = typically.value
        figures[fall.name] = fall.value
        if projection.chance_of_target is not None:
            figures["Chance of your target"] = chance(projection.chance_of_target)
        if any(each.monthly < 0 for each in plan.phases):
            figures["Chance of running out"] = chance(projection.chance_of_running_out)
    return figures


def plans_to_try(state: State, ours: Recommendation) -> list[Suggestion]:
    plan, projection = state.terms.plan, ours.prospects.projection
    return suggestions(projection, plan, state.terms.currency) if plan and projection else []


def tried_plan(state: State, history: History, ours: Recommendation, plan: Plan) -> Panel:
    """Where another plan may lead with the same mix."""
    return plan_panel(project_plan(state.terms, history, ours.weights, plan), plan, state.terms)
