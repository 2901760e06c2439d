"""One mix with all that is said about it, for the result page and the PDF."""

from collections.abc import Mapping
from dataclasses import dataclass

from prefolio.elicitation import Terms
from prefolio.markets import History, Scenarios, currency_warning, shortness_warning
from prefolio.problems import LimitReport
from prefolio_service.contract.portfolios import Fund
from prefolio_service.reports.common.allocation import Holding, round_holdings
from prefolio_service.reports.common.assumptions import assumptions_table
from prefolio_service.reports.common.formats import money, month, percent, rough_money
from prefolio_service.reports.common.hedging import hedging_in_words, is_hedged, named, what_to_buy
from prefolio_service.reports.common.notices import Notice, concentration
from prefolio_service.reports.common.panels import FigureTable
from prefolio_service.reports.common.sums import split_in_words, sum_to_split
from prefolio_service.reports.result.plan import needed_soon, outgrown_answers, shortfall
from prefolio_service.reports.result.prospects import (
    AheadAndPast,
    capacity_in_words,
    prospects_of,
    the_day_in_words,
)
from prefolio_service.reports.result.reasons import Reasons, reasons_for
from prefolio_service.reports.result.risk import RiskScale
from prefolio_service.services.advice.concerns import due_soon
from prefolio_service.services.portfolios.companies import large_companies_in
from prefolio_service.services.sessions.derived import has_mix, risk_level_of, shown_weights
from prefolio_service.services.sessions.rates import outdated_rates
from prefolio_service.services.sessions.state import State

# An asset is as safe as cash if the chance that it loses more than this is below that.
_CASH_LOSS, _CASH_RISK = 0.02, 0.02


@dataclass(frozen=True)
class Recommendation:
    """`kinds` say by asset what to buy for it, and `remarks` belong right under that list.

    A mix that an advisor chose has no `reasons`.
    """

    weights: dict[str, float]
    holdings: list[Holding]
    kinds: dict[str, str]
    remarks: list[str]
    concentration: Notice | None
    risk: RiskScale
    reasons: Reasons | None
    prospects: AheadAndPast
    shortfall: str | None
    capacity: str
    limits: list[LimitReport]
    assumptions: FigureTable | None
    next_steps: list[str]

    @property
    def broken(self) -> int:
        """How many limits it breaks."""
        return sum(each.status == "broken" for each in self.limits)


def recommendation_of(
    state: State,
    history: History,
    funds: Mapping[str, Fund],
    weights: Mapping[str, float] | None = None,
    signed: bool = False,
) -> Recommendation | None:
    """For the session's own mix, if it has one; or for any `weights` that are given."""
    if weights is None and not has_mix(state):
        return None
    given = shown_weights(state) if weights is None else weights
    mix = {asset: given.get(asset, 0.0) for asset in history.assets}
    prospects = prospects_of(state, history, mix)
    kinds = {each.name: each.description for each in history.details if each.description}
    exact = state.result.weights if state.result and weights is None else None
    level = state.risk_level_of(exact) if exact else risk_level_of(state, mix)
    person = state.risk_estimate() if has_mix(state) else None
    terms = state.terms
    remarks = split_in_words(terms), _fees(terms, mix), hedging_in_words(terms, history)
    capacity = the_day_in_words(terms), capacity_in_words(state, prospects)
    return Recommendation(
        weights=mix,
        holdings=round_holdings(named(mix, terms), sum_to_split(terms)),
        kinds=what_to_buy(kinds | _fund_lines(funds), state.terms),
        remarks=[each for each in remarks if each],
        concentration=concentration(large_companies_in(mix, history)),
        risk=RiskScale(level, person),
        reasons=reasons_for(state, history, mix, person) if weights is None else None,
        prospects=prospects,
        shortfall=shortfall(prospects.projection),
        capacity=" ".join(filter(None, capacity)),
        limits=_limits(state, mix, own=weights is None),
        assumptions=assumptions_table(state.terms, mix, by_advisor=state.record.invited),
        next_steps=_next_steps(state, signed),
    )


