"""The comparison of portfolios as pages and the PDF show it: in money a year, with trades."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from prefolio.elicitation import Terms
from prefolio.errors import InvalidInput
from prefolio.markets import History, Scenarios, track_record
from prefolio_service.contract.portfolios import Fund, Trade
from prefolio_service.reports.common.allocation import displayed_shares, share_in_words
from prefolio_service.reports.common.formats import money, month, rough_money, span
from prefolio_service.reports.common.hedging import hedged_funds, held_as_hedged, is_hedged, named
from prefolio_service.reports.common.notices import Notice, concentration
from prefolio_service.reports.common.sums import balance_in_words
from prefolio_service.reports.comparison.trades import trades_between
from prefolio_service.reports.comparison.weights import side_by_side
from prefolio_service.reports.result.outcomes import outcomes_of
from prefolio_service.services.advice.ranking import Candidate, Ranking, ranking_of
from prefolio_service.services.markets.datasets import history_of, scenarios_of
from prefolio_service.services.markets.funds import funds_of
from prefolio_service.services.portfolios.companies import large_companies
from prefolio_service.services.portfolios.storage import positions_of
from prefolio_service.services.sessions.derived import after_advisors_fee, has_mix, shown_weights
from prefolio_service.services.sessions.sign_offs import SignOff, report_in_force
from prefolio_service.services.sessions.state import State
from prefolio_service.store.database import Db
from prefolio_service.store.portfolios import StoredPortfolio
from prefolio_service.store.sign_offs import SignedReport

MAX_EPISODES = 5
# Only this share of the scenarios can count as worst, however short the history is.
_WORST_SHARE = 0.2
_DAYS_A_MONTH = 30.4
# A yearly gain below this share of the money is shown as none.
_NEGLIGIBLE = 0.00005
_MAX_NAMED = 4


@dataclass(frozen=True)
class Verdict:
    """Whether to move from a portfolio that is held, and the trades that would do it."""

    keep: bool
    lead: str
    reason: str
    trades: list[Trade]


@dataclass(frozen=True)
class Row:
    """One portfolio in words. `scaling` says so if it is not of the session's amount."""

    candidate: Candidate
    rank: int | None
    gain: str
    mix: str
    verdict: Verdict | None
    scaling: str
    concentration: Notice | None

    @property
    def name(self) -> str:
        return self.candidate.name


@dataclass(frozen=True)
class CaseReturns:
    """By the name of a case, each portfolio's return in it."""

    title: str
    cases: dict[str, list[float]]


@dataclass(frozen=True)
class SideBySide:
    """`columns` are the rows that are set side by side: all but the lesser models."""

    terms: Terms
    ranking: Ranking
    signed: bool
    funds: dict[str, Fund]
    rows: list[Row]
    columns: list[Row]
    mix: dict[str, list[float | None]]
    outcomes: list[CaseReturns]

    @property
    def held(self) -> list[Row]:
        """The session's own portfolios, in the order in which they were added."""
        added = [(row, each) for row in self.rows if (each := row.candidate.stored)]
        return [row for row, _ in sorted(added, key=lambda pair: pair[1].created_at)]

    @property
    def hedging(self) -> Notice | None:
        return held_as_hedged(self.terms) if self.held else None

    @property
    def gains_on(self) -> str:
        """How to read the `outcomes`."""
        words = f"Gains and losses are on {balance_in_words(self.terms)}. The future can be worse."
        if is_hedged(self.terms):
            words += " Past returns are in the market’s own currency, without hedging."
        return words

    @property
    def is_empty(self) -> bool:
        return all(row.candidate.origin == "recommendation" for row in self.rows)

    @property
    def best_model(self) -> str | None:
        """In a sentence, if any model is ranked."""
        if (best := self.ranking.best_model) and best.gain is not None:
            worth = "about as good as"
            if abs(best.gain) >= _NEGLIGIBLE:
                size = rough_money(abs(best.gain) * self.terms.balance, self.terms.currency)
                worth = f"worth about {size} a year {'more' if best.gain > 0 else 'less'} than"
            return (
                f"The best model within the limits is “{best.name}”. It is {worth} the mix "
                "calculated from the answers."
            )
        if any(each.gain is not None for each in self.ranking.of("model")):
            return "No model meets the limits."
        return None

    def labels(self, row: Row) -> list[tuple[str, str]]:
        """What to flag about a portfolio, each with its tone."""
        each, broken = row.candidate, len(row.candidate.broken)
        best = each is self.ranking.best_model
        labels = [
            ("Signed off", "good", self.signed and each is self.ranking.target),
            ("Best model" if best else "Model", "good" * best, each.origin == "model"),
            ("Breaks a limit" if broken == 1 else f"Breaks {broken} limits", "danger", broken),
            ("Concentrated", "warning", row.concentration),
            ("See its notes", "warning", each.stored and each.stored.notes),
        ]
        return [(words, tone) for words, tone, applies in labels if applies]


