"""Whether the error model's chances are calibrated for real people's choices between gambles.

BENCHMARK_CHOICES names CSV files, separated as in PATH. A row is one choice, with the columns
`person,a1,pa1,a2,b1,pb1,b2,chose_a`: A pays a1 with chance pa1 and otherwise a2, and B likewise.
Or it has `subject,gain,loss,accept`, for an even-odds gamble against nothing.

A dozen of each person's choices, drawn at random, weight the prior that sessions use. The posterior
then gives a chance for each of their other choices. Where choices are between a sure amount and a
gamble, a profile is also fitted to each half of them, and the two portfolios are compared.
"""

import csv
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

import prefolio
from benchmarks.figure import Figure
from prefolio.elicitation.human.choice_model import People, Singles, sure_place
from prefolio.elicitation.human.posterior import population
from prefolio.elicitation.human.prior import human_prior
from prefolio.numerics.arrays import Floats
from prefolio.preferences.shapes import Shape, UtilityClass

SHOWN, DRAWS = 12, 5
# A study's largest sum is taken as this return, about the end of a year's question range.
REACH = 0.35
SHAPES: tuple[Shape, ...] = ("concave", "increasing")
# Of the chance given to the likelier choice.
BINS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


def run() -> Iterator[Figure]:
    names = [name for name in os.getenv("BENCHMARK_CHOICES", "").split(os.pathsep) if name]
    yield Figure("files named by BENCHMARK_CHOICES", len(names))
    for path in map(Path, names):
        people = _read(path)
        yield Figure(f"{path.stem}: people", len(people))
        for shape in SHAPES:
            yield from _calibration(f"{path.stem}, {shape}", *_predictions(people, shape))
        yield from _profiles(path.stem, people)


def _profiles(label: str, people: list[Floats]) -> Iterator[Figure]:
    market = prefolio.build_scenarios(prefolio.bundled_market("us-stocks-treasuries"), 12, {})
    scale = REACH / np.abs(np.vstack(people)[:, [0, 2, 3, 5]]).max()
    stocks, doubted, gambled = [], [], []
    for rows in people:
        choices = [choice for row in rows if (choice := _sure_or_gamble(row, scale))]
        if len(choices) >= 2 * SHOWN:
            halves = [prefolio.fit(half) for half in np.array_split(np.array(choices), 2)]
            results = [prefolio.solve(returns=market, profile=each, include=[]) for each in halves]
            stocks.append([each.weights["US stocks"] for each in results])
            doubted.append(any(each.doubtful for each in halves))
            gambled.append(
                np.mean([each["choice"] == "gamble" for each in halves[1].model_dump()["choices"]])
            )
    yield Figure(f"{label}: people with profiles", len(stocks))
    if stocks:
        trusted = ~np.array(doubted)
        (first, second), later = np.array(stocks)[trusted].T, np.array(gambled)[trusted]
        yield Figure(f"{label}: doubtful in either half", sum(doubted), "people")
        yield Figure(f"{label}: median share in stocks", 100 * np.median(first), "%")
        apart = 100 * np.median(abs(first - second))
        yield Figure(f"{label}: median difference between halves", apart, "points")
        yield Figure(f"{label}: rank correlation of the halves", spearmanr(first, second)[0])
        yield Figure(f"{label}: and with later gambling", spearmanr(first, later)[0])


def _sure_or_gamble(row: Floats, scale: float) -> dict[str, object] | None:
    """The row as `fit` takes it, if exactly one option is certain."""
    options = {bool(row[6]): row[:3], not row[6]: row[3:6]}
    sure = [chosen for chosen, (one, p, other) in options.items() if p in (0, 1) or one == other]
    if len(sure) != 1:
        return None
    (one, p, other), (first, chance, second) = options[sure[0]], options[not sure[0]]
    return {
        "low": scale * min(first, second),
        "sure": scale * (one if p else other),
        "high": scale * max(first, second),
        "probability": chance if first > second else 1 - chance,
        "choice": "sure" if sure[0] else "gamble",
    }