def _fees(terms: Terms, mix: Mapping[str, float]) -> str | None:
    assumed = terms.assumptions
    if assumed is None:
        return None
    funds = sum(share * assumed.fees[asset] for asset, share in mix.items())
    rates = {"to your advisor": assumed.advisor_fee, "for the funds": funds}
    if not (paid := [f"{percent(rate, 2)} {whom}" for whom, rate in rates.items() if rate]):
        return "No fees are counted. Any that you pay will lower every figure."
    cost = rough_money(sum(rates.values()) * terms.balance, terms.currency)
    return (
        f"Each year you pay {' and '.join(paid)}: about {cost} on "
        f"{money(terms.balance, terms.currency)}. The figures ahead are after that."
    )


def _fund_lines(funds: Mapping[str, Fund]) -> dict[str, str]:
    return {
        asset: fund.name + ("" if fund.fee is None else f", {percent(fund.fee, 2)} a year")
        for asset, fund in funds.items()
    }


def warnings_for(state: State, history: History) -> list[Notice]:
    """What holds whatever the mix."""
    terms = state.terms
    found = {
        "Nothing here is as safe as cash": _lack_of_cash(state.scenarios),
        "Exchange rates are not counted": (
            None if is_hedged(terms) else currency_warning(terms.currency, history.currency)
        ),
        "The interest rates here are out of date": _old_rates(state),
        # An outlook does not need whole stretches of the horizon, and has notes of its own.
        "Little history to go on": (
            None if terms.assumptions else shortness_warning(history, terms.horizon_months)
        ),
    }
    of_plan = filter(None, (needed_soon(terms), outgrown_answers(terms)))
    return [*of_plan, *(Notice(lead, words) for lead, words in found.items() if words)]


def _old_rates(state: State) -> str | None:
    if (day := outdated_rates(state)) is None:
        return None
    remedy = (
        "Your advisor can enter today’s, and your answers are kept."
        if state.record.advisor_id
        else "You can enter today’s on the start page, under “The market and the method”."
    )
    return (
        f"They are from {month(day)}. If rates have moved since, the returns and the plan are off, "
        f"and so may be the mix. {remedy}"
    )


def _lack_of_cash(scenarios: Scenarios) -> str | None:
    """By what the assets do, since an upload's names say nothing."""
    if (scenarios.probabilities @ (scenarios.returns < -_CASH_LOSS)).min() < _CASH_RISK:
        return None
    return (
        "Every investment on offer can lose money, so even the most cautious mix of them can. "
        "Money that you cannot risk belongs in savings."
    )


def _limits(state: State, mix: Mapping[str, float], own: bool) -> list[LimitReport]:
    reports = state.limit_reports(mix)
    if own and state.result:
        # Rounding moves a mix just inside a limit that still decides it.
        for report, exact in zip(reports, state.result.limits, strict=True):
            report.status = exact.status
    return reports


def _next_steps(state: State, signed: bool) -> list[str]:
    yearly, terms = "Once a year, bring the mix back to these shares.", state.terms
    if terms.needed_on_the_day and not due_soon(terms):
        yearly = (
            "Once a year, shorten your plan here, so that the mix grows safer as the day nears."
        )
    if signed:
        return [
            "Read the signed report, and ask your advisor about anything that is unclear.",
            "Agree with them on any trades. Signing off buys and sells nothing.",
            f"{yearly} Tell your advisor if your life changes.",
        ]
    first = (
        "Go through this with your advisor, who can weigh your income, debts and taxes."
        if state.record.advisor_id
        else "First set aside money for emergencies and pay off costly debts. Nothing here knows "
        "your income, debts or taxes."
    )
    return [
        first,
        "Compare it with what you hold now. If the two are close, a change may not pay.",
        f"{yearly} Answer again if your life has changed.",
    ]
