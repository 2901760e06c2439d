"""For any mix: what may happen, kept apart from what did happen."""

from collections.abc import Mapping
from dataclasses import dataclass

from prefolio.elicitation import Terms
from prefolio.markets import (
    History,
    Projection,
    Spell,
    TrackRecord,
    currency_name,
    deepest_fall,
    track_record,
    worst_spell,
)
from prefolio_service.reports.common.formats import money, month, odds, percent, rough_money, span
from prefolio_service.reports.common.hedging import is_hedged
from prefolio_service.reports.common.panels import Figure, Panel
from prefolio_service.reports.common.sums import balance_in_words, on_the_balance, until_the_day
from prefolio_service.reports.result.outcomes import (
    OutcomeSpread,
    highlights,
    outcome_chart,
    outcomes_of,
    period_name,
    scenario_source,
)
from prefolio_service.reports.result.plan import plan_panel
from prefolio_service.services.sessions.derived import after_advisors_fee, projection_with
from prefolio_service.services.sessions.state import State

# A smaller loss is not worth a warning.
_TRIFLING_LOSS = 0.005


@dataclass(frozen=True)
class AheadAndPast:
    """`ahead` is about one horizon. There is no `past` for a market without dates."""

    outcomes: OutcomeSpread
    projection: Projection | None
    worst_on_record: Spell | None
    ahead: Panel
    plan: Panel | None
    past: Panel | None


def prospects_of(state: State, history: History, weights: Mapping[str, float]) -> AheadAndPast:
    terms, outcomes = state.terms, outcomes_of(weights, state.scenarios)
    projection, past = projection_with(state, history, weights), after_advisors_fee(history, terms)
    record = track_record(past, weights)
    worst, findings = None, []
    if terms.assumptions:
        worst = worst_spell(past, weights, terms.horizon_months)
    if worst and worst.change < min(outcomes.very_bad, -_TRIFLING_LOSS):
        findings.append(f"History has been worse than “1 in 100”: {_lost(worst, terms)}.")
    if terms.horizon_months > 12 and history.dates:
        fall = deepest_fall(history, terms.assumptions, weights, terms.horizon_months)
        findings.append(
            f"It can fall on the way. In 1 case of 10 it drops more than {percent(fall)} from a "
            f"peak at some time in the {span(terms.horizon_months)}."
        )
    return AheadAndPast(
        outcomes,
        projection,
        worst,
        _ahead(state, outcomes, findings),
        plan_panel(projection, terms.plan, terms) if projection and terms.plan else None,
        _past(record, terms, history) if record else None,
    )


def capacity_in_words(state: State, prospects: AheadAndPast) -> str:
    """What the investor can afford to lose, and how often and how far the mix could pass it."""
    terms, outcomes, cap = state.terms, prospects.outcomes, state.terms.capacity_for_loss
    if cap is None:
        if terms.needed_on_the_day:
            return ""
        said = terms.capacity_asked
        return "You said that you could bear any loss." if said else "You have not said yet."

    def sum_of(share: float) -> str:
        return rough_money(share * terms.balance, terms.currency)

    afforded = money(cap * terms.balance, terms.currency)
    of = f" That is out of {balance_in_words(terms)}." * (terms.balance != terms.amount)
    lead = (
        "You can afford to lose"
        if terms.capacity_asked
        else "Until you say again, we allow for losing"
    )
    words = f"{lead} {afforded} in {span(terms.horizon_months)}.{of} "
    beyond = (outcomes.returns < -cap) * outcomes.probabilities
    often, worst = float(beyond.sum()), prospects.worst_on_record
    if often or (terms.assumptions and outcomes.chance_of_loss):
        # History's windows overlap, so there are far fewer years than cases.
        rarity = odds(often, period_name(state) if terms.assumptions else "case")
        words += f"This mix could lose more than that in {rarity}."
    else:
        words += "In no case that we tried does this mix lose more, but real life can be worse."
    if often >= 0.01:
        usual = sum_of(-float(beyond @ outcomes.returns) / often)
        words += f" The loss would then be {usual} on average, and could be far more."
    if worst and worst.change < -cap:
        words += f" It has happened: {_lost(worst, terms)}."
    if prospects.projection and prospects.projection.deepest_fall > cap:
        words += (
            " Bad years can also follow each other: over your plan, there is a 1 in 10 chance of "
            f"a fall of over {percent(prospects.projection.deepest_fall)} from a peak."
        )
    return words


def the_day_in_words(terms: Terms) -> str | None:
    if (cap := terms.cap_for_the_day) is None:
        return None
    loss = f"no more than {percent(cap, 1)}" if cap else "nothing"
    return (
        f"The money must be there in {until_the_day(terms)}, so the mix is chosen to lose "
        f"{loss} on average in its worst 1 in 20 outcomes. That is no guarantee: only insured "
        "savings are certain."
    )


def _lost(spell: Spell, terms: Terms) -> str:
    loss, months = rough_money(-spell.change * terms.balance, terms.currency), terms.horizon_months
    period = "year" if months == 12 else span(months)
    return f"in the {period} to {month(spell.end)}, this mix would have lost {loss}"


def _ahead(state: State, outcomes: OutcomeSpread, findings: list[str]) -> Panel:
    terms = state.terms
    figures = [
        Figure(
            name,
            rough_money(outcome * terms.balance, terms.currency, signed=True),
            f"{percent(outcome, 1, signed=True)}, {remark}",
            outcome,
        )
        for name, outcome, remark in highlights(outcomes, state)
    ]
    title = f"What may happen in {span(terms.horizon_months)}"
    if state.scenarios.ends:
        title = f"What did happen over {span(terms.horizon_months)}"
    before = "inflation and tax" if terms.assumptions else "fees, inflation and tax"
    remark = f"From {scenario_source(state)}, before {before}. {outcomes.losses_in_words}"
    if assumed := terms.assumptions:
        remark += (
            f" All these figures count on cash earning {percent(assumed.cash_rate, 1)} a year."
        )
    return Panel(
        title,
        figures,
        outcome_chart(outcomes, terms),
        findings,
        [remark],
        basis=on_the_balance(terms),
    )


def _past(record: TrackRecord, terms: Terms, history: History) -> Panel:
    def spell(name: str, of: Spell, remark: str) -> Figure:
        gain = rough_money(of.change * terms.balance, terms.currency, signed=True)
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
    remark = "For this mix, brought back to its shares once a year. History is no forecast."
    if terms.assumptions and terms.assumptions.advisor_fee:
        remark += " Your advisor’s fee is taken off, and those of funds are not."
    if is_hedged(terms) and history.currency:
        remark += f" These are its returns in {currency_name(history.currency)}, without hedging."
    return Panel(
        f"What did happen from {record.start.year} to {record.end.year}",
        figures,
        remarks=[remark],
        basis=on_the_balance(terms),
    )
