"""The Problem that `/solve` takes, and the Evaluation that `/evaluate` takes."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.contract import sizes
from app.contract.base import Document, Name
from app.contract.faults import fault
from app.contract.numbers import NonNegative, Number, Pair, Share, check_probabilities
from app.contract.preferences import CertaintyEquivalent, Comparison, Moment
from app.preferences.shapes import Shape

Preference = Annotated[Comparison | CertaintyEquivalent | Moment, Field(discriminator="kind")]
Criterion = Literal["maximin"]
Method = Literal["auto", "lp", "cobyla"]
Extra = Literal["band", "certainty_equivalent"]
Row = Annotated[list[Number], Field(max_length=sizes.MAX_ASSETS, fail_fast=True)]
Weights = Annotated[dict[Name, NonNegative], Field(max_length=sizes.MAX_ASSETS)]
Probabilities = Annotated[list[Share], Field(max_length=sizes.MAX_SCENARIOS, fail_fast=True)]
Grid = Annotated[list[Number], Field(max_length=sizes.MAX_GRID_POINTS, fail_fast=True)]

# Shares that were each rounded for display may miss 1 by this much.
WEIGHT_ROUNDING = 0.005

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


class Utility(Document):
    """What is assumed of the utility u before any preference is stated."""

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

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.domain is not None:
            low, high = self.domain
            if low >= high:
                raise fault("domain", "must be [a, b] with a below b")
            if high - low < max(sizes.MIN_DOMAIN_WIDTH, sizes.MIN_DOMAIN_SHARE * abs(high)):
                raise fault("domain", "is too narrow to compute on. Widen it")
        return self


class Problem(Document):
    """Scenarios of returns, and what is known of the investor's utility."""

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE]})

    assets: list[Name] = Field(
        min_length=1, max_length=sizes.MAX_ASSETS, fail_fast=True, description="Distinct names."
    )
    returns: list[Row] = Field(
        min_length=1,
        max_length=sizes.MAX_SCENARIOS,
        fail_fast=True,
        description="A row for each scenario, with a return for each asset. 0.05 is 5%.",
    )
    probabilities: Probabilities | None = Field(
        None, description="One for each scenario, summing to 1. Equal if left out."
    )
    utility: Utility = Utility()
    preferences: list[Preference] = Field([], max_length=sizes.MAX_PREFERENCES, fail_fast=True)
    criterion: Criterion = Field("maximin", description="What makes a portfolio the best.")
    method: Method = Field(
        "auto",
        description="`auto` is the fastest. `lp` (one large programme, for concave shapes) and "
        "`cobyla` (a local search) are the paper's.",
    )
    on_conflict: Literal["reject", "drop"] = Field(
        "reject",
        description="If the preferences contradict each other: answer 422, or set the fewest aside.",
    )
    include: list[Extra] = Field(
        ["band", "certainty_equivalent"],
        max_length=10,
        description="The optional parts of the Result to compute.",
    )

    @model_validator(mode="after")
    def _check_scenarios(self) -> Self:
        check_table(self.assets, self.returns)
        check_probabilities(self.probabilities, len(self.returns), "scenarios")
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


def check_table(assets: Sequence[str], returns: Sequence[Sequence[float]]) -> None:
    """Distinct names and a full table of allowed size. For use in a model's validator."""
    first: dict[str, int] = {}
    for index, name in enumerate(assets):
        if first.setdefault(name, index) != index:
            raise fault(f"assets[{index}]", f"{name!r} is a duplicate of assets[{first[name]}]")
    for index, row in enumerate(returns):
        if len(row) != len(assets):
            raise fault(f"returns[{index}]", f"has {len(row)} returns for {len(assets)} assets")
    if len(returns) * len(assets) > sizes.MAX_CELLS:
        raise fault("returns", f"has more than {sizes.MAX_CELLS:,} numbers. Use fewer scenarios")


def weights_fault(
    weights: Mapping[str, float], assets: Sequence[str], place: str
) -> tuple[str, str] | None:
    """The place and wording of what keeps `weights` from being a portfolio of `assets`."""
    known = set(assets)
    for name, share in weights.items():
        if name not in known:
            return f"{place}.{name}", unknown_asset(name, assets)
        if not 0 <= share < math.inf:
            return f"{place}.{name}", "must be a share from 0 to 1"
    total = math.fsum(weights.values())
    if abs(total - 1) > WEIGHT_ROUNDING:
        return place, f"must sum to 1, but sum to {total:.6g}"
    return None


def unknown_asset(name: str, assets: Sequence[str]) -> str:
    listed = ", ".join(map(repr, assets[:10])) + (" and more" if len(assets) > 10 else "")
    return f"{name!r} is an unknown asset. The assets are {listed}"
