"""The Problem that `/solve` takes, and the Evaluation that `/evaluate` takes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypedDict, Unpack

from pydantic import ConfigDict, Field, model_validator

from prefolio.preferences.shapes import SHAPES, Shape
from prefolio.problems import sizes
from prefolio.problems.base import Input, Name
from prefolio.problems.faults import fault
from prefolio.problems.keywords import BuiltScenarios, Fields, Matrix, Mix, Names, Vector
from prefolio.problems.limits import Limits
from prefolio.problems.nominal import Ball, GivenUtility, Mixture, Pointwise, TestFunctions
from prefolio.problems.numbers import NonNegative, Number, Pair, Share, check_probabilities
from prefolio.problems.preferences import CertaintyEquivalent, Comparison, Moment
from prefolio.problems.profile import Profile
from prefolio.problems.python_values import (
    by_asset,
    column_names,
    in_order_of,
    is_frame,
    plain,
    with_scenarios_unpacked,
)
from prefolio.problems.weights import Weights, weights_fault

Preference = Annotated[
    Comparison | CertaintyEquivalent | Moment | Pointwise | TestFunctions | Ball | Mixture,
    Field(discriminator="kind"),
]
Criterion = Literal["maximin", "certainty_equivalent", "dominance", "regret"]
Method = Literal["auto", "lp", "cobyla"]
Extra = Literal["band", "certainty_equivalent", "bounds"]
Row = Annotated[list[Number], Field(max_length=sizes.MAX_ASSETS, fail_fast=True)]
Rows = Annotated[list[Row], Field(min_length=1, max_length=sizes.MAX_SCENARIOS, fail_fast=True)]
Probabilities = Annotated[list[Share], Field(max_length=sizes.MAX_SCENARIOS, fail_fast=True)]
Grid = Annotated[list[Number], Field(max_length=sizes.MAX_GRID_POINTS, fail_fast=True)]

EXAMPLE: dict[str, Any] = {
    "assets": ["stocks", "bonds", "bills"],
    "returns": [[0.3, 0.04, 0.02], [0.12, 0.08, 0.02], [0.05, -0.04, 0.02], [-0.22, 0.07, 0.02]],
    "utility": {"shape": "concave", "domain": [-0.5, 0.5]},
    "preferences": [
        {
            "kind": "comparison",
            "preferred": {"outcomes": [0.0], "probabilities": [1.0]},
            "rejected": {"outcomes": [-0.2, 0.2], "probabilities": [0.3, 0.7]},
        }
    ],
}


class Utility(Input):
    """What is assumed of the utility u before any preference is stated.

    Parameters
    ----------
    shape, reference
        "concave", "prudent", "increasing", or "s_shaped", which turns at `reference`.
    domain
        (a, b), with u(a) = 0 and u(b) = 1. It is fitted to the data if left out.
    lipschitz
        The steepest slope allowed.
    grid, precision
        Points to add to the grid, or the `error_bound` to add points for.
    unbounded
        Lets returns fall outside `domain`.

    Examples
    --------
    >>> prefolio.Utility(shape="s_shaped", domain=(-0.5, 0.5), lipschitz=5).domain
    [-0.5, 0.5]
    """

    shape: Shape = Field(
        "concave",
        description="`concave` is risk averse; `prudent` also has a convex slope; `s_shaped` is "
        "convex below `reference` and concave above; `increasing` assumes nothing more.",
    )
    domain: Pair | None = Field(
        None, description="[a, b], with u(a) = 0 and u(b) = 1. Fitted to the data if left out."
    )
    lipschitz: Annotated[Number, Field(gt=0)] | None = Field(
        None, description="The steepest slope allowed. It must be at least 1 / (b - a)."
    )
    reference: Number = Field(0.0, description="Where an `s_shaped` utility turns.")
    grid: Grid | None = Field(
        None,
        description="Points to add to the grid. `[]` adds none; if left out, some are added where "
        "they affect the result.",
    )
    precision: Annotated[Number, Field(gt=0)] | None = Field(
        None, description="Adds grid points until `error_bound` is at most this."
    )
    unbounded: bool = Field(
        False,
        description="Lets returns fall outside `domain`, where u is taken to be flat. Utilities "
        "then have u(0) = 0 and u(b) - u(a) = 1. Needs `domain` and `lipschitz`.",
    )

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            shape: Shape = ...,
            domain: Vector | None = ...,
            lipschitz: float | None = ...,
            reference: float = ...,
            grid: Vector | None = ...,
            precision: float | None = ...,
            unbounded: bool = ...,
        ) -> None: ...

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.domain is not None:
            low, high = self.domain
            if low >= high:
                raise fault("domain", "must be [a, b] with a below b")
            if high - low < max(sizes.MIN_DOMAIN_WIDTH, sizes.MIN_DOMAIN_SHARE * abs(high)):
                raise fault("domain", "is too narrow to compute on. Widen it")
        if self.unbounded:
            if self.domain is None or not self.domain[0] <= 0 <= self.domain[1]:
                raise fault("domain", "must be given, and hold 0, when `unbounded` is true")
            if self.lipschitz is None:
                raise fault("lipschitz", "is needed to bound the utility when `unbounded` is true")
        return self


class SecondPayoff(Input):
    """What the same weights pay on other returns, and the expected utility that it must reach."""

    returns: Rows = Field(description="The same scenarios and assets as the Problem's `returns`.")
    at_least: Share = Field(description="In units of utility.")
    restricts: Literal["portfolio", "utilities"] = Field(
        "portfolio",
        description="`portfolio`: every utility must reach the level. `utilities`: only those "
        "that reach it count in the worst case, and there must be one.",
    )


class ReturnsTable(Input):
    """Scenarios of the assets' returns."""

    assets: list[Name] = Field(
        min_length=1, max_length=sizes.MAX_ASSETS, fail_fast=True, description="Distinct names."
    )
    returns: Rows = Field(
        description="A row for each scenario, with a return for each asset. 0.05 is 5%.",
    )
    probabilities: Probabilities | None = Field(
        None, description="One for each scenario, summing to 1. Equal if left out."
    )

    @classmethod
    def _named(cls, fields: dict[str, Any]) -> dict[str, Any]:
        fields = with_scenarios_unpacked(fields)
        if is_frame(fields.get("returns")) and fields.get("assets") is None:
            fields["assets"] = column_names(fields["returns"])
        assets = plain(fields.get("assets"))
        if not isinstance(assets, list):
            return fields
        if "returns" in fields:
            fields["returns"] = in_order_of(assets, fields["returns"], "returns")
        if isinstance(second := fields.get("second_payoff"), dict) and "returns" in second:
            table = in_order_of(assets, second["returns"], "second_payoff.returns")
            fields["second_payoff"] = second | {"returns": table}
        for name in {"benchmark", "weights"} & fields.keys():
            fields[name] = by_asset(assets, fields[name], name)
        return fields

    @model_validator(mode="after")
    def _check_scenarios(self) -> Self:
        first: dict[str, int] = {}
        for index, name in enumerate(self.assets):
            if first.setdefault(name, index) != index:
                raise fault(f"assets[{index}]", f"{name!r} is a duplicate of assets[{first[name]}]")
        _check_rows(self.returns, len(self.assets), "returns")
        if len(self.returns) * len(self.assets) > sizes.MAX_CELLS:
            message = f"has more than {sizes.MAX_CELLS:,} numbers. Use fewer scenarios"
            raise fault("returns", message)
        check_probabilities(self.probabilities, len(self.returns), "scenarios")
        return self


