"""A plan's projection, in today's money."""

from dataclasses import replace
from typing import NamedTuple

from prefolio.elicitation import FAR_APART, Terms, recoverable_loss
from prefolio.markets import LIKELY_TO_LAST, Phase, Plan, Projection
from prefolio_service.reports.common.charts import Axis, Chart, Layer
from prefolio_service.reports.common.formats import chance, count, money, percent, rough_money
from prefolio_service.reports.common.notices import Notice
from prefolio_service.reports.common.panels import Figure, Panel
from prefolio_service.reports.common.sums import until_the_day
from prefolio_service.services.advice.concerns import SOON_YEARS, due_soon

_SAFE_PLACE = "Money that you must have by then belongs in savings or bills."


class Suggestion(NamedTuple):
    """`change` is such as "taking out $1,910 a month", and `plan` has it."""

    change: str
    plan: Plan


def plan_in_words(terms: Terms, target: bool = False) -> str:
    """Such as "for 20 years, adding $500 a month"."""

    def phase(of: Phase) -> str:
        flow = f", {_flow(of.monthly, terms.currency)}" if of.monthly else ""
        return f"for {count(of.years, 'year')}{flow}"

    if (plan := terms.plan) is None:
        return ""
    aim = f", aiming for {money(plan.target, terms.currency)}" if target and plan.target else ""
    return phase(plan) + aim + (f", then {phase(plan.then)}" if plan.then else "")


def _flow(monthly: float, currency: str) -> str:
    return f"{'adding' if monthly >= 0 else 'taking out'} {money(abs(monthly), currency)} a month"


def needed_soon(terms: Terms) -> Notice | None:
    """A warning, if the money is to be spent within a few years and the mix does not keep it."""
    lead, no_time = "You need this money soon", "There may be no time to recover from a fall"
    if (cap := terms.cap_for_the_day) is not None:
        if cap <= recoverable_loss(terms.plan, terms.horizon_months):
            return None
        words = f"This is the safest mix open to you, and it can still lose money. {_SAFE_PLACE}"
        return Notice(f"The money may not all be there in {until_the_day(terms)}", words)
    if due_soon(terms):
        if terms.needed_on_the_day is None:
            return Notice(lead, f"{no_time} in the markets. {_SAFE_PLACE}")
        wait = "You said that it could wait. After a fall, that may take several years."
        return Notice(lead, f"{no_time} in {until_the_day(terms)}. {wait}")
    phases = terms.plan.phases if terms.plan else ()
    early = [12 * each.monthly for each in phases for _ in range(each.years)][:SOON_YEARS]
    spent = -sum(each for each in early if each < 0)
    if spent and spent >= (terms.amount + sum(each for each in early if each > 0)) / 4:
        return Notice(
            lead,
            f"You plan to take out {money(spent, terms.currency)} within {SOON_YEARS} years, and "
            f"a fall in the markets may not be made up so soon. {_SAFE_PLACE}",
        )
    return None


def outgrown_answers(terms: Terms) -> Notice | None:
    least, most = sorted((terms.question_amount, terms.balance))
    if most <= FAR_APART * least:
        return None
    asked, now = (money(each, terms.currency) for each in (terms.question_amount, terms.balance))
    return Notice(
        "Your answers were about a very different sum",
        f"They were about {asked}, and this is about {now}. If you would choose otherwise with "
        "that much at stake, answer the questions afresh.",
    )


def shortfall(projection: Projection | None) -> str | None:
    """A heading for a plan that needs another monthly sum."""
    if projection is None or projection.likely_monthly is None:
        return None
    if projection.chance_of_running_out > 1 - LIKELY_TO_LAST:
        return "As your plan stands, the money may well run out."
    return "As your plan stands, you cannot count on reaching your target."


def suggestions(projection: Projection, plan: Plan, currency: str) -> list[Suggestion]:
    """The first makes the whole plan likely. One for the second phase only makes it last."""
    found = []
    if (monthly := projection.likely_monthly) is not None:
        changed = plan.model_copy(update={"monthly": monthly})
        found.append(Suggestion(_flow(monthly, currency), changed))
    if plan.then and (later := projection.likely_then_monthly) is not None:
        changed = plan.model_copy(update={"then": Phase(years=plan.then.years, monthly=later)})
        found.append(Suggestion(f"later {_flow(later, currency)}", changed))
    return found


