"""Routes that compute and store nothing."""

from fastapi import APIRouter

from app.contract.problem import Evaluation, Problem
from app.contract.result import Result
from app.http.dependencies import Config
from app.services import solving

router = APIRouter(tags=["Solving"])


@router.post("/solve")
def solve(problem: Problem, settings: Config) -> Result:
    """The best portfolio for scenarios and preferences."""
    return solving.solve(problem, time_limit=settings.solve_seconds)


@router.post("/evaluate")
def evaluate(problem: Evaluation, settings: Config) -> Result:
    """What given weights are worth under the preferences."""
    return solving.evaluate(problem, problem.weights, time_limit=settings.solve_seconds)
