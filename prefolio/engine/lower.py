"""The few names of the numerical layers that callers of the engine need."""

from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.preferences.grids import round_step
from prefolio.preferences.ranking import Verdict
from prefolio.preferences.shapes import Shape
from prefolio.solvers.stability import turnover

__all__ = ["Deadline", "OutOfTime", "Shape", "Verdict", "round_step", "turnover"]
