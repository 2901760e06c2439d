"""An interview at one step: what has happened, and what follows from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property, lru_cache

import numpy as np
from pydantic import BaseModel

from prefolio.elicitation.estimate import RiskEstimate, risk_estimate
from prefolio.elicitation.human.profiles import fit
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import MIN_ANSWERS, Answer, Choice, Question
from prefolio.elicitation.reading import Findings, Reading
from prefolio.elicitation.solving import MAX_PROVEN_ASSETS
from prefolio.elicitation.terms import Terms, amended
from prefolio.engine.formulation import market_of
from prefolio.engine.limit_checks import NamedLimit, least_tail_loss, limit_reports, named_limits
from prefolio.engine.solving import solve
from prefolio.errors import InvalidInput, SolverFailure
from prefolio.markets.risk_levels import risk_levels
from prefolio.markets.scenarios import Scenarios
from prefolio.numerics.arrays import Floats
from prefolio.numerics.memo import Memo
from prefolio.problems.base import checked
from prefolio.problems.limits import LimitReport
from prefolio.problems.problem import Extra, Problem, ReturnsTable
from prefolio.problems.profile import Choices, Profile
from prefolio.problems.result import Result
from prefolio.solvers.constraints import feasible_set
from prefolio.solvers.feasible import tail_loss
from prefolio.solvers.scenario_matrix import ScenarioMatrix

_first_results = Memo[Result](32)


class Kind(StrEnum):
    """What an event is. The values are stored."""

    START = "start"
    ANSWER = "answer"
    CHANGE = "change"
    WITHDRAW = "withdraw"
    # A withdrawal after which the same question is asked again.
    BACK = "back"
    # Going on in spite of a conflict.
    PROCEED = "proceed"
    FINISH = "finish"
    MORE = "more"
    SHAPE = "shape"
    CAPACITY = "capacity"
    RECOMPUTE = "recompute"
    # Answers copied from another session, solved on this one's data.
    REBASE = "rebase"
    # New limits, a new plan or a new outlook, after the start.
    AMEND = "amend"


class Asked(BaseModel):
    """A question with its id. No id is used for two questions of one session."""

    id: int
    split: Question


class Progress(BaseModel):
    """Where the questionnaire stands. Answers are named by their questions' ids."""

    pending: Asked | None = None
    last_id: int = 0
    finished: bool = False
    set_aside: list[int] = []
    conflict: list[int] = []
    settledness: float = 0.0
    settled: bool = False
    doubtful: bool = False


@dataclass(frozen=True)
class Event:
    """One thing that happened, with the answer that it gives or withdraws.

    `terms` are those that hold from then on, if the event changes them.
    """

    kind: Kind
    asked: Asked | None = None
    choice: Choice | None = None
    terms: Terms | None = None


@dataclass(frozen=True)
class Answered(Answer):
    """An answer with its question's `id`, and the `step` of the event that gave it."""

    id: int
    step: int

    @property
    def asked(self) -> Asked:
        return Asked(id=self.id, split=self.question)