def comparison_of(db: Db, state: State, sign_off: SignOff | None) -> SideBySide:
    report, signed = report_in_force(sign_off, state), None
    if report:
        signed = own_name(report, state), report.weights
    ranking = ranking_of(db, state, shown_weights(state) if has_mix(state) else None, signed)
    funds, terms = funds_of(db, state.record), state.terms
    rows = [
        Row(
            each,
            rank=None if each.gain is None else place,
            gain=_gain_in_words(each, terms),
            mix=mix_in_words(named(each.weights, terms)),
            verdict=_verdict(each, ranking, terms, hedged_funds(funds, terms)),
            scaling=_scaling(each, terms),
            concentration=concentration(
                large_companies(positions_of(each.stored)), f"“{each.name}”"
            ),
        )
        for place, each in enumerate(ranking.candidates, start=1)
    ]
    featured = (ranking.best_model, ranking.target)
    columns = [row for row in rows if row.candidate.origin != "model" or row.candidate in featured]
    shown = [row.candidate for row in columns]
    mix = side_by_side([named(each.weights, terms) for each in shown])
    outcomes = _outcomes(db, state, shown) if len(rows) > 1 and shown else []
    return SideBySide(terms, ranking, signed is not None, funds, rows, columns, mix, outcomes)


def own_name(signed: SignedReport, state: State) -> str | None:
    """What to call a signed mix, unless it is the one that the investor is shown anyway."""
    return signed.portfolio_name or (None if has_mix(state) else "The signed mix")


def mix_in_words(weights: Mapping[str, float]) -> str:
    """Such as "60% US stocks, 40% US Treasury bills"."""
    held = sorted(displayed_shares(weights).items(), key=lambda pair: -pair[1])
    words = [f"{share_in_words(share)} {asset}" for asset, share in held if share]
    more = len(words) - _MAX_NAMED
    return ", ".join(words[:_MAX_NAMED]) + (f" and {more} more" if more > 0 else "")


def value_of(stored: StoredPortfolio | None, terms: Terms) -> float:
    """Its own, if it was given in money."""
    return (stored and stored.amount) or terms.amount or terms.balance


def worst_episodes(
    scenarios: Scenarios, horizon_months: int, returns: NDArray[np.float64]
) -> list[int]:
    """The rows of the worst scenarios, worst first.

    Windows overlap, and one crash can fill several in a row. So a dated window counts only if a
    year lies between it and every worse one that was taken.
    """
    ends = scenarios.ends
    apart = timedelta(days=_DAYS_A_MONTH * (horizon_months + 11.5))
    possible = np.flatnonzero(scenarios.probabilities > 0)
    rows = possible[np.argsort(returns[possible], kind="stable")]
    chosen: list[int] = []
    for row in rows[: int(np.ceil(_WORST_SHARE * rows.size))].tolist():
        if ends is None or all(abs(ends[row] - ends[other]) > apart for other in chosen):
            chosen.append(row)
        if len(chosen) == MAX_EPISODES:
            break
    return chosen


def _gain_in_words(candidate: Candidate, terms: Terms) -> str:
    if candidate.gain is None or candidate.origin == "recommendation":
        return ""
    if abs(candidate.gain) < _NEGLIGIBLE:
        return "About the same"
    return f"{rough_money(candidate.gain * terms.balance, terms.currency, signed=True)} a year"


def _scaling(candidate: Candidate, terms: Terms) -> str:
    if round(amount := value_of(candidate.stored, terms)) == round(terms.balance):
        return ""
    own, asked = money(amount, terms.currency), money(terms.balance, terms.currency)
    return (
        f"It comes to {own}, and any gain, cost and trades from moving are for that sum. "
        f"Elsewhere it is compared as the same mix of {asked}."
    )


