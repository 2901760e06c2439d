"""Which sum a figure is about, since a saver's plan soon outgrows today's amount."""

from itertools import accumulate

from prefolio.elicitation import Terms, paid_in
from prefolio_service.reports.common.formats import count, money, span


def balance_in_words(terms: Terms) -> str:
    """Such as "$130,000, which your payments reach within 18 years"."""
    words = money(terms.balance, terms.currency)
    if terms.balance == terms.amount:
        return words
    years = sum(paid < terms.balance for paid in accumulate(paid_in(terms.amount, terms.plan), max))
    return f"{words}, which your payments reach within {count(years, 'year')}"


def on_the_balance(terms: Terms) -> str:
    """A sentence and a space, where sums are not on today's amount. Otherwise nothing."""
    return f"Sums are on {balance_in_words(terms)}. " * (terms.balance != terms.amount)


def on_what(terms: Terms) -> str:
    """The same in brief, such as " on $130,000"."""
    return f" on {money(terms.balance, terms.currency)}" * (terms.balance != terms.amount)


def asked_about(terms: Terms) -> str:
    """A sentence, where the questions are not about today's amount. Otherwise nothing."""
    if terms.question_amount != terms.balance:
        asked = money(terms.question_amount, terms.currency)
        return f"The questions are about {asked}, from before the amount or the plan changed."
    return f"The questions are about {balance_in_words(terms)}." * (terms.balance != terms.amount)


def sum_to_split(terms: Terms) -> float:
    """What a mix is shown on: today's amount or, from a start of nothing, the monthly sum."""
    phases = terms.plan.phases if terms.plan else ()
    return terms.amount or max(next(each.monthly for each in phases if each.monthly > 0), 1)


def split_in_words(terms: Terms) -> str:
    if not terms.amount:
        return f"The sums split each month’s {money(sum_to_split(terms), terms.currency)}."
    if terms.plan and terms.plan.monthly > 0:
        return f"Split each month’s {money(terms.plan.monthly, terms.currency)} the same way."
    return ""


def until_the_day(terms: Terms) -> str:
    """Such as "2 years"."""
    return span(12 * terms.plan.years if terms.plan else terms.horizon_months)
