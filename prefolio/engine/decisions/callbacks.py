"""The caller's variables, payoffs and constraints, as checked functions on the unit cube."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from prefolio.errors import InvalidInput
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import Infeasible
from prefolio.problems.decision import DecisionRequest
from prefolio.problems.sizes import MAX_MAGNITUDE, MAX_SCENARIOS
from prefolio.solvers.decisions.region import Region


class Variables:
    """A point z of the unit cube has a part for each variable whose bounds differ."""

    def __init__(self, bounds: Mapping[str, list[float]]) -> None:
        self._names, (self._low, self._high) = list(bounds), np.array([*bounds.values()], float).T
        self._free = self._low < self._high
        self.size = int(self._free.sum())

    def array(self, z: Floats) -> Floats:
        shares = np.zeros(self._free.size)
        shares[self._free] = z
        x = self._low * (1 - shares) + self._high * shares
        return np.asarray(x.clip(self._low, self._high))

    def named(self, z: Floats) -> dict[str, float]:
        return dict(zip(self._names, self.array(z).tolist(), strict=True))

    def fault(self, place: str, z: Floats, message: str) -> InvalidInput:
        x = self.named(z)
        point = ", ".join(f"{name} = {value:.10g}" for name, value in x.items())
        return InvalidInput(f"{place}: at {point}, {message}", x=x)

    def call(self, place: str, function: Callable[[Any], Any], given: Any, z: Floats) -> Any:
        """The error keeps the function's own as its cause, and so its traceback."""
        try:
            return function(given)
        except Exception as error:
            raise self.fault(place, z, f"it raised {type(error).__name__}: {error}") from error

    def numbers(self, place: str, function: Callable[[Any], Any], given: Any, z: Floats) -> Floats:
        found = self.call(place, function, given, z)
        try:
            numbers = np.asarray(found)
        except (TypeError, ValueError):
            numbers = np.array(None)
        if numbers.dtype.kind not in "iuf":
            raise self.fault(place, z, f"it gave {found!r:.60}, where real numbers are needed.")
        return numbers.astype(np.float64)


class Payoffs:
    """Gives a row of outcomes for the payoff, and one for a second payoff."""

    def __init__(self, request: DecisionRequest, variables: Variables) -> None:
        self._variables, self.functions = variables, {"payoff": request.payoff}
        if request.second_payoff:
            self.functions["second_payoff"] = request.second_payoff.payoff
        self._count = None if request.probabilities is None else len(request.probabilities)

    def __call__(self, z: Floats) -> Floats:
        return np.array([self._outcomes(place, z) for place in self.functions])

    def _outcomes(self, place: str, z: Floats) -> Floats:
        variables = self._variables
        outcomes = variables.numbers(place, self.functions[place], variables.named(z), z)
        if outcomes.ndim != 1 or not 0 < outcomes.size <= MAX_SCENARIOS:
            gave = f"an array of shape {outcomes.shape}" if outcomes.ndim else "a single number"
            needed = f"a flat list with one outcome for each of at most {MAX_SCENARIOS:,} scenarios"
            raise variables.fault(place, z, f"it gave {gave}. It must give {needed}.")
        self._count = self._count or outcomes.size
        if outcomes.size != self._count:
            message = f"it gave {outcomes.size} outcomes for {self._count} scenarios."
            raise variables.fault(place, z, f"{message} Its length must be the same for every x.")
        if not (usable := np.abs(outcomes) <= MAX_MAGNITUDE).all():
            index = int(usable.argmin())
            gave = "NaN" if np.isnan(outcomes[index]) else f"{outcomes[index]:g}"
            needed = f"a finite number, of size at most {MAX_MAGNITUDE:g}"
            raise variables.fault(place, z, f"outcome {index} is {gave}. It must be {needed}.")
        return outcomes


def region_of(constraints: Any, variables: Variables, deadline: Deadline) -> Region:
    """From one of SciPy's constraints, or several."""
    several = isinstance(constraints, Iterable) and not isinstance(constraints, Mapping)
    middle, limits = np.full(variables.size, 0.5), [np.zeros((2, 0))]
    parts: dict[str, Callable[[Floats], Any]] = {}

    def values(place: str, z: Floats) -> Floats:
        found = variables.numbers(place, parts[place], variables.array(z), z).ravel()
        if np.isnan(found).any():
            raise variables.fault(place, z, "it gave NaN. It must be defined within `bounds`.")
        return found.clip(-MAX_MAGNITUDE * 1e3, MAX_MAGNITUDE * 1e3)

    for index, each in enumerate(constraints if several else [constraints]):
        place = f"constraints[{index}]"
        parts[place], *ends = _read(each, place)
        count = values(place, middle).size
        try:
            limits.append(np.array([np.broadcast_to(end, count) for end in ends], float))
        except (TypeError, ValueError):
            raise InvalidInput(f"{place}: its limits do not match its {count} values.") from None
        if not (limits[-1][0] <= limits[-1][1]).all():
            raise InvalidInput(f"{place}: its limits must be numbers, with the lower one first.")

    def stacked(z: Floats) -> Floats:
        found = [values(place, z) for place in parts]
        for place, numbers, ends in zip(parts, found, limits[1:], strict=True):
            if numbers.size != ends.shape[1]:
                raise variables.fault(place, z, "it gave another number of values than before.")
        return np.concatenate([np.zeros(0), *found])

    lower, upper = np.hstack(limits)
    try:
        return Region(variables.size, stacked, lower, upper, deadline)
    except Infeasible:
        raise InvalidInput(
            "constraints: no decision within `bounds` meets them all, or the set that they leave "
            "is not convex. Relax one of them."
        ) from None


def _read(constraint: Any, place: str) -> tuple[Callable[[Floats], Any], Any, Any]:
    """Its function, and the lower and upper limits on that."""
    if isinstance(constraint, Mapping):
        if constraint.get("type") in ("eq", "ineq") and callable(fun := constraint.get("fun")):
            upper = 0.0 if constraint["type"] == "eq" else np.inf
            return lambda x: fun(x, *constraint.get("args", ())), 0.0, upper
    elif hasattr(constraint, "lb") and hasattr(constraint, "ub"):
        if hasattr(constraint, "A"):
            return lambda x: constraint.A @ x, constraint.lb, constraint.ub
        return getattr(constraint, "fun", np.asarray), constraint.lb, constraint.ub
    raise InvalidInput(
        f"{place}: must be SciPy's LinearConstraint or NonlinearConstraint, or a dict with a "
        '"type" of "eq" or "ineq" and a "fun".'
    )
