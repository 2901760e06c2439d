"""A plan's projection, in today's money."""

from dataclasses import replace

from prefolio.elicitation import Terms
from prefolio.markets import LIKELY_TO_LAST, Plan, Projection
from prefolio_service.reports.common.charts import Axis, Chart, Layer
from prefolio_service.reports.common.formats import chance, count, money, percent, rough_money
from prefolio_service.reports.common.panels import Figure, Panel

# Markets have often needed longer than this to make up a fall.
_SOON_YEARS = 3


def plan_in_words(terms: Terms) -> str:
    """Such as "for 20 years, adding $500 a month"."""
    plan = terms.plan
    if plan is None:
        return ""
    words = f"for {count(plan.years, 'year')}"
    if plan.monthly:
        verb = "adding" if plan.monthly > 0 else "taking out"
        words += f", {verb} {money(abs(plan.monthly), terms.currency)} a month"
    return words


def needed_soon(terms: Terms) -> str | None:
    """A warning, if a good part of the money is to be spent within a few years."""
    plan, advice = terms.plan, "Money that you must have by then belongs in savings or bills."
    if terms.horizon_months < 12 if plan is None else plan.years <= _SOON_YEARS:
        return f"There may be no time to recover from a fall in the markets. {advice}"
    if plan and (spent := -12 * _SOON_YEARS * plan.monthly) >= terms.amount / 4:
        return (
            f"You plan to take out {money(spent, terms.currency)} within {_SOON_YEARS} years, and "
            f"a fall in the markets may not be made up so soon. {advice}"
        )
    return None


def shortfall(projection: Projection | None) -> str | None:
    """A heading for a plan that needs another monthly sum."""
    if projection is None or projection.likely_monthly is None:
        return None
    if projection.chance_of_running_out > 1 - LIKELY_TO_LAST:
        return "As your plan stands, the money may well run out."
    return "As your plan stands, you cannot count on reaching your target."


def plan_panel(projection: Projection, plan: Plan, terms: Terms) -> Panel:
    def end(name: str, path: list[float], remark: str) -> Figure:
        gone = "the money runs out"
        return Figure(name, rough_money(path[-1], terms.currency), remark if path[-1] else gone)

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
    basis = "the outlook" if terms.assumptions else "the market’s data repeating itself"
    monthly = " The monthly sum keeps up with prices." if plan.monthly else ""
    return Panel(
        f"Where your plan may lead in {count(plan.years, 'year')}",
        figures,
        fan_chart(projection, plan, terms.currency),
        _findings(projection, plan, terms.currency),
        [
            f"Sums are in today’s money, before tax, and rest on {basis}.{monthly} The mix is "
            "brought back to its shares once a year."
        ],
    )


def _findings(projection: Projection, plan: Plan, currency: str) -> list[str]:
    findings = []
    if plan.target is not None and projection.chance_of_target is not None:
        reached = chance(projection.chance_of_target)
        findings.append(f"The chance of reaching {money(plan.target, currency)} is {reached}.")
    if plan.monthly < 0:
        findings.append(
            f"The chance that the money runs out is {chance(projection.chance_of_running_out)}."
        )
        if 0 in projection.median:
            findings.append(
                f"Typically it is gone within {count(projection.median.index(0), 'year')}."
            )
    if (monthly := projection.likely_monthly) is not None:
        change = f"{'Adding' if monthly >= 0 else 'Taking out'} {money(abs(monthly), currency)}"
        aim = "the target likely (3 in 4)" if plan.target else "it likely to last (9 in 10)"
        instead = " instead" if plan.monthly else ""
        findings.append(
            f"{change} a month{instead} would make {aim}. The mix is not made riskier to get there."
        )
    return findings


def fan_chart(projection: Projection, plan: Plan, currency: str) -> Chart:
    years, paid = projection.years, [max(each, 0) for each in projection.paid_in]
    paid_label = "Paid in, less taken out" if plan.monthly < 0 else "Paid in"
    layers = [
        Layer.between("band", "8 in 10 stay within", years, projection.low, projection.high),
        Layer("line", "paid", paid_label, years, paid),
        Layer("line", "typical", "Typical", years, projection.median),
    ]
    if plan.target is not None:
        layers.insert(1, Layer("line", "target", "Target", [0, plan.years], [plan.target] * 2))
    top = 1.05 * max(*projection.high, *paid, plan.target or 0)
    across = Axis.over("Years from now", 0, plan.years, lambda year: f"{year:g}")
    across = replace(across, ticks=[tick for tick in across.ticks if tick[1].isdigit()])
    return Chart(
        f"Wealth over {count(plan.years, 'year')}. In 8 cases of 10 it ends between "
        f"{rough_money(projection.low[-1], currency)} and "
        f"{rough_money(projection.high[-1], currency)}.",
        across,
        Axis.of_money("What you have, in today’s money", 0, top, currency),
        layers,
    )