def _read(path: Path) -> list[Floats]:
    """For each person, rows of a1, pa1, a2, b1, pb1, b2 and chose_a."""
    rows = defaultdict(list)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            if "chose_a" in row:
                columns = ("a1", "pa1", "a2", "b1", "pb1", "b2", "chose_a")
                rows[row["person"]].append([float(row[name]) for name in columns])
            elif row["accept"] in ("0", "1"):
                gamble = [float(row["gain"]), 0.5, -float(row["loss"])]
                rows[row["subject"]].append([*gamble, 0, 1, 0, float(row["accept"])])
    return [np.array(each) for each in rows.values() if len(each) > SHOWN]


def _predictions(people: list[Floats], shape: Shape) -> tuple[Floats, Floats]:
    """The chance of A, and whether it was chosen, for every choice that was not shown."""
    rows = np.vstack(people)
    problems, which = np.unique(rows[:, :6], axis=0, return_inverse=True)
    sums = [0, 2, 3, 5]
    problems[:, sums] *= REACH / np.abs(problems[:, sums]).max()
    ends = (-REACH, REACH)
    prior = population(human_prior(UtilityClass(shape, ends), ends))
    table = np.array([_chance_of_a(prior, problem).ravel() for problem in problems])
    random, chances, choices = np.random.default_rng(0), [], []
    for own in np.split(np.arange(len(rows)), np.cumsum([len(each) for each in people])[:-1]):
        orders = np.array([random.permutation(own) for _ in range(DRAWS)])
        shown, rest = orders[:, :SHOWN], orders[:, SHOWN:]
        of_a = table[which[shown]]
        weights = np.where(rows[shown, 6, None] == 1, of_a, 1 - of_a).prod(axis=1)
        predicted = weights / weights.sum(axis=1, keepdims=True) @ table.T
        chances.append(np.take_along_axis(predicted, which[rest], axis=1).ravel())
        choices.append(rows[rest, 6].ravel())
    return np.concatenate(chances), np.concatenate(choices)


def _chance_of_a(prior: People, problem: Floats) -> Singles:
    lead = _worth(prior, *problem[:3]) - _worth(prior, *problem[3:])
    spread = np.ptp(problem[[0, 2, 3, 5]])
    return prior.choice_model.with_slips(prior.choice_model.inclination(lead / spread)).astype(
        np.float32
    )


def _worth(prior: People, first: float, chance: float, second: float) -> Singles:
    """The gamble's certainty equivalent at the odds that each person feels."""
    if chance in (0, 1) or first == second:
        return np.full_like(prior.choice_model.slip, first if chance else second)
    low, high = sorted((first, second))
    felt = prior.choice_model.felt(np.array(chance if first > second else 1 - chance))
    place = sure_place(
        prior.utilities, np.array([low]), np.array([high]), felt, np.float32([0.5]), 8
    )
    return low + (high - low) * place


def _calibration(label: str, chances: Floats, choices: Floats) -> Iterator[Figure]:
    given, right = np.maximum(chances, 1 - chances), (chances > 0.5) == choices
    yield Figure(f"{label}: chance given to the likelier choice", 100 * given.mean(), "%")
    yield Figure(f"{label}: how often it was made", 100 * right.mean(), "%")
    bins, error = np.digitize(given, BINS[1:-1]), 0.0
    for index in np.unique(bins):
        inside = bins == index
        error += abs((given - right)[inside].sum()) / given.size
        name = f"{label}: made, when given {100 * given[inside].mean():.0f}%"
        yield Figure(name, 100 * right[inside].mean(), "%")
    yield Figure(f"{label}: mean calibration error", 100 * error, "points")
    yield Figure(f"{label}: Brier score, where a coin has 0.25", np.mean((chances - choices) ** 2))