@dataclass(frozen=True, kw_only=True)
class InterviewState:
    """`include` names the optional parts that each Result is to have."""

    scenarios: Scenarios
    terms: Terms
    events: tuple[Event, ...] = ()
    progress: Progress = field(default_factory=Progress)
    result: Result | None = None
    failure: str | None = None
    include: tuple[Extra, ...] = ("band", "certainty_equivalent")

    def __post_init__(self) -> None:
        # A result outlasts steps that leave it as it is, and earlier releases stored none of this.
        if self.result is not None and self.result.provisional != self.provisional:
            marked = self.result.model_copy(update={"provisional": self.provisional})
            object.__setattr__(self, "result", marked)

    @property
    def reading(self) -> Reading:
        return self.terms.reading

    @property
    def step(self) -> int:
        return len(self.events) - 1

    @cached_property
    def answers(self) -> list[Answered]:
        """All that are not withdrawn, in the order asked. Skips and those set aside count."""
        standing: dict[int, Answered] = {}
        for step, event in enumerate(self.events):
            if answered := self.answer_at(step):
                if event.kind in (Kind.WITHDRAW, Kind.BACK):
                    del standing[answered.id]
                else:
                    standing[answered.id] = answered
        return list(standing.values())

    @property
    def answers_in_force(self) -> list[Answered]:
        """The answers that shape the ambiguity set."""
        aside = self.progress.set_aside
        return [each for each in self.answers if each.choice != "skip" and each.id not in aside]

    @property
    def aside_indices(self) -> frozenset[int]:
        """The places in `answers` of those that are set aside."""
        aside = self.progress.set_aside
        return frozenset(index for index, each in enumerate(self.answers) if each.id in aside)

    @property
    def fresh_starts(self) -> tuple[int, ...]:
        """How many answers in force came before each request for more questions, if that counts."""
        if not self.reading.judges_care:
            return ()
        steps = [step for step, event in enumerate(self.events) if event.kind == Kind.MORE]
        return tuple(sum(each.step < step for each in self.answers_in_force) for step in steps)

    @property
    def questions_used(self) -> int:
        """How many of `terms.questions` are used up."""
        return len(self.answers) + self.count(Kind.WITHDRAW)

    @property
    def proves_regret(self) -> bool:
        """Only the last result's regret is worth the time that a proof takes."""
        last = self.questions_used >= self.terms.questions
        few = len(self.scenarios.assets) <= MAX_PROVEN_ASSETS
        return last and few and self.reading.criterion == "regret"

    @property
    def provisional(self) -> bool:
        done = self.progress.finished or self.progress.settled
        return not done or len(self.answers_in_force) < MIN_ANSWERS or self.progress.doubtful

    @property
    def inconsistent(self) -> bool:
        findings = Findings(sorted(self.aside_indices), doubtful=self.progress.doubtful)
        return self.reading.is_inconsistent(findings, self.answers)

    @property
    def incomplete(self) -> bool:
        """Whether computing this step again could give more."""
        result = self.result
        if result is None or self.failure is not None or result.status == "time_limit":
            return True
        return any(getattr(result, part) is None for part in self.include)

    @cached_property
    def matrix(self) -> ScenarioMatrix:
        return ScenarioMatrix(self.scenarios.returns, self.scenarios.probabilities)

    @cached_property
    def limits(self) -> list[NamedLimit]:
        """The advisor's limits and the investor's capacity for loss."""
        return named_limits(self.terms.all_limits, self.scenarios.assets)

    def limit_reports(self, weights: Mapping[str, float]) -> list[LimitReport]:
        """Where any mix stands against each of the `limits`. An asset left out has no share."""
        return limit_reports(self.limits, self.matrix, self._shares(weights))

    def risk_level_of(self, weights: Mapping[str, float]) -> int:
        """0 for cash, and 100 for a broad stock market."""
        outcomes = self.scenarios.returns @ self._shares(weights)
        return round(risk_levels(self.scenarios, outcomes[None], self.terms.horizon_months).item())

    @property
    def risk_level(self) -> int | None:
        """Of the result. None until there is one that rests on an answer."""
        result = self.result
        return self.risk_level_of(result.weights) if result and self.answers_in_force else None

    @property
    def unlimited_risk_level(self) -> int | None:
        """The same, where it is the person's own because no limit binds."""
        bound = self.result and any(each.status == "binding" for each in self.result.limits)
        return None if bound else self.risk_level

    def risk_estimate(self) -> RiskEstimate | None:
        return risk_estimate(self.questionnaire, self.answers_in_force, self.unlimited_risk_level)

    def profile(self) -> Profile:
        """The person, apart from this market. Under either reading, they are allowed to err."""
        given = [each for each in self.answers if each.choice != "skip"]
        if not given:
            raise InvalidInput("No question has been answered yet, so there is no profile.")
        if (low := min(each.question.low for each in given)) < -1:
            raise InvalidInput(
                f"The `domain` reaches below -1, and a question was about a loss of {-low:.0%}. A "
                "profile holds only choices that risk at most all the money. Withdraw the answers "
                "whose `low` is below -1, or start again with a `domain` from -1 or above."
            )
        choices = [each.stated() for each in self.reading.careful(self.questionnaire, given)]
        found = fit(Choices(choices=choices, shape=self.terms.shape))
        return found.model_copy(update={"doubtful": found.doubtful or self.progress.doubtful})

    def _shares(self, weights: Mapping[str, float]) -> Floats:
        return np.array([weights.get(asset, 0.0) for asset in self.scenarios.assets])

    def least_capacity(self) -> float:
        """The smallest capacity for loss that some portfolio within the advisor's limits meets."""
        return least_tail_loss(self.terms.limits, self.scenarios.assets, self.matrix)

    @cached_property
    def questionnaire(self) -> Questionnaire:
        terms, scenarios = self.terms, self.scenarios
        limits = [each.limit for each in self.limits]
        return Questionnaire(
            scheme=terms.scheme,
            seed=terms.seed,
            utility=terms.utility_class,
            question_range=terms.anchors,
            amount=terms.question_amount,
            scenarios=scenarios,
            questions=terms.questions - self.count(Kind.WITHDRAW),
            tolerance=terms.tolerance,
            feasible=feasible_set(self.matrix, limits) if limits else None,
            error_model=terms.error_model,
            fresh_starts=self.fresh_starts,
            horizon_months=terms.horizon_months,
        )

    def tail_loss_of(self, weights: Mapping[str, float]) -> float:
        """The mean loss in the worst 5% of scenarios, which a capacity for loss caps."""
        return tail_loss(self.matrix, self._shares(weights))

    def amended(self, changes: Mapping[str, object]) -> Terms:
        return amended(self.terms, changes, self.scenarios, self.count(Kind.ANSWER) > 0)

    def count(self, kind: Kind) -> int:
        return sum(event.kind == kind for event in self.events)

    def answer_at(self, step: int) -> Answered | None:
        """The answer that this step's event gives, or the one that it withdraws."""
        event = self.events[step]
        if event.asked is None or event.choice is None:
            return None
        return Answered(event.asked.split, event.choice, event.asked.id, step)

    def answer_to(self, question_id: int) -> Answered | None:
        return next((each for each in self.answers if each.id == question_id), None)

    def answers_to(self, question_ids: Iterable[int]) -> list[Answered]:
        wanted = set(question_ids)
        return [each for each in self.answers if each.id in wanted]

    def problem(self) -> Problem:
        """The Problem whose solution is the result."""
        scenarios = self.scenarios
        _checked_market(scenarios)
        problem = self._problem_of_one_scenario()
        problem.returns, problem.probabilities = scenarios.returns.tolist(), _stated(scenarios)
        return problem

    def _problem_of_one_scenario(self) -> Problem:
        terms, scenarios = self.terms, self.scenarios
        fields = {
            "assets": list(scenarios.assets),
            "returns": scenarios.returns[:1].tolist(),
            "utility": {"shape": terms.shape, "domain": terms.domain, "lipschitz": terms.lipschitz},
            "preferences": self.reading.preferences(self.questionnaire, self.answers_in_force),
            "criterion": self.reading.criterion,
            "limits": terms.all_limits,
        }
        return checked(Problem, fields)

    def solved(self) -> Result:
        """The result, for callers that cannot go on without all of this step."""
        if self.result is None or self.failure is not None:
            raise SolverFailure(self.failure or "The interview has not started.")
        return self.result

    def solve(self, time_limit: float) -> Result:
        """The answers in force were tested for conflicts, unless that or a later stage failed."""
        if self.answers_in_force or self.proves_regret:
            return self._solve(time_limit)
        # Before any answer, everyone with the same market and assumptions has the same result.
        terms, market = self.terms, _checked_market(self.scenarios)
        assumed = terms.utility_class, terms.anchors, terms.error_model, terms.tolerance
        limits = terms.all_limits
        key = market.identity, assumed, limits.model_dump_json() if limits else None, self.include
        result = _first_results.get(key, lambda: self._solve(time_limit))
        if replace(self, result=result).incomplete:
            _first_results.forget(key)
        return result.model_copy(deep=True)

    def _solve(self, time_limit: float) -> Result:
        market = _checked_market(self.scenarios)
        return solve(
            self._problem_of_one_scenario().model_copy(update={"include": list(self.include)}),
            market=market,
            anchors=self.terms.anchors,
            time_limit=time_limit,
            reconciled=self.failure is None,
            prove_regret=self.proves_regret,
        )


@lru_cache(maxsize=4)
def _checked_market(scenarios: Scenarios) -> ScenarioMatrix:
    """Once, and not at every answer."""
    checked(ReturnsTable, {"assets": list(scenarios.assets), "returns": scenarios.returns.tolist()})
    return market_of(np.ascontiguousarray(scenarios.returns, np.float64), _stated(scenarios))


def _stated(scenarios: Scenarios) -> list[float] | None:
    """Their probabilities, unless these are equal."""
    return scenarios.probabilities.tolist() if np.ptp(scenarios.probabilities) > 0 else None
