"""Every name that `import prefolio` offers. All else in the package may change."""

from prefolio.elicitation.interview import Interview
from prefolio.elicitation.questions import Answer, Question
from prefolio.elicitation.terms import Terms
from prefolio.engine.decisions.deciding import decide
from prefolio.errors import InvalidInput, PrefolioError, SolverFailure, TooLarge
from prefolio.experiments.backtest_report import BacktestReport
from prefolio.experiments.simulation_report import SimulationReport
from prefolio.importing.holdings import Holdings
from prefolio.interface.experiments import backtest, simulate
from prefolio.interface.markets import project, risk_level
from prefolio.interface.portfolios import evaluate, fit, sensitivity, solve
from prefolio.interface.reading import build_scenarios, read_history, read_holdings
from prefolio.markets.assumptions import Outlook
from prefolio.markets.bundled import bundled_market, bundled_markets
from prefolio.markets.history import History
from prefolio.markets.plans import Plan, Projection
from prefolio.markets.scenarios import Scenarios
from prefolio.problems.decision import Decision
from prefolio.problems.limits import Limits
from prefolio.problems.preferences import CertaintyEquivalent, Comparison, Lottery, Moment
from prefolio.problems.problem import Problem, Utility
from prefolio.problems.profile import Profile
from prefolio.problems.result import Result
from prefolio.problems.sensitivity import Sensitivity, SensitivityRequest

__all__ = [
    "Answer",
    "BacktestReport",
    "CertaintyEquivalent",
    "Comparison",
    "Decision",
    "History",
    "Holdings",
    "Interview",
    "InvalidInput",
    "Limits",
    "Lottery",
    "Moment",
    "Outlook",
    "Plan",
    "PrefolioError",
    "Problem",
    "Profile",
    "Projection",
    "Question",
    "Result",
    "Scenarios",
    "Sensitivity",
    "SensitivityRequest",
    "SimulationReport",
    "SolverFailure",
    "Terms",
    "TooLarge",
    "Utility",
    "backtest",
    "build_scenarios",
    "bundled_market",
    "bundled_markets",
    "decide",
    "evaluate",
    "fit",
    "project",
    "read_history",
    "read_holdings",
    "risk_level",
    "sensitivity",
    "simulate",
    "solve",
]
