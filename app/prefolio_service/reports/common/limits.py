"""A limit and where a mix stands against it, in words. A minus is always a loss."""

from dataclasses import dataclass

from prefolio.elicitation import Terms
from prefolio.problems import LimitReport
from prefolio_service.reports.common.allocation import share_in_words
from prefolio_service.reports.common.formats import money
from prefolio_service.reports.common.hedging import asset_name
from prefolio_service.reports.common.sums import on_what

_STATUS = {"slack": "Within", "binding": "At its limit", "broken": "Broken"}


@dataclass(frozen=True)
class LimitWords:
    subject: str
    allowed: str
    actual: str
    status: str


def limit_in_words(limit: LimitReport, terms: Terms) -> LimitWords:
    status = _STATUS[limit.status]
    if limit.name is not None:
        allowed = (
            f"{'at least' if limit.side == 'min' else 'at most'} {share_in_words(limit.limit)}"
        )
        return LimitWords(
            asset_name(limit.name, terms), allowed, share_in_words(limit.actual), status
        )
    floor, actual = (
        money(-loss * terms.balance, terms.currency, signed=True)
        for loss in (limit.limit, limit.actual)
    )
    subject = f"The worst 1 in 20 outcomes{on_what(terms)}, on average"
    return LimitWords(subject, f"no worse than {floor}", actual, status)
