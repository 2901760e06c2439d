"""Setting up a session for a client: a first one, or a review that starts from the last."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request, Response

from prefolio.elicitation import MAX_QUESTIONS, Terms
from prefolio.errors import InvalidInput
from prefolio.markets import Plan, outlook_refusal
from prefolio_service.errors import Stale
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.reports.advisor.facts import terms_facts
from prefolio_service.reports.common.formats import span
from prefolio_service.reports.common.terms import terms_in_words
from prefolio_service.services.clients.records import client_of, named_client
from prefolio_service.services.markets.datasets import history_of
from prefolio_service.services.portfolios.storage import portfolios_of
from prefolio_service.services.seen import Seen
from prefolio_service.services.sessions.access import owned_session
from prefolio_service.services.sessions.carrying import predates_outlooks, questions_set
from prefolio_service.services.sessions.starting import start_session
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.base import now
from prefolio_service.store.database import Db
from prefolio_service.web.advisor.market_form import ADVISORS_CHOICES, MarketForm, Posted
from prefolio_service.web.advisor.owned import session_path
from prefolio_service.web.auth import SignedIn
from prefolio_service.web.forms import checked_name, without_override
from prefolio_service.web.rendering import page, see_other
from prefolio_service.web.session_form import SessionForm, plan_fields

router = APIRouter(prefix="/invite")


class InviteForm(SessionForm):
    label: str = ""
    questions: str = "12"
    tolerance: str = "0"


@router.get("")
def invite_form(request: Request, db: Database, advisor: SignedIn, previous: str = "") -> Response:
    """The query may fill in fields, as a link from a data set does."""
    earlier, given = _earlier(db, advisor, previous), dict(request.query_params)
    fields = (_carried_fields(db, earlier) if earlier else {}) | given
    form = InviteForm.fresh(
        **{name: fields[name] for name in fields.keys() & InviteForm.model_fields}
    )
    market = MarketForm.fresh(db, advisor, form.dataset, earlier)
    if earlier is None:
        form.currency = given.get("currency") or market.dataset.currency or form.currency
        return _invite_page(request, form, market, market.fault)
    if "dataset" not in given:
        market = MarketForm.fresh(db, advisor, market.newest_version.id, earlier)
    market = market.as_hedged_before()
    if predates_outlooks(db, earlier):
        market, form.error_model = market.looking_ahead(), InviteForm.fresh().error_model
    elif outlook_refusal(history_of(db, earlier.dataset)):
        # History was not chosen, so a market that can have an outlook starts with one.
        market = market.looking_ahead()
    return _invite_page(request, form, market, market.fault)


@router.post("")
def invite(
    request: Request, db: Database, settings: Config, advisor: SignedIn, data: Posted
) -> Response:
    form = InviteForm.model_validate(dict(data))
    earlier = _earlier(db, advisor, str(data.get("previous", "")))
    market = MarketForm.read(db, advisor, form.dataset, earlier, data)
    seen = _seen(earlier, str(data.get("seen", "")))
    if "refresh" in data:
        return _invite_page(request, form, market, seen=seen)
    try:
        seen.check()
        named = {} if earlier else {"label": checked_name("Client", form.label)}
        asked = {"questions": _questions(form.questions), "tolerance": _tolerance(form.tolerance)}
        state = start_session(
            db, settings, advisor, form.request(**named, **asked, **market.fields())
        )
    except (InvalidInput, Stale) as error:
        return _invite_page(request, form, market, without_override(error), error.status, seen)
    market.keep()
    return see_other(session_path(state.record))


def _earlier(db: Db, advisor: Advisor, session_id: str) -> State | None:
    return load_state(db, owned_session(db, advisor, session_id)) if session_id else None


def _seen(earlier: State | None, stamp: str = "") -> Seen:
    """A review would otherwise leave out what was added to the earlier session meanwhile."""
    return Seen(stamp, lambda: terms_facts(earlier.terms) if earlier else ())


def _carried_fields(db: Db, earlier: State) -> dict[str, str]:
    """The plan keeps its end, so it is shorter by the years that have passed.

    Settings that the form lacks are carried by `start_session`.
    """
    terms, plan = earlier.terms, earlier.terms.plan
    on_the_form = InviteForm.model_fields.keys() & Terms.model_fields
    if plan is not None:
        passed = round((now() - earlier.log[0].at).days / 365)
        if plan.then and passed >= plan.years:
            # The day on which the money had to be there has passed.
            terms = terms.model_copy(update={"needed_on_the_day": None})
            plan, passed = (
                Plan(years=plan.then.years, monthly=plan.then.monthly),
                passed - plan.years,
            )
        plan = plan.model_copy(update={"years": max(1, plan.years - passed)})
    return {
        **{name: str(getattr(terms, name)).removesuffix(".0") for name in on_the_form},
        **plan_fields(terms, plan),
        "dataset": earlier.dataset.id,
        "questions": str(questions_set(db, earlier)),
    }


def _questions(text: str) -> int:
    with suppress(ValueError):
        if 1 <= (questions := int(text)) <= MAX_QUESTIONS:
            return questions
    raise InvalidInput(f"Most questions: give a whole number from 1 to {MAX_QUESTIONS}.")


def _tolerance(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (tolerance := float(text.replace(",", ".") or 0)) <= 1:
            return tolerance
    raise InvalidInput("Tolerance: give a number from 0 to 1, such as 0.005.")


def _invite_page(
    request: Request,
    form: InviteForm,
    market: MarketForm,
    error: str = "",
    status: int = 200,
    seen: Seen | None = None,
) -> Response:
    db, label = market.db, form.label.replace("\0", "")
    context = {
        **ADVISORS_CHOICES,
        **replace(market, currency=form.currency).context(),
        "form": form,
        "namesake": named_client(db, market.advisor.id, label) if label else None,
        "seen": (seen or _seen(market.earlier)).stamp(),
        "error": error,
    }
    if market.earlier is not None:
        context |= _review_context(db, market.earlier)
    return page(request, "advisor/invite.html", context, status)


def _review_context(db: Db, earlier: State) -> dict[str, Any]:
    """A session begun through REST may have a currency or a horizon that pages do not offer."""
    terms = earlier.terms
    return {
        "client": client_of(db, earlier.record),
        "carried": terms_in_words(terms),
        "portfolios": portfolios_of(db, earlier.record),
        "modernised": predates_outlooks(db, earlier),
        "currencies": _offering("currencies", terms.currency, terms.currency),
        "horizons": _offering(
            "horizons", terms.horizon_months, f"The next {span(terms.horizon_months)}"
        ),
    }


def _offering(choice: str, value: object, text: str) -> list[tuple[object, str]]:
    options = list(ADVISORS_CHOICES[choice])
    return options if value in dict(options) else [*options, (value, text)]
