"""Filling in a session's settings from its market."""

import secrets

from app.contract.session import NewSession, Terms
from app.elicitation.schemes import default_domain, default_lipschitz, question_range
from app.errors import InvalidInput
from app.markets.scenarios import Scenarios
from app.preferences.grids import fitted_domain
from app.preferences.shapes import Shape
from app.services.sessions.model import anchors_of


def terms_for(request: NewSession, scenarios: Scenarios) -> Terms:
    low, high = request.domain or default_domain(scenarios)
    least, most = float(scenarios.returns.min()), float(scenarios.returns.max())
    if least < low or most > high:
        raise InvalidInput(
            f"domain: [{low:g}, {high:g}] does not cover this market's outcomes, which run from "
            f"{least:.6g} to {most:.6g}. Widen it, or leave it out to have it fitted."
        )
    if request.lipschitz and request.lipschitz * (high - low) <= 1:
        raise InvalidInput(
            f"lipschitz: {request.lipschitz:g} leaves nothing to ask. Utilities rise from 0 to 1 "
            f"over [{low:g}, {high:g}], so use more than {1 / (high - low):.6g}, or leave it out."
        )
    asked = (low, high)
    if request.domain is None or request.scheme != "random":
        asked = question_range(scenarios, request.amount, (low, high), request.shape)
    terms = Terms(
        **request.model_dump(exclude={"dataset", "label", "seed", "domain", "limits"}),
        seed=secrets.randbits(32) if request.seed is None else request.seed,
        domain=[low, high],
        question_range=list(asked),
        limits=request.limits,
    )
    return terms if terms.lipschitz else with_shape(terms, terms.shape)


def with_shape(terms: Terms, shape: Shape) -> Terms:
    lipschitz = default_lipschitz(shape, anchors_of(terms))
    return terms.model_copy(update={"shape": shape, "lipschitz": lipschitz})


def on_other_data(terms: Terms, scenarios: Scenarios) -> Terms:
    """The same terms, with the domain widened if the new outcomes need it."""
    low, high = terms.domain
    if low <= scenarios.returns.min() and scenarios.returns.max() <= high:
        return terms
    return terms.model_copy(update={"domain": list(fitted_domain(scenarios.returns, (low, high)))})
