"""For any mix: what may happen, kept apart from what did happen."""

from collections.abc import Mapping
from dataclasses import dataclass

from prefolio.elicitation import Terms
from prefolio.markets import History, Projection, Spell, TrackRecord, deepest_fall, track_record
from prefolio_service.reports.common.formats import money, month, odds, percent, rough_money, span
from prefolio_service.reports.common.panels import Figure, Panel
from prefolio_service.reports.result.outcomes import (
    OutcomeSpread,
    highlights,
    outcome_chart,
    outcomes_of,
    period_name,
    scenario_source,
)
from prefolio_service.reports.result.plan import plan_panel
from prefolio_service.services.sessions.derived import projection_with
from prefolio_service.services.sessions.state import State


@dataclass(frozen=True)
class AheadAndPast:
    """`ahead` is about one horizon. There is no `past` for a market without dates."""

    outcomes: OutcomeSpread
    projection: Projection | None
    ahead: Panel
    plan: Panel | None
    past: Panel | None


def prospects_of(state: State, history: History, weights: Mapping[str, float]) -> AheadAndPast:
    terms, outcomes = state.terms, outcomes_of(weights, state.scenarios)
    projection, record = projection_with(state, history, weights), track_record(history, weights)
    findings = []
    if terms.horizon_months > 12 and history.dates:
        fall = deepest_fall(history, terms.assumptions, weights, terms.horizon_months)
        findings.append(
            f"It can fall on the way. In 1 case of 10 it drops more than {percent(fall)} from a "
            f"peak at some time in the {span(terms.horizon_months)}."
        )
    return AheadAndPast(
        outcomes,
        projection,
        _ahead(state, outcomes, findings),
        plan_panel(projection, terms.plan, terms) if projection and terms.plan else None,
        _past(record, terms) if record else None,
    )


def capacity_in_words(state: State, prospects: AheadAndPast) -> str:
    """What the investor can afford to lose, and how often and how far the mix could pass it."""
    terms, outcomes, cap = state.terms, prospects.outcomes, state.terms.capacity_for_loss
    if cap is None:
        said = terms.capacity_asked
        return "You said that you could bear any loss." if said else "You have not said yet."

    def sum_of(share: float) -> str:
        return rough_money(share * terms.amount, terms.currency)

    afforded = money(cap * terms.amount, terms.currency)
    words = f"You can afford to lose {afforded} in {span(terms.horizon_months)}. "
    beyond = (outcomes.returns < -cap) * outcomes.probabilities
    if often := float(beyond.sum()):
        usual, worst = sum_of(-float(beyond @ outcomes.returns) / often), sum_of(-outcomes.worst)
        # History's windows overlap, so there are far fewer years than cases.
        rarity = odds(often, period_name(state) if terms.assumptions else "case")
        words += f"This mix could lose more than that in about {rarity}. The loss would then be "
        words += (
            f"about {usual}." if usual == worst else f"{usual} on average, and could pass {worst}."
        )
    else:
        words += "In no case that we tried does this mix lose more, but real life can be worse."
    if prospects.projection and prospects.projection.deepest_fall > cap:
        words += (
            " Bad years can also follow each other: over your plan, there is a 1 in 10 chance of "
            f"a fall of over {percent(prospects.projection.deepest_fall)} from a peak."
        )
    return words


def _ahead(state: State, outcomes: OutcomeSpread, findings: list[str]) -> Panel:
    terms = state.terms
    figures = [
        Figure(
            name,
            rough_money(outcome * terms.amount, terms.currency, signed=True),
            f"{percent(outcome, 1, signed=True)}, {remark}",
            outcome,
        )
        for name, outcome, remark in highlights(outcomes, state)
    ]
    title = f"What may happen in {span(terms.horizon_months)}"
    if state.scenarios.ends:
        title = f"What did happen over {span(terms.horizon_months)}"
    remark = f"From {scenario_source(state)}, before inflation and tax. {outcomes.losses_in_words}"
    if assumed := terms.assumptions:
        remark += (
            f" All these figures count on cash earning {percent(assumed.cash_rate, 1)} a year."
        )
    return Panel(title, figures, outcome_chart(outcomes, terms), findings, [remark])


def _past(record: TrackRecord, terms: Terms) -> Panel:
    def spell(name: str, of: Spell, remark: str) -> Figure:
        gain = rough_money(of.change * terms.amount, terms.currency, signed=True)
        return Figure(name, gain, f"{percent(of.change, signed=True)}, {remark}", of.change)

    growth = record.yearly_return
    figures = [Figure("Growth a year", percent(growth, 1, signed=True), "before inflation", growth)]
    if year := record.worst_year:
        figures.append(spell("Its worst year", year, f"to {month(year.end)}"))
    if fall := record.deepest_fall:
        back = (
            f"made up by {month(record.recovered)}"
            if record.recovered
            else f"not made up by {month(record.end)}"
        )
        figures.append(spell("Its deepest fall", fall, f"from {month(fall.start)}, {back}"))
    return Panel(
        f"What did happen from {record.start.year} to {record.end.year}",
        figures,
        remarks=["For this mix, brought back to its shares once a year. History is no forecast."],
    )
