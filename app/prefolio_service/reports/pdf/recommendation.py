"""The report's sections on one mix: the recommended one, or another that was signed off."""

from collections.abc import Sequence
from dataclasses import replace

from reportlab.platypus import Flowable

from prefolio.elicitation import Terms
from prefolio.problems import LimitReport
from prefolio_service.reports.common import panels
from prefolio_service.reports.common.formats import money
from prefolio_service.reports.common.limits import limit_in_words
from prefolio_service.reports.common.notices import Heading
from prefolio_service.reports.pdf import typography as ink
from prefolio_service.reports.pdf.document import WIDTH, Cell, Document
from prefolio_service.reports.pdf.drawings import allocation_bar, chart_drawing, swatch
from prefolio_service.reports.result.reasons import Reasons
from prefolio_service.reports.result.recommendation import Recommendation


def add_recommendation(document: Document, mix: Recommendation, terms: Terms, title: str) -> None:
    if mix.shortfall and mix.prospects.plan:
        document.notice(mix.shortfall, " ".join(mix.prospects.plan.findings))
    _add_mix(document, mix, terms, title)
    # The first page shows the risk. The chart that goes with it would push "why" off that page.
    _add_panel(document, replace(mix.prospects.ahead, chart=None))
    if mix.reasons:
        _add_reasons(document, mix.reasons)
    for panel in (mix.prospects.plan, mix.prospects.past):
        if panel:
            _add_panel(document, panel)
    document.heading(Heading.CAPACITY + ", and other limits" * bool(terms.limits))
    document.say(mix.capacity)
    if terms.limits or mix.broken:
        add_limit_table(document, mix.limits, terms)
    document.heading(Heading.NEXT)
    document.add(*(document.text(each, ink.POINT, "•") for each in mix.next_steps))
    if mix.assumptions:
        _add_table(document, mix.assumptions)


def add_limit_table(document: Document, limits: Sequence[LimitReport], terms: Terms) -> None:
    def row(limit: LimitReport) -> list[Cell]:
        words = limit_in_words(limit, terms)
        colour = {"binding": ink.WARNING, "broken": ink.LOSS}.get(limit.status, ink.MUTED)
        status = document.text(words.status, ink.varied(ink.NUMBER, textColor=colour))
        return [words.subject, words.allowed, words.actual, status]

    if limits:
        head = ("Limit on", "Allowed", "This mix", "")
        document.table(head, [row(each) for each in limits], (None, 145, 90, 62), (1, 2, 3))


def _add_mix(document: Document, mix: Recommendation, terms: Terms, title: str) -> None:
    def name(asset: str) -> list[Flowable]:
        kind = [document.text(mix.kinds[asset], ink.LABEL)] if asset in mix.kinds else []
        return [document.text(asset, ink.CELL), *kind]

    document.heading(title)
    document.add(allocation_bar(mix.holdings, WIDTH))
    rows: list[list[Cell]] = [
        [swatch(each), name(each.asset), each.percentage, money(each.amount, terms.currency)]
        for each in mix.holdings
    ]
    document.table(("", "Investment", "Share", "Amount"), rows, (12, None, 50, 100), (2, 3))
    document.say(f"{Heading.RISK} {mix.risk.level}", ink.varied(ink.STRONG, spaceBefore=4))
    document.say(mix.risk.words, ink.LABEL)
    if mix.remarks:
        document.say(" ".join(mix.remarks), ink.varied(ink.LABEL, spaceBefore=6))


def _add_reasons(document: Document, reasons: Reasons) -> None:
    document.heading(Heading.WHY, 120)
    document.say(f"{reasons.lead} {reasons.before_answers}")
    document.add(*(document.text(each, ink.POINT, "•") for each in reasons.answers))
    if closing := " ".join(filter(None, (reasons.leeway, reasons.doubt))):
        document.say(closing, ink.varied(ink.BODY, spaceBefore=6))


def _add_panel(document: Document, panel: panels.Panel) -> None:
    share = 1 / len(panel.figures)

    def figure(each: panels.Figure) -> list[Flowable]:
        return [
            document.text(each.name, ink.LABEL),
            document.figure(each.value, ink.toned(ink.FIGURE, each.sign), WIDTH * share - 20),
            document.text(each.remark, ink.LABEL),
        ]

    document.heading(panel.title, 260 if panel.chart else 120)
    if panel.basis or panel.findings:
        document.say(panel.basis + " ".join(panel.findings))
    document.panel([figure(each) for each in panel.figures], [share] * len(panel.figures))
    if panel.chart:
        document.add(chart_drawing(panel.chart, WIDTH, 128))
    document.say(" ".join(panel.remarks), ink.SMALL)


def _add_table(document: Document, table: panels.FigureTable) -> None:
    figures = range(1, len(table.head))
    document.heading(table.title, 80 + 19 * min(len(table.rows), 8))
    document.table(table.head, table.rows, (None, *(80 for _ in figures)), figures)
    document.say(" ".join(table.remarks), ink.SMALL)
