"""The preferences of a Problem that bound the utility itself. `on(domain)` is the engine's form."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from prefolio.preferences import nominal, statements
from prefolio.preferences.utility import Utility
from prefolio.problems.base import Input
from prefolio.problems.faults import fault
from prefolio.problems.numbers import NonNegative, Number, Numbers, Share, check_ascending
from prefolio.problems.preferences import Outcomes, Psi
from prefolio.problems.profile import StatedChoices
from prefolio.problems.sizes import MAX_CURVES, MAX_OUTCOMES, MAX_UTILITY

Domain = tuple[float, float]
Levels = Annotated[list[Share | None], Field(max_length=MAX_OUTCOMES, fail_fast=True)]

Util = Annotated[float, Field(ge=-MAX_UTILITY, le=MAX_UTILITY)]
Utils = Annotated[list[Util], Field(min_length=1, max_length=MAX_OUTCOMES, fail_fast=True)]


class GivenUtility(Input):
    """A utility on any scale, linear between its points, which must span the domain."""

    t: Numbers = Field(description="Ascending returns.")
    u: Utils = Field(description="The utility at each. It is rescaled to 0 and 1 on the domain.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_ascending(self.t, "t")
        if len(self.u) != len(self.t):
            raise fault("u", f"has {len(self.u)} values for {len(self.t)} points")
        if self.u != sorted(self.u):
            index = int((np.diff(self.u) < 0).argmax()) + 1
            raise fault(f"u[{index}]", "must not be below the value before it")
        return self

    def curve(self) -> Utility:
        return Utility(np.array(self.t), np.array(self.u))

    def on(self, domain: Domain) -> Utility:
        return nominal.on_domain(self.curve(), domain)


class Bounds(Input):
    """A preference whose meaning depends on the domain."""

    def outcomes(self) -> Outcomes:
        return {}

    def curves(self) -> dict[str, GivenUtility]:
        """By their place in the preference."""
        return {}


class Pointwise(Bounds):
    """lower[i] <= u(t[i]) <= upper[i]."""

    kind: Literal["pointwise"]
    t: Numbers = Field(description="Ascending returns.")
    lower: Levels | None = Field(None, description="One for each point; null for no bound.")
    upper: Levels | None = Field(None, description="One for each point; null for no bound.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.t) > 1:
            check_ascending(self.t, "t")
        if all(level is None for level in (*(self.lower or ()), *(self.upper or ()))):
            raise fault("lower", "is required, unless `upper` is given")
        for place, levels in (("lower", self.lower), ("upper", self.upper)):
            if levels is not None and len(levels) != len(self.t):
                raise fault(place, f"has {len(levels)} values for {len(self.t)} points")
        for index, (low, high) in enumerate(zip(self.lower or (), self.upper or (), strict=False)):
            if low is not None and high is not None and low > high:
                raise fault(f"lower[{index}]", f"must not be above `upper`, which is {high:g}")
        return self

    def outcomes(self) -> Outcomes:
        return {"t": self.t}

    def on(self, domain: Domain) -> statements.Preference:
        return nominal.Moments(
            tuple(
                statements.Moment((domain[0], max(point, domain[0])), (sign,), sign * level)
                for sign, levels in ((-1.0, self.lower), (1.0, self.upper))
                for point, level in zip(self.t, levels or (), strict=False)
                if level is not None
            )
        )


class TestFunction(Psi):
    """low <= integral of psi du - integral of psi d(nominal) <= high."""

    low: Number
    high: Number

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low > self.high:
            raise fault("low", f"must not be above `high`, which is {self.high:g}")
        return self


class TestFunctions(Bounds):
    """The utility is close to a nominal one, as far as some test functions can tell."""

    kind: Literal["test_functions"]
    nominal: GivenUtility
    functions: list[TestFunction] = Field(min_length=1, max_length=MAX_CURVES, fail_fast=True)

    def outcomes(self) -> Outcomes:
        return {f"functions[{index}].t": each.t for index, each in enumerate(self.functions)}

    def curves(self) -> dict[str, GivenUtility]:
        return {"nominal": self.nominal}

    def on(self, domain: Domain) -> statements.Preference:
        curve, moments = self.nominal.on(domain), []
        for function in self.functions:
            psi = function.at_most(0.0)
            centre, negated = nominal.integral(psi, curve), tuple(-value for value in psi.psi)
            moments.append(replace(psi, bound=centre + function.high))
            moments.append(replace(psi, psi=negated, bound=-centre - function.low))
        return nominal.Moments(tuple(moments), tuple(curve.t))


class Ball(Bounds):
    """The utility is within `radius` of a nominal one."""

    kind: Literal["ball"]
    nominal: GivenUtility
    metric: Literal["kolmogorov", "kantorovich"] = Field(
        description="The greatest distance between the two curves, or the area between them."
    )
    radius: NonNegative

    def curves(self) -> dict[str, GivenUtility]:
        return {"nominal": self.nominal}

    def on(self, domain: Domain) -> statements.Preference:
        ball = nominal.KolmogorovBall if self.metric == "kolmogorov" else nominal.KantorovichBall
        return ball(self.nominal.on(domain), self.radius)


class Mixture(Bounds):
    """The utility is a weighted mean of the candidates."""

    kind: Literal["mixture"]
    candidates: list[GivenUtility] = Field(min_length=1, max_length=MAX_CURVES, fail_fast=True)
    choices: StatedChoices = Field(
        [],
        description="In an interview's Problem, the choices that the candidates were drawn for. "
        "They are drawn again from these if they do not span the returns and the domain.",
    )

    def curves(self) -> dict[str, GivenUtility]:
        return {f"candidates[{index}]": each for index, each in enumerate(self.candidates)}

    def on(self, domain: Domain) -> statements.Preference:
        # Candidates mostly have the same points, and sharing one array of them saves time later.
        points = self.candidates[0].t
        shared = np.array(points)
        curves = (
            Utility(shared, np.array(each.u)) if each.t == points else each.curve()
            for each in self.candidates
        )
        return nominal.Mixture(tuple(nominal.on_domain(u, domain, shift=False) for u in curves))
