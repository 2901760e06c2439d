"""The portfolio of least worst-case regret, by constraint generation.

With CE_u a utility's certainty equivalent, it solves

    min over x of   max over u in U of   (max over y of CE_u(y)) - CE_u(x),

where x and y are feasible. It keeps a short list of utilities, the witnesses, and alternates
between the best portfolio for the list and a search for a member that regrets that portfolio more.
The list is part of U, so its least regret is a lower bound on the true one.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.lp import NumericalFailure
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers.local_search.region import Region
from prefolio.solvers.regret.adversary import SetAdversary
from prefolio.solvers.regret.bundle import Bundle
from prefolio.solvers.regret.frontier import FrontierAdversary
from prefolio.solvers.regret.mixtures import MixtureAdversary
from prefolio.solvers.regret.rivals import Rivals, Witness
from prefolio.solvers.regret.table import UtilityTable
from prefolio.solvers.scenario_matrix import Regret, ScenarioMatrix, Solution, Status

# Numerical: as shares of the largest return: the accuracy of a regret that is proven, and of an
# estimate.
_PROVEN_ACCURACY, _ESTIMATED_ACCURACY = 5e-8, 5e-6
# Judged, as too small to matter to a choice: the gap, in the same unit, within which weights whose
# regret is proven afterwards count as optimal.
_NEAR_BEST = 1e-4
# Judged, for speed: such a proof's slack. More would save steps, and cost more mixtures.
_SLACK = 0.3
# Judged, for speed: an estimate is settled once a round raises it by less than this share of
# itself, or after so many rounds.
_SETTLED = 1e-3
_MAX_ROUNDS, _MAX_PROOF_ROUNDS, _MAX_REVIEWS = 12, 40, 3
# Judged, for speed: without `certify`, a proof is tried up to these sizes, and may solve for so
# many mixtures.
_MAX_PROVEN_CANDIDATES, _MAX_PROVEN_SCENARIOS, _MAX_PROOF_SOLVES = 8, 500, 300
# Numerical: a slope that falls to this share of itself makes a candidate steep. The second keeps
# its steepest slope finite when it is scaled up.
_STEEP, _FAINTEST = 1e-3, 1e-280


class MinimaxRegret:
    """The same problem always gives the same answer, unless the deadline cuts it short.

    A `recurring` market is solved again and again, with mixtures of much the same candidates.
    """

    def __init__(
        self,
        ambiguity_set: AmbiguitySet,
        region: Region,
        deadline: Deadline,
        certify: bool = False,
        recurring: bool = False,
    ) -> None:
        self._market, concave = region.feasible.market, ambiguity_set.concave
        candidates = _candidates(ambiguity_set, self._market)
        few = len(self._market.returns) <= _MAX_PROVEN_SCENARIOS
        self._provable = (
            candidates is not None
            and concave
            and (certify or (few and len(candidates) <= _MAX_PROVEN_CANDIDATES))
        )
        self._admits_proof = candidates is not None and concave
        self._rounds = _MAX_PROOF_ROUNDS if self._provable else _MAX_ROUNDS
        self._max_solves = np.inf if certify else _MAX_PROOF_SOLVES
        accuracy = _PROVEN_ACCURACY if self._provable else _ESTIMATED_ACCURACY
        self._accuracy = accuracy * self._market.largest
        self._rivals = rivals = Rivals(Bundle(region, deadline, concave), self._accuracy)
        self._adversary: MixtureAdversary | SetAdversary
        if candidates is None:
            self._adversary = SetAdversary(ambiguity_set, rivals)
        elif recurring and concave and not few:
            self._adversary = FrontierAdversary(candidates, rivals)
        else:
            self._adversary = MixtureAdversary(candidates, rivals)
        self._witnesses: list[Witness] = []
        self._tabled = (0, 0), UtilityTable(np.zeros(0), np.zeros(0)), np.zeros(0)

    def solve(self) -> Solution:
        """Raises `OutOfTime` if the deadline passes before any portfolio has been judged."""
        self._witnesses = self._adversary.first(self._rivals.portfolios[0])
        judged: list[Floats] = []
        status: Status = "local"
        try:
            for number in range(self._rounds):
                weights, ceiling = self._best_for_witnesses()
                before = self._regret(weights)
                found = self._challenge(weights)
                judged.append(weights)
                if not found and (proven := self._prove(weights)) is not None:
                    return Solution(weights, "optimal", min(ceiling, 0.0), proven)
                if self._provable and self._regret(weights) > before:
                    continue
                if min(map(self._regret, judged)) <= before * (1 + _SETTLED) + self._accuracy:
                    break
                if isinstance(self._adversary, SetAdversary) and number % 3 == 2:
                    self._leap(judged)
            if isinstance(self._adversary, SetAdversary):
                self._review(judged, self._adversary.safest)
        except OutOfTime:
            if not judged:
                raise
            status = "time_limit"
        weights = min(judged, key=self._regret)
        return Solution(weights, status, None, Regret(self._regret(weights), proven=False))

    def proven(self, solution: Solution) -> Solution:
        """What `solve` gave, with its regret proven to the accuracy of an estimate, if it can be.

        The weights stay, and the ceiling says how much less regret any others can have.
        """
        if not self._admits_proof or solution.status != "local":
            return solution
        self._provable, weights = True, solution.weights
        with suppress(OutOfTime, NumericalFailure):
            for _ in range(_MAX_PROOF_ROUNDS):
                before = len(self._witnesses)
                if (regret := self._prove(weights, _SLACK)) is not None:
                    ceiling = min(self._best_for_witnesses()[1], 0.0)
                    near = ceiling + regret.value <= _NEAR_BEST * self._market.largest
                    return Solution(weights, "optimal" if near else "local", ceiling, regret)
                if len(self._witnesses) == before:
                    break
        return replace(solution, regret=Regret(self._regret(weights), proven=False))

    def evaluate(self, weights: Floats) -> Regret:
        """The weights need not be feasible, but their rivals are."""
        self._witnesses = self._adversary.first(weights)
        self._challenge(weights)
        with suppress(OutOfTime):
            for _ in range(self._rounds):
                before = len(self._witnesses)
                if not self._challenge(weights) and (proven := self._prove(weights)) is not None:
                    return proven
                if len(self._witnesses) == before:
                    break
        return Regret(self._regret(weights), proven=False)

    def _leap(self, judged: list[Floats]) -> None:
        """Judges the far end of the line that the last rounds have moved along.

        Where members may go flat, each witness rules out little more than the portfolio that it
        was found for, and the rounds creep.
        """
        region, last = self._rivals.bundle.region, judged[-1]
        way, limits = last - judged[-3], region.shares.rows()
        if (closing := limits @ way < -1e-9).any():
            reach = float((limits @ last / np.where(closing, -limits @ way, 1))[closing].min())
            far = region.retreat(region.shares.tidy(last + reach * way))[0]
            self._rivals.portfolios.append(far)
            self._challenge(far)
            judged.append(far)

    def _review(self, judged: list[Floats], safest: Floats) -> None:
        """Judges the best portfolio again, with all the rivals now known, until it stays the best.

        If members may go flat anywhere, regret drops at the portfolio with the best worst outcome.
        """
        if self._regret(safest) < min(map(self._regret, judged)):
            self._challenge(safest)
            judged.append(safest)
        for _ in range(_MAX_REVIEWS):
            if not self._challenge(min(judged, key=self._regret)):
                return

    def _best_for_witnesses(self) -> tuple[Floats, float]:
        """The weights, and a ceiling on minus the regret of any portfolio."""
        exact, targets = self._table()
        if (table := exact.thinned()) is not exact:
            targets = table.equivalents(self._rivals.expected(table).max(axis=1))
        regrets = (targets[:, None] - self._rivals.worth(table)).max(axis=0)
        order = np.argsort(regrets, kind="stable").tolist()
        peak = self._rivals.best_among(table, targets, order, prove=self._provable)
        return peak.weights, peak.ceiling

    def _challenge(self, weights: Floats) -> bool:
        """Whether a member was found that regrets the weights more than the witnesses do."""
        found = self._adversary.worst(weights, self._regret(weights))
        self._witnesses += found
        return bool(found)

    def _prove(self, weights: Floats, slack: float = 0.0) -> Regret | None:
        """A proof that fails may leave a new witness."""
        if not (self._provable and isinstance(self._adversary, MixtureAdversary)):
            return None
        bound = self._regret(weights) + 4 * self._accuracy
        found = self._adversary.refute(weights, bound, self._max_solves, slack)
        self._witnesses += found or []
        return Regret(bound, proven=True) if found == [] else None

    def _regret(self, weights: Floats) -> float:
        table, targets = self._table()
        worth = table.equivalents(table.levels @ self._rivals.masses(table, weights))
        return max(float((targets - worth).max()), 0.0)

    def _table(self) -> tuple[UtilityTable, Floats]:
        """The witnesses, and what the best portfolio met so far is worth to each."""
        if self._tabled[0] != (sizes := (len(self._witnesses), len(self._rivals.portfolios))):
            table = UtilityTable.of([each.utility for each in self._witnesses])
            self._tabled = sizes, table, table.equivalents(self._rivals.expected(table).max(axis=1))
        return self._tabled[1:]


def _candidates(ambiguity_set: AmbiguitySet, market: ScenarioMatrix) -> UtilityTable | None:
    """The candidates, if the set is all their mixtures and nothing else restricts it."""
    if not ambiguity_set.finite:
        return None
    generators, means = ambiguity_set.generators, market.means
    slopes, origins = generators.slopes(np.eye(generators.count)), [means.mean(), means.max()]
    middle, top = slopes[:, ambiguity_set.cells(np.array(origins))].T
    # Levels lose their digits where a utility is far flatter than at the origin.
    steep = bool(((top > 0) & (top < _STEEP * middle)).any())
    # Regret ignores each candidate's scale, and a power of two changes no digit.
    sizes = np.maximum(top if steep else middle, _FAINTEST * slopes.max(axis=1))
    slopes = np.ldexp(slopes, np.where(sizes < _STEEP**2, -np.frexp(sizes)[1], 0)[:, None])
    return UtilityTable.from_slopes(ambiguity_set.grid, slopes, float(origins[steep]))
