"""The outlook and plans on a century of several countries' stocks, long bonds and bills.

BENCHMARK_COUNTRIES names a CSV file with a row for each `iso` and `year`, and the nominal yearly
decimals `stocks`, `bonds`, `bills`, `inflation`, `long_yield` and `dividend_yield`. They can be
taken from the Jordà-Schularick-Taylor Macrohistory Database, which does not ship with Prefolio.
"""

import os
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.figure import Figure
from prefolio import History, Outlook, Plan, build_scenarios, project
from prefolio.experiments.walk_forward import EQUAL_WEIGHTS, OUTLOOK, RISK_AVERSIONS, WINDOWS
from prefolio.markets import assumptions_for
from prefolio.numerics.arrays import Floats

KINDS = {"stocks": "stocks", "bonds": "bonds", "bills": "cash"}
ASSETS = list(KINDS)
MIXES = np.array([(a, b, 20 - a - b) for a in range(21) for b in range(21 - a)]) / 20
PLANNED = {
    "bills": (0, 0, 1),
    "20/40/40": (0.2, 0.4, 0.4),
    "40/60": (0.4, 0.6, 0),
    "stocks": (1, 0, 0),
}
CHOOSING_YEARS, PLANNING_YEARS = 25, 30
MAX_INFLATION = 1.0
WITHDRAWAL = 0.03


def run() -> Iterator[Figure]:
    if not (path := os.getenv("BENCHMARK_COUNTRIES")):
        yield Figure("BENCHMARK_COUNTRIES is not set. Countries measured", 0)
        return
    table = pd.read_csv(path).dropna(subset=[*ASSETS, "inflation"])
    table = table[table.inflation <= MAX_INFLATION].set_index("year")
    countries = [rows for _, rows in table.groupby("iso")]
    with threadpool_limits(1):
        yield from choices(countries)
        yield from plans(countries)


def choices(countries: list[pd.DataFrame]) -> Iterator[Figure]:
    """Each year, the best mix for each risk aversion, held for the next."""
    losses, below, tested = defaultdict(list), [], []
    for rows in countries:
        years = [at for at in range(1895, 2015) if covers(rows, at - CHOOSING_YEARS + 1, at + 1)]
        if not years:
            continue
        happened = 1 + rows.loc[np.add(years, 1), ASSETS].to_numpy()
        held = defaultdict(list)
        for year, growth in zip(years, happened, strict=True):
            history, outlook = known_in(rows, year, CHOOSING_YEARS)
            ahead = 1 + build_scenarios(history, 12, outlook).returns
            held[OUTLOOK].append(mixes := best_mixes(ahead))
            held[WINDOWS].append(best_mixes(1 + history.returns))
            held[EQUAL_WEIGHTS].append(np.full_like(mixes, 1 / len(ASSETS)))
            below.append(mixes @ growth < np.quantile(mixes @ ahead.T, [0.1, 0.01], axis=1))
        tested.append(len(years))
        ideal = [worth(MIXES @ happened.T, aversion).max() for aversion in RISK_AVERSIONS]
        for method, mixes in held.items():
            grown = np.einsum("yka,ya->ky", mixes, happened)
            losses[method].append(np.mean(np.subtract(ideal, [*map(worth, grown, RISK_AVERSIONS)])))
    yield Figure("Years tested", sum(tested))
    for method, lost in losses.items():
        most = 20 if method == OUTLOOK else None
        yield Figure(f"Lost against hindsight, {method}", 1e4 * np.mean(lost), "bp a year", most)
    tenth, hundredth = 100 * np.mean(below, axis=(0, 2))
    yield Figure("Years below “1 in 10”", tenth, "%", at_least=8, at_most=12)
    yield Figure("Years below “1 in 100”", hundredth, "%", at_most=2.5)


def plans(countries: list[pd.DataFrame]) -> Iterator[Figure]:
    """From every third year, real wealth against the plan's percentiles."""
    below, ran_out = defaultdict(list), []
    for rows in countries:
        for year in range(1900, 2006, 3):
            if not covers(rows, year - PLANNING_YEARS + 1, year + 10):
                continue
            history, outlook = known_in(rows, year, PLANNING_YEARS)
            assumed = assumptions_for(history, outlook)
            later = rows.loc[year + 1 : year + 30 if covers(rows, year, year + 30) else year + 10]
            real = (1 + later[ASSETS].to_numpy()) / (1 + later[["inflation"]].to_numpy())
            for name, mix in PLANNED.items():
                said = project(history, assumed, mix, 1000, Plan(years=len(real)))
                for span in {10, len(real)}:
                    wealth = 1000 * np.prod(real[:span] @ mix)
                    below[name, span].append(wealth < np.array([said.low, said.median])[:, span])
            if len(real) == 30:
                plan = Plan(years=30, monthly=-1000 * WITHDRAWAL / 12)
                said = project(history, assumed, PLANNED["bills"], 1000, plan)
                ran_out.append((said.chance_of_running_out, runs_out(real @ PLANNED["bills"])))
    for (name, span), cases in sorted(below.items()):
        low, median = 100 * np.mean(cases, axis=0)
        label = f"{name}, {len(cases)} plans of {span} years"
        yield Figure(f"{label}: ended below `low`", low, "%", at_most=14)
        yield Figure(f"{label}: ended below `median`", median, "%")
    for verb, share in zip(("was said to run out", "ran out"), np.mean(ran_out, 0), strict=True):
        yield Figure(f"Drawing {WITHDRAWAL:.0%} a year from bills {verb}", 100 * share, "%")


def covers(rows: pd.DataFrame, first: int, last: int) -> bool:
    return len(rows.loc[first:last]) == last - first + 1


def known_in(rows: pd.DataFrame, year: int, length: int) -> tuple[History, Outlook]:
    past = rows.loc[year - length + 1 : year]
    dates, prices = tuple(date(at, 12, 31) for at in past.index), past.inflation.to_numpy()
    history = History("", tuple(ASSETS), past[ASSETS].to_numpy(), dates, "yearly", inflation=prices)
    yields = pd.Series({"stocks": rows.dividend_yield[year], "bonds": rows.long_yield[year]})
    return history, Outlook(kinds=KINDS, yields=yields.dropna().to_dict())


def best_mixes(growth: Floats) -> Floats:
    """For each risk aversion, in steps of 5%."""
    mixed = MIXES @ growth.T
    return MIXES[[worth(mixed, aversion).argmax() for aversion in RISK_AVERSIONS]]


def worth(growth: Floats, aversion: float) -> Floats:
    """The CRRA certainty equivalent, along the last axis."""
    return np.mean(growth ** (1 - aversion), axis=-1) ** (1 / (1 - aversion))


def runs_out(growth: Floats) -> bool:
    """Whether the withdrawals, made in mid-year, are worth more at the start than there was."""
    return bool(WITHDRAWAL * np.sum(np.sqrt(growth) / growth.cumprod()) > 1)
