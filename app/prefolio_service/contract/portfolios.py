"""Portfolios that are judged against a session's answers, and what a firm offers on a market."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from prefolio.markets import Fee
from prefolio.problems import MAX_ASSETS, Document, LimitReport, Name, Result, Weights, fault

MAX_PORTFOLIOS = 20
MAX_MODELS = 20
MAX_SENT_POSITIONS = 1_000
MAX_TRADING_COST = 0.5

Preferred = Literal["recommended", "this", "equal", "depends"]
Origin = Literal["recommendation", "session", "model", "signed"]
Advice = Literal["keep", "move", "move_for_limits", "move_as_signed"]
CostRate = Annotated[float, Field(ge=0, le=MAX_TRADING_COST)]


class Fund(Document):
    """What a client buys in order to hold an asset."""

    name: Name
    fee: Fee | None = Field(None, description="Its yearly charge. 0.001 is 0.1%.")


class Funds(Document):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"funds": {"US stocks": {"name": "Stock index (VTI)", "fee": 0.0003}}}]
        }
    )

    funds: Annotated[dict[Name, Fund], Field(max_length=MAX_ASSETS)] = Field(
        {}, description="By asset."
    )
    trading_cost: CostRate | None = Field(
        None, description="As a share of each sum bought or sold. `null` for the default."
    )


class NewModel(Document):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"name": "Balanced", "weights": {"US stocks": 0.6, "US Treasury bills": 0.4}}
            ]
        }
    )

    name: Name = Field(description="A model that you keep under this name is replaced.")
    weights: Weights = Field(description="Shares by asset, summing to 1.")


class Model(NewModel):
    id: str
    editable: bool = Field(description="False for the firm's, unless you keep them.")


class NewPosition(Document):
    symbol: Name
    description: str = Field("", max_length=1000)
    value: float = Field(gt=0, le=1e12, description="In the session's currency.")
    asset: Name | None = Field(description="The market's asset that it counts as, if any.")
    company: bool | None = Field(
        None, description="Whether it is a single company. Judged by its name if left out."
    )


class HeldPosition(Document):
    symbol: str
    description: str
    share: float = Field(description="Of all the positions, with those that count as no asset.")
    asset: str | None
    company: bool


class NewPortfolio(Document):
    """Give one of `weights`, `amounts` and `positions`. An asset that is not named is not held."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"name": "Balanced", "weights": {"US stocks": 0.6, "US Treasury bills": 0.4}},
                {"name": "Held now", "amounts": {"US stocks": 81000, "US Treasury bills": 12500}},
            ]
        }
    )

    name: Name
    weights: Weights | None = Field(None, description="Shares by asset, summing to 1.")
    amounts: Weights | None = Field(None, description="Money by asset, in the session's currency.")
    positions: Annotated[list[NewPosition], Field(max_length=MAX_SENT_POSITIONS)] | None = Field(
        None, description="What is really held, so that sales can name it."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.positions is not None:
            if self.weights is not None or self.amounts is not None:
                raise fault("positions", "stand in place of `weights` and `amounts`")
        elif (self.weights is None) == (self.amounts is None):
            raise fault("weights", "give either `weights` or `amounts`, and not both")
        return self


class Sale(Document):
    symbol: str
    description: str
    amount: float = Field(description="Negative, in whole units.")
    held: float = Field(description="Before the sale.")


class Trade(Document):
    """A purchase, or a sale if negative."""

    asset: str
    fund: str | None = Field(
        None, description="The fund that stands for the asset, if one is named."
    )
    share: float = Field(description="Of the whole portfolio, to three decimals.")
    amount: float = Field(description="Whole units of the portfolio's `amount`, or the session's.")
    positions: list[Sale] = Field(
        [], description="For a sale, what to sell, if the portfolio's positions are known."
    )


class WorstPeriod(Document):
    scenario: int = Field(description="The row of `returns` in the session's Problem, from 0.")
    ended: date | None = Field(description="`null` if the scenarios have no dates.")
    outcome: float = Field(description="This portfolio's return.")
    recommended: float | None = Field(description="The recommended portfolio's return.")


class Portfolio(Document):
    """Judged against the answers as they stand at the time of the request."""

    id: str
    name: str
    weights: dict[str, float] = Field(description="The assets held, with shares that sum to 1.")
    amount: float | None = Field(description="What it is worth, if it was given in money.")
    notes: list[str] = Field(description="What was left out of an uploaded file, or assumed.")
    risk_level: int = Field(description="0 for cash, and 100 for a broad stock market.")
    large_companies: dict[str, float] = Field(
        description="The share of each position that looks like one company, and is over 10%."
    )
    by_investor: bool
    created_at: datetime
    result: Result | None = Field(description="`null` only if it could not be computed.")
    failure: str | None = Field(description="What could not be computed. The portfolio is kept.")
    provisional: bool = Field(description="True while the session has too few answers to act on.")
    preferred: Preferred | None = Field(
        description="Which of the `recommended` portfolio and `this` one is at least as good for "
        "every utility that fits the answers: `equal` if both are, `depends` if neither is. "
        "`null` if it could not be computed."
    )
    worst_periods: list[WorstPeriod] = Field(
        description="Its worst outcomes, worst first, each from a separate episode."
    )
    trades: list[Trade] | None = Field(
        description="What leads to the recommendation. `null` while there is none to act on."
    )


class Move(Document):
    """From one of the session's portfolios to the target. Money is of that portfolio's value."""

    advice: Advice = Field(
        description="`move` if the gain repays the cost, `move_for_limits` if the portfolio breaks "
        "a limit that the target meets, `move_as_signed` if the target is an advisor's own choice, "
        "and else `keep`."
    )
    gain_a_year: float
    cost: float = Field(description="Paid once, on the sales and the purchases.")
    trades: list[Trade]


class Ranked(Document):
    id: str | None = Field(description="Of the portfolio or the model.")
    name: str
    origin: Origin = Field(description="`signed` is a signed portfolio that is no longer kept.")
    weights: dict[str, float]
    gain_a_year: float | None = Field(
        description="What it is worth to this client beside the recommendation, in money a year "
        "on the session's `balance`. Negative if it is worse. `null` on too few answers."
    )
    risk_level: int = Field(description="0 for cash, and 100 for a broad stock market.")
    broken_limits: list[LimitReport]
    target: bool = Field(description="It is signed off, or else is the final recommendation.")
    move: Move | None


class PortfolioRanking(Document):
    """The recommendation, the session's portfolios and the market's models, best first."""

    items: list[Ranked]
    best_model: str | None = Field(description="The id of the best one that meets the limits.")
    trading_cost: float
    provisional: bool


class NewTradingCost(Document):
    model_config = ConfigDict(json_schema_extra={"examples": [{"trading_cost": 0.005}]})

    trading_cost: CostRate | None = Field(
        description="As a share of each sum bought or sold. `null` returns to the market's."
    )


class Position(Document):
    symbol: str
    description: str
    value: float | None = Field(description="In money, if the file gives it.")
    share: float = Field(description="Of the whole. A debt or a short sale is negative.")
    asset: str | None = Field(description="The market's asset that it seems to stand for, if any.")


class Positions(Document):
    items: list[Position]
    currency: str | None = Field(description="Of the values, if the file says. None is converted.")
    notes: list[str] = Field(description="What was assumed or left out.")