def _verdict(
    held: Candidate, ranking: Ranking, terms: Terms, funds: Mapping[str, Fund]
) -> Verdict | None:
    target, move, amount = ranking.target, held.move, value_of(held.stored, terms)
    if target is None or held.stored is None:
        return None
    keep, as_signed = "Keep what you have.", "Move, as signed off."
    if large_companies(positions := positions_of(held.stored)):
        keep = "Keep the mix, but not so much of one company."
    if not (trades := trades_between(held.weights, target.weights, amount, funds, positions)):
        return Verdict(True, keep, f"This is already {_named(target)}.", trades)
    if move is None:
        return Verdict(False, as_signed, f"These trades lead to {_named(target)}.", trades)
    gain, cost = (rough_money(abs(x) * amount, terms.currency) for x in (move.gain, move.cost))
    costs = f"cost about {cost} once" if move.cost else "cost nothing"
    if move.gain >= _NEGLIGIBLE:
        sums = f"Moving to {_named(target)} would be worth about {gain} a year, and {costs}."
    elif move.gain <= -_NEGLIGIBLE:
        sums = f"Moving to {_named(target)} would be worth about {gain} a year less, and {costs}."
    else:
        sums = f"Moving to {_named(target)} would {costs}, and would not suit the answers better."
    if held.advice == "move_for_limits":
        return Verdict(False, "Move, to come within the limits.", sums, trades)
    if held.advice == "move":
        return Verdict(False, "Moving is worth it.", sums, trades)
    if held.advice == "move_as_signed":
        return Verdict(
            False, as_signed, f"{sums} The move rests on the advisor’s judgement.", trades
        )
    if move.gain >= _NEGLIGIBLE:
        sums += " That gain is too small to trade for."
    return Verdict(True, keep, sums, trades)


def _named(target: Candidate) -> str:
    return "the recommended mix" if target.origin == "recommendation" else f"“{target.name}”"


def _outcomes(db: Db, state: State, shown: Sequence[Candidate]) -> list[CaseReturns]:
    """An outlook's scenarios and history's record are never in one table."""
    scenarios, months = state.scenarios, state.terms.horizon_months
    spreads = [outcomes_of(each.weights, scenarios) for each in shown]
    spread = {
        "Bad: 1 in 10 is worse": [each.bad for each in spreads],
        "Typical": [each.typical for each in spreads],
        "Good: 1 in 10 is better": [each.good for each in spreads],
    }
    if not state.dataset.dates:
        lowest = {"The lowest of them": [each.worst for each in spreads]}
        return [CaseReturns("In the given scenarios", lowest | spread)]
    title = "What may happen over" if scenarios.assumptions else "What did happen, in stretches of"
    history = after_advisors_fee(history_of(db, state.dataset), state.terms)
    past = _deepest_falls(history, shown) | _episodes(db, state, shown)
    return [
        CaseReturns(f"{title} {span(months)}", spread),
        CaseReturns("What did happen, in the worst times on record", past),
    ]


def _deepest_falls(history: History, shown: Sequence[Candidate]) -> dict[str, list[float]]:
    records = (track_record(history, each.weights) for each in shown)
    falls = [each.deepest_fall.change if each and each.deepest_fall else 0.0 for each in records]
    return {"Deepest fall from a peak": falls}


def _episodes(db: Db, state: State, shown: Sequence[Candidate]) -> dict[str, list[float]]:
    """The stretches of history in which any of the portfolios did worst."""
    months = state.terms.horizon_months
    try:
        windows = scenarios_of(db, state.dataset, months)
    except InvalidInput:
        # An outlook may look further ahead than its history is long.
        return {}
    returns, ends = np.array([each.shares for each in shown]) @ windows.returns.T, windows.ends
    if assumed := state.terms.assumptions:
        returns += (1 + returns) * ((1 - assumed.advisor_fee) ** (months / 12) - 1)
    return {
        f"{span(months)} to {month(ends[row])}": returns[:, row].tolist()
        for row in worst_episodes(windows, months, returns.min(axis=0))
        if ends
    }
