"""The score of a split, for answers taken as given.

It is what is expected to be left after the answer, the lower the better:

    the regret of the best portfolio for the posterior             (what is still to be learnt)
    + the regret of the maximin portfolio                          (what the investor would get)
    + the band's mean width over the question range.

The second term matters because the maximin portfolio follows the boldest utility that the answers
allow, and only some of the equally informative questions rule that one out.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from prefolio.elicitation.beliefs import Beliefs, MenuValues
from prefolio.elicitation.literal.choice_model import chance_of_sure
from prefolio.elicitation.literal.splits import Split, Splitter
from prefolio.errors import SolverFailure
from prefolio.numerics.arrays import Floats

# Tuned, by the `questions` benchmark: the weights of the second and the third term.
_MAXIMIN_WEIGHT, _BAND_WEIGHT = 0.6, 1.0
# Numerical: how many splits have their second term worked out.
_FINALISTS = 14
# Numerical: shares of the question range, closer together where concave utilities differ most, and
# the Lagrange multipliers that are tried for the band at each.
_BAND_POINTS = np.array([0.07, 0.18, 0.33, 0.52, 0.76])
_MULTIPLIERS = np.array([0, *np.geomspace(0.05, 20, 9)])


def best_split(splitter: Splitter, beliefs: Beliefs, splits: Sequence[Split]) -> Split:
    sure = chance_of_sure(beliefs.utilities, [split.question for split in splits])
    # The first axis is the choice, sure and then gamble, and the second is the split.
    joint = np.array([sure, 1 - sure]) * beliefs.shares
    regrets = joint @ beliefs.regrets
    scores = regrets.min(axis=2).sum(axis=0)
    try:
        widths = _band_widths(splitter, splits)
        scores += _BAND_WEIGHT * (joint.sum(axis=2) * widths).sum(axis=0)
        finalists = np.argsort(scores, kind="stable")[:_FINALISTS]
        game = _Game(splitter, beliefs.menu)
        best = _best_finalist(game, splits, finalists, scores, regrets)
    except SolverFailure:
        # Every split is a sound question, so a failed look ahead only costs a better choice.
        best = int(scores.argmin())
    return splits[best]


def _best_finalist(
    game: "_Game",
    splits: Sequence[Split],
    finalists: Iterable[int],
    scores: Floats,
    regrets: Floats,
) -> int:
    """Adds the maximin portfolio's regret to the score, where the split could still win.

    Only one of the two choices moves that portfolio, and at best to the least regret on the menu.
    """
    least, best = np.inf, 0
    for index in finalists:
        row = splits[index].row
        moving = game.moving_choice(row)
        staying, moved = regrets[1 - moving, index, game.portfolio], regrets[moving, index]
        if scores[index] + _MAXIMIN_WEIGHT * (staying + moved.min()) < least:
            score = scores[index] + _MAXIMIN_WEIGHT * (staying + moved[game.portfolio_after(row)])
            least, best = min((least, best), (score, index), key=lambda pair: pair[0])
    return int(best)


def _band_widths(splitter: Splitter, splits: Sequence[Split]) -> Floats:
    """The band's mean width after each choice, estimated without solving for any.

    Over the mixtures of the extreme members v met so far, duality gives the band's top at t as
    min over lambda >= 0 of max over v of u_v(t) - lambda row(v), and its bottom likewise.
    """
    levels, top = splitter.relative.levels, splitter.rungs.size - 1
    points = (_BAND_POINTS * top).round().astype(int)
    edges = [
        splitter.relative.extreme(0, point, top, sign)[1] for sign in (1, -1) for point in points
    ]
    members = np.vstack([edges, *(split.extremes for split in splits)])
    members /= (members @ (levels[top] - levels[0]))[:, None]
    heights = members @ (levels[points] - levels[0]).T
    breaches = members @ np.array([split.row for split in splits]).T
    # Axes: multiplier, choice, split, member. Reducing over the last is the quickest.
    penalties = np.einsum("vs,m,c->mcsv", breaches, _MULTIPLIERS, [1, -1], order="C")
    upper = np.stack([(at - penalties).max(axis=3).min(axis=0) for at in heights.T], axis=2)
    lower = np.stack([(at + penalties).min(axis=3).max(axis=0) for at in heights.T], axis=2)
    return np.asarray((upper - lower) @ np.gradient([0, *_BAND_POINTS, 1])[1:-1])


class _Game:
    """The maximin problem over mixtures of the menu, as one small warm programme:

        min theta   such that   E u(portfolio) <= theta for each on the menu,   u in the set.

    The rows' duals are the maximin mixture. For other than concave shapes it is only a guide.
    """

    def __init__(self, splitter: Splitter, menu: MenuValues) -> None:
        expected = menu.masses @ splitter.ambiguity_set.levels_at(menu.utilities.grid)
        self._products = menu.products
        self._program = program = splitter.ambiguity_set.cone(primal=False)
        program.set_column_bounds([program.columns - 1], 1.0, 1.0)
        program.add_columns(1, cost=1.0)
        count = len(expected)
        first = program.add_rows(np.c_[expected, np.zeros(count), -np.ones(count)], upper=0.0)
        self._menu_rows = slice(first, first + count)
        self.portfolio = self._solve()
        self._worst = program.values()[:-2]

    def moving_choice(self, row: Floats) -> int:
        """The one that cuts the worst case off: 0 for "sure", and 1 for "gamble"."""
        return int(row @ self._worst < 0)

    def portfolio_after(self, row: Floats) -> int:
        """After the `moving_choice`."""
        breach = row @ self._worst
        added = self._program.add_rows(row[None] / np.copysign(np.abs(row).max(), breach), upper=0)
        moved = self._solve()
        self._program.delete_rows([added])
        return moved

    def _solve(self) -> int:
        """The menu portfolio whose outcomes are nearest to the maximin mixture's."""
        self._program.solve()
        mixture = -self._program.duals()[self._menu_rows]
        return int((self._products.diagonal() - 2 * self._products @ mixture).argmin())
