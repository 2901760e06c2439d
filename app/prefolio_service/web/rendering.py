"""Pages from templates."""

import hashlib
import re
from collections.abc import Mapping, MutableMapping
from functools import cache
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from prefolio import __version__
from prefolio.elicitation import Terms
from prefolio_service.http.links import framing_origins
from prefolio_service.paths import STATIC, TEMPLATES
from prefolio_service.reports.common import answers, formats, hedging, notices, sums
from prefolio_service.reports.common.allocation import share_in_words
from prefolio_service.reports.common.limits import limit_in_words
from prefolio_service.reports.comparison.trades import trade_lines
from prefolio_service.reports.result import outcomes
from prefolio_service.reports.result.plan import plan_in_words
from prefolio_service.reports.technical.paper import as_return
from prefolio_service.services.accounts.firm import Firm


@cache
def static_url(path: str) -> str:
    """Changes with the file's content, so browsers may keep the file for good."""
    return f"/static/{path}?v={hashlib.sha256((STATIC / path).read_bytes()).hexdigest()[:10]}"


def whole_sums(sentence: str) -> Markup:
    """Browsers would otherwise end a line on the minus sign of −$5,000."""
    escaped = str(escape(sentence))
    return Markup(re.sub(r"[−+][^ ]*\d", r'<span class="nowrap">\g<0></span>', escaped))


def invested(terms: Terms) -> str:
    """Such as "$5,000 over 1 year", or "$5,000 for 20 years, adding $500 a month"."""
    start = formats.money(terms.amount, terms.currency) if terms.amount else "From nothing,"
    return f"{start} {plan_in_words(terms) or 'over ' + formats.span(terms.horizon_months)}"


@cache
def dots(lucky: int) -> Markup:
    """50 circles in five rows, of which the first `lucky` stand for the better outcome."""
    circles = (
        f'<circle cx="{dot % 10 * 10 + 5}" cy="{dot // 10 * 10 + 5}" r="3.5"'
        + ("/>" if dot < lucky else ' class="unlucky"/>')
        for dot in range(50)
    )
    return Markup("".join(circles))


class _Templates(Environment):
    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """A copy, since every import in a template would walk through Jinja's chain of them."""
        return {**self.globals, **(d or {})}


templates = _Templates(
    loader=FileSystemLoader(TEMPLATES),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.globals.update(
    static=static_url,
    version=__version__,
    choice_names=answers.CHOICE_NAMES,
    notices=notices,
    sums=sums,
    headings=notices.Heading,
)
templates.filters.update(
    money=formats.money,
    rough=formats.rough_money,
    percent=formats.percent,
    share=share_in_words,
    named=hedging.named,
    asset_name=hedging.asset_name,
    limit_in_words=limit_in_words,
    trade_lines=trade_lines,
    as_return=as_return,
    span=formats.span,
    invested=invested,
    day=formats.day,
    month=formats.month,
    moment=formats.moment,
    count=formats.count,
    whole_sums=whole_sums,
    dots=dots,
    gain=answers.gain,
    chances=answers.chances,
    gamble_in_words=answers.gamble_in_words,
    scenario_source=outcomes.scenario_source,
)


def page(
    request: Request, template: str, context: Mapping[str, object] | None = None, status: int = 200
) -> Response:
    """The whole page, or only its <main> when htmx asks for a part."""
    html = templates.get_template(template).render(
        {
            "path": request.scope["path"],
            "advisor": getattr(request.state, "advisor", None),
            # As last read, unless the visit has its own. An error page must not need the database.
            "firm": getattr(request.state, "firm", getattr(request.app.state, "firm", Firm())),
            "framing_origins": framing_origins(request),
            "partial": is_partial(request),
            "error": None,
            **(context or {}),
        }
    )
    return HTMLResponse(html, status)


def is_partial(request: Request) -> bool:
    return request.headers.get("hx-request-type") == "partial"


def see_other(path: str) -> Response:
    return RedirectResponse(path, status_code=303)
