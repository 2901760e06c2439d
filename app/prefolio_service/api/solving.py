"""Routes that compute and store nothing."""

from fastapi import APIRouter

from prefolio import elicitation
from prefolio.problems import (
    Choices,
    Evaluation,
    Problem,
    Profile,
    Result,
    Sensitivity,
    SensitivityRequest,
)
from prefolio_service.api.bodies import JsonRoute
from prefolio_service.http.dependencies import Config
from prefolio_service.services.operations.timing import timed

router = APIRouter(tags=["Solving"], route_class=JsonRoute)


@router.post("/solve")
def solve(problem: Problem, settings: Config) -> Result:
    """The best portfolio for scenarios and preferences."""
    with timed("solve"):
        return elicitation.solve(problem, time_limit=settings.solve_seconds)


@router.post("/evaluate")
def evaluate(problem: Evaluation, settings: Config) -> Result:
    """What given weights are worth under the preferences."""
    with timed("evaluate"):
        return elicitation.evaluate(problem, problem.weights, time_limit=settings.solve_seconds)


@router.post("/fit")
def fit(choices: Choices) -> Profile:
    """What a person's choices say of them. Give it to `/solve` or `/evaluate` as `profile`."""
    with timed("fit"):
        return elicitation.fit(choices)


@router.post("/sensitivity")
def sensitivity(problem: SensitivityRequest, settings: Config) -> Sensitivity:
    """How far the best portfolio moves when the preferences or the returns are a little off."""
    with timed("sensitivity"):
        return elicitation.analyse(problem, time_limit=settings.solve_seconds)