def plan_panel(projection: Projection, plan: Plan, terms: Terms) -> Panel:
    """Its figures are for the end of the first phase."""

    def end(name: str, path: list[float], remark: str) -> Figure:
        left = path[plan.years]
        return Figure(
            name, rough_money(left, terms.currency), remark if left else "nothing is left"
        )

    figures = [
        end("If it goes badly", projection.low, "1 in 10 ends lower"),
        end("Typically", projection.median, "half end higher"),
        end("If it goes well", projection.high, "1 in 10 ends higher"),
        Figure(
            "Deepest fall on the way",
            percent(-projection.deepest_fall),
            "1 in 10 falls further",
            -projection.deepest_fall,
        ),
    ]
    basis = (
        "the outlook" if terms.assumptions else "the market’s data repeating itself, without fees"
    )
    flows = any(each.monthly for each in plan.phases)
    monthly = " The monthly sum keeps up with prices." * flows
    same = ", and stays the same afterwards" if plan.then else ""
    return Panel(
        f"Where your plan may lead in {count(plan.years, 'year')}",
        figures,
        fan_chart(projection, plan, terms.currency),
        _findings(projection, plan, terms),
        [
            f"Sums are in today’s money, before tax, and rest on {basis}.{monthly} The mix is "
            f"brought back to its shares once a year{same}."
        ],
        worrying=shortfall(projection) is not None,
    )


def _findings(projection: Projection, plan: Plan, terms: Terms) -> list[str]:
    findings, currency = [], terms.currency
    spends = any(each.monthly < 0 for each in plan.phases)
    if plan.target is not None and projection.chance_of_target is not None:
        reached = chance(projection.chance_of_target)
        findings.append(f"The chance of reaching {money(plan.target, currency)} is {reached}.")
    if spends:
        within = f" within {count(plan.total_years, 'year')}" if plan.then else ""
        odds = chance(projection.chance_of_running_out)
        findings.append(f"The chance that the money runs out{within} is {odds}.")
        if not projection.median[-1]:
            lasts = max(year for year, left in enumerate(projection.median) if left or not year)
            findings.append(f"Typically it is gone within {count(lasts + 1, 'year')}.")
    lasting = "it likely to last (9 in 10)"
    reaching = "all but sure (19 in 20)" if terms.needed_on_the_day else "likely (3 in 4)"
    aim = f"the target {reaching}" + f", and {lasting}" * spends if plan.target else lasting
    if found := suggestions(projection, plan, currency):
        for change, changed in found:
            first = changed.then == plan.then
            instead = " instead" if plan.monthly or not first else ""
            subject = change[0].upper() + change[1:] if first else f"Or {change}"
            findings.append(f"{subject}{instead} would make {aim if first else lasting}.")
        findings.append("The mix is not made riskier to get there.")
    return findings


def fan_chart(projection: Projection, plan: Plan, currency: str) -> Chart:
    years, paid = projection.years, [max(each, 0) for each in projection.paid_in]
    paid_label = "Paid in" + ", less taken out" * any(each.monthly < 0 for each in plan.phases)
    layers = [
        Layer.between("band", "8 in 10 stay within", years, projection.low, projection.high),
        Layer("line", "paid", paid_label, years, paid),
        Layer("line", "typical", "Typical", years, projection.median),
    ]
    if plan.target is not None:
        layers.insert(1, Layer("line", "target", "Target", [0, plan.years], [plan.target] * 2))
    top = 1.05 * max(*projection.high, *paid, plan.target or 0)
    across = Axis.over("Years from now", 0, years[-1], lambda year: f"{year:g}")
    across = replace(across, ticks=[tick for tick in across.ticks if tick[1].isdigit()])
    return Chart(
        f"Wealth over {count(years[-1], 'year')}. In 8 cases of 10 it ends between "
        f"{rough_money(projection.low[-1], currency)} and "
        f"{rough_money(projection.high[-1], currency)}.",
        across,
        Axis.of_money("What you have, in today’s money", 0, top, currency),
        layers,
    )