class ProblemKeywords(TypedDict, total=False):
    assets: Names | None
    returns: Matrix | BuiltScenarios
    probabilities: Vector | None
    utility: Utility | Fields
    # Type checkers take a list of several kinds of preference for one of `Input`.
    preferences: Sequence[Input | Fields]
    profile: Profile | Fields | None
    limits: Limits | Fields | None
    second_payoff: SecondPayoff | Fields | None
    criterion: Criterion
    benchmark: Mix | None
    method: Method
    certify: bool
    on_conflict: Literal["reject", "drop"]
    include: Sequence[Extra]
    trial_utility: GivenUtility | Fields | None
    within: float | None


class Problem(ReturnsTable):
    """Scenarios of returns, and what is known of the investor's utility.

    Parameters
    ----------
    returns
        Shape (scenarios, assets), where 0.05 is 5%: an array, a DataFrame or `Scenarios`.
    assets, probabilities
        The columns' names, unless `returns` has them, and the rows' chances, unless they are equal.
    utility
        A `Utility`. It is concave if left out.
    preferences, profile
        What is known of the investor: statements such as a `Comparison`, or else a `Profile`.
    limits
        `Limits` on the shares and on the loss.
    second_payoff
        A dict with other `returns`, whose expected utility must be `at_least` some level.
    criterion, benchmark
        "maximin", "certainty_equivalent", "regret", or "dominance" over the `benchmark` mix. If
        left out, it is "regret" with a profile and otherwise "maximin".
    method, certify
        The solver, and whether to spend the time limit on a proof where the search is local.
    on_conflict
        "reject" raises `InvalidInput`, and "drop" sets the fewest preferences aside.
    include
        The Result's optional parts: "band", "certainty_equivalent" and "bounds".
    trial_utility, within
        For "bounds": a utility to measure, and how near the best a portfolio must be to count.

    Examples
    --------
    >>> problem = prefolio.Problem(assets=["stocks", "bills"], returns=[[0.3, 0.02], [-0.2, 0.02]])
    >>> prefolio.solve(problem).held()
    {'stocks': 1.0}
    """

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE]})

    utility: Utility = Utility()
    preferences: list[Preference] = Field([], max_length=sizes.MAX_PREFERENCES, fail_fast=True)
    profile: Profile | None = Field(
        None,
        description="Stands in for `preferences`, over whatever domain the returns need. The "
        "criterion is then `regret`, and the shape the profile's, unless they are given.",
    )
    limits: Limits | None = None
    second_payoff: SecondPayoff | None = None
    criterion: Criterion = Field(
        "maximin",
        description="The best worst-case expected utility; the best worst-case certainty "
        "equivalent; the highest mean that every utility likes as well as `benchmark`; or the "
        "least worst-case sure return given up against each utility's own best portfolio.",
    )
    benchmark: Weights | None = Field(None, description="For `dominance`: shares by asset.")
    method: Method = Field(
        "auto",
        description="`auto` is the fastest. `lp` (one large programme, for concave shapes) and "
        "`cobyla` (a local search) are the paper's.",
    )
    certify: bool = Field(
        False,
        description="Spends the time limit on a proof: of the `maximin` gap for a shape that is "
        "not concave, or of the `regret` over a large mixture of concave candidates.",
    )
    on_conflict: Literal["reject", "drop"] = Field(
        "reject",
        description="If the preferences conflict: answer 422, or set the fewest aside.",
    )
    include: list[Extra] = Field(
        ["band", "certainty_equivalent"],
        max_length=10,
        description="The optional parts of the Result to compute.",
    )
    trial_utility: GivenUtility | None = Field(
        None,
        description="With `bounds` included: the utility to measure against the preferences. The "
        "straight line if left out.",
    )
    within: NonNegative | None = Field(
        None,
        description="With `bounds` included: each weight's range is given over the portfolios "
        "whose value is within this of the best. `error_bound` if left out.",
    )

    if TYPE_CHECKING:

        def __init__(self, **fields: Unpack[ProblemKeywords]) -> None: ...

    @model_validator(mode="after")
    def _follow_profile(self) -> Self:
        if self.profile is None:
            return self
        if self.preferences:
            raise fault("profile", "stands in for `preferences`, so give one or the other")
        # Both still count as left out, so that they follow whatever replaces this profile.
        if "criterion" not in self.model_fields_set:
            self.criterion = "regret"
            self.model_fields_set.remove("criterion")
        if "shape" not in self.utility.model_fields_set:
            self.utility = self.utility.model_copy(update={"shape": self.profile.shape})
            self.utility.model_fields_set.remove("shape")
        return self

    @model_validator(mode="after")
    def _check_names_and_sizes(self) -> Self:
        if self.limits and (found := self.limits.unknown(self.assets)):
            raise fault(*found)
        if self.benchmark is not None and (
            found := weights_fault(self.benchmark, self.assets, "benchmark")
        ):
            raise fault(*found)
        if self.second_payoff:
            rows, place = self.second_payoff.returns, "second_payoff.returns"
            if len(rows) != len(self.returns):
                raise fault(place, f"has {len(rows)} rows for {len(self.returns)} scenarios")
            _check_rows(rows, len(self.assets), place)
        return self

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        dominance, plain = self.criterion == "dominance", self.criterion == "maximin"
        second, unbounded = self.second_payoff, self.utility.unbounded
        if dominance and self.benchmark is None:
            raise fault("benchmark", "is required by the `dominance` criterion")
        if self.benchmark is not None and not dominance:
            raise fault("benchmark", 'is used only with "criterion": "dominance"')
        for place in ("trial_utility", "within"):
            if getattr(self, place) is not None and "bounds" not in self.include:
                raise fault(place, 'is used only with "bounds" in `include`')
        if self.method != "auto" and (not plain or second or unbounded):
            raise fault(
                "method",
                f"`{self.method}` solves only the `maximin` criterion, on a bounded domain and "
                "without a second payoff. Use `auto`",
            )
        if self.method == "lp" and not SHAPES[self.utility.shape].concave:
            raise fault(
                "method",
                f"`lp` needs a concave shape, which `{self.utility.shape}` is not. Use `auto`",
            )
        if second and second.restricts == "utilities" and not plain:
            raise fault("second_payoff.restricts", "`utilities` needs the `maximin` criterion")
        if unbounded and (second or not plain):
            raise fault("utility.unbounded", "needs the `maximin` criterion and no second payoff")
        return self


class Evaluation(Problem):
    """A Problem, and the portfolio to judge in it."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [EXAMPLE | {"weights": {"stocks": 0.6, "bonds": 0.4}}]}
    )

    weights: Weights = Field(description="Shares by asset, summing to 1. Assets left out hold 0.")

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if found := weights_fault(self.weights, self.assets, "weights"):
            raise fault(*found)
        return self


def drawn_mixtures(problem: Problem) -> list[Mixture]:
    """Those that an interview drew for its choices."""
    return [each for each in problem.preferences if isinstance(each, Mixture) and each.choices]


def _check_rows(rows: Sequence[Sequence[float]], assets: int, place: str) -> None:
    for index, row in enumerate(rows):
        if len(row) != assets:
            raise fault(f"{place}[{index}]", f"has {len(row)} returns for {assets} assets")
