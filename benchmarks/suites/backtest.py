"""How the outlook fares in later years, beside history's windows, equal weights and skfolio.

The peers need the `peers` dependency group. They estimate the premiums over cash, and are given the
outlook's own swings and cash rate, so that only the means differ.
"""

import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from skfolio.moments import EquilibriumMu, ShrunkMu, ShrunkMuMethods
from skfolio.prior import BlackLitterman, EmpiricalPrior
from threadpoolctl import threadpool_limits

from benchmarks.figure import Figure
from benchmarks.markets import extra_markets
from prefolio import (
    History,
    Interview,
    InvalidInput,
    Outlook,
    Plan,
    build_scenarios,
    bundled_markets,
)
from prefolio.experiments.walk_forward import (
    EQUAL_WEIGHTS,
    FORECASTS,
    OUTLOOK,
    WINDOWS,
    Forecast,
    backtest,
)
from prefolio.markets.bundled import BROWSER_MARKET
from prefolio.markets.outlook import assumptions_for, outlook_returns
from prefolio.markets.projection import project
from prefolio.numerics.arrays import Floats

# The market's risk aversion in He and Litterman (1999).
MARKET_AVERSION = 2.5


def shrunk_mean(excess: pd.DataFrame) -> Floats:
    return ShrunkMu(method=ShrunkMuMethods.BAYES_STEIN).fit(excess).mu_


def black_litterman(excess: pd.DataFrame) -> Floats:
    """Equal weights stand for the market, and history's means are the views."""
    views = [f"{asset} == {mean:.12f}" for asset, mean in excess.mean().items()]
    prior = EmpiricalPrior(mu_estimator=EquilibriumMu(risk_aversion=MARKET_AVERSION))
    return BlackLitterman(views, prior_estimator=prior).fit(excess).return_distribution_.mu


def equilibrium(excess: pd.DataFrame) -> Floats:
    """Black-Litterman with no views."""
    return EquilibriumMu(risk_aversion=MARKET_AVERSION).fit(excess).mu_


def peer(estimate: Callable[[pd.DataFrame], Floats]) -> Forecast:
    def forecast(past: History) -> Floats:
        ours, returns = (
            assumptions_for(past, Outlook()),
            pd.DataFrame(past.returns, columns=past.assets),
        )
        a_year = past.periods_a_year
        cash = returns.pop(ours.cash) if ours.cash else (1 + ours.cash_rate) ** (1 / a_year) - 1
        excess = returns.sub(cash, axis=0)
        # skfolio's views cannot name an asset that has spaces or signs in its name.
        premiums = estimate(excess.set_axis([f"a{i}" for i in range(excess.shape[1])], axis=1))
        means = (1 + ours.cash_rate) * (1 + premiums) ** a_year - 1
        expected = ours.expected | dict(zip(excess.columns, means, strict=True))
        return outlook_returns(past, ours.model_copy(update={"expected": expected}), 12)

    return forecast


PEERS = {
    "shrunk mean": peer(shrunk_mean),
    "Black-Litterman": peer(black_litterman),
    "Black-Litterman without views": peer(equilibrium),
}


def run() -> Iterator[Figure]:
    with threadpool_limits(1):
        yield from speed()
        yield from always_sure()
        for years in (10, 20):
            yield from quality(bundled_markets() | extra_markets(), years)


def quality(markets: dict[str, History], years: int) -> Iterator[Figure]:
    losses = defaultdict(list)
    for name, history in markets.items():
        label = f"{name}, {years} years"
        try:
            scores = backtest(history, years, forecasts={**FORECASTS, **PEERS}).scores
        except InvalidInput as error:
            yield Figure(f"{label}: {error.detail} Years tested", 0)
            continue
        ours, windows = scores[OUTLOOK], scores[WINDOWS]
        yield Figure(f"{label}: years tested", ours.returns.shape[1])
        for method in (*FORECASTS, EQUAL_WEIGHTS, *PEERS):
            losses[method].append(1e4 * scores[method].loss)
            yield Figure(f"{label}: {method}, loss", losses[method][-1], "bp a year")
        yield Figure(f"{label}: outlook, standard error", 1e4 * ours.loss_error, "bp a year")
        yield Figure(
            f"{label}: outlook's loss over windows'", ours.loss / windows.loss, at_most=0.45
        )
        below = f"{label}: years below the 1-in-10 outcome"
        yield Figure(f"{below}, outlook", 100 * ours.undershot, "%", at_least=7, at_most=14)
        yield Figure(f"{below}, windows", 100 * windows.undershot, "%")
        most = round(100 * windows.turnover, 1)
        yield Figure(f"{label}: turnover, against windows'", 100 * ours.turnover, "%", at_most=most)
    means = {method: float(np.mean(each)) for method, each in losses.items()}
    best_other = min(loss for method, loss in means.items() if method != OUTLOOK)
    for method, loss in means.items():
        most = round(best_other, 1) if method == OUTLOOK else None
        yield Figure(f"All markets, {years} years: {method}, loss", loss, "bp a year", at_most=most)


def always_sure() -> Iterator[Figure]:
    """What an investor who never gambles is told to hold on `us-industries`, at any horizon."""
    for model in ("none", "human"):
        mixes = []
        for months in (1, 2, 3, 6, 12, 24, 36, 48, 60, 84, 108, 120):
            interview = Interview(
                "us-industries", outlook={}, horizon_months=months, error_model=model, seed=months
            )
            while interview.next_question():
                interview.answer("sure")
            mixes.append(list(interview.result().weights.values()))
        shares, label = 100 * np.array(mixes), f"Always sure, error model {model}"
        yield Figure(f"{label}: least in bills", shares[:, -1].min(), "%", at_least=50)
        yield Figure(f"{label}: most in one industry", shares[:, :-1].max(), "%", at_most=20)


def speed() -> Iterator[Figure]:
    """CPU time, and the most memory that a projection takes."""
    usual = bundled_markets()[BROWSER_MARKET]
    random, rows = np.random.default_rng(0), len(usual.returns)
    returns = random.normal(0.006, 0.04, (rows, 1)) + random.normal(0, 0.06, (rows, 500))
    large = replace(usual, assets=tuple(map(str, range(500))), returns=returns, descriptions=None)
    for name, history, most in ((BROWSER_MARKET, usual, 30), ("500 assets", large, None)):
        assumptions = assumptions_for(history, Outlook())
        weights = dict.fromkeys(history.assets, 1 / len(history.assets))
        plan = (history, assumptions, weights, 1e5, Plan(years=30, monthly=500, target=1e6))
        for months in (12, 120):
            spent = _milliseconds(build_scenarios, history, months, {})
            yield Figure(f"{name}: an outlook for {months} months", spent, "ms")
        yield Figure(f"{name}: a plan of 30 years", _milliseconds(project, *plan), "ms", most)
        tracemalloc.start()
        project(*plan)
        yield Figure(f"{name}: its memory", tracemalloc.get_traced_memory()[1] / 1e6, "MB", 100)
        tracemalloc.stop()


def _milliseconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    for _ in range(3):
        work(*arguments)
    return 1000 * (time.process_time() - start) / 3
