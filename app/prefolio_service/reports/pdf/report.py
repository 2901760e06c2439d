"""The report from its first page to its last. It never prints the advisor's private notes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reportlab.platypus import Flowable, Spacer

from prefolio import __version__
from prefolio.elicitation import Answered, Kind
from prefolio.markets import History
from prefolio_service.reports.common import notices
from prefolio_service.reports.common.answers import CHOICE_NAMES, gain, gamble_in_words
from prefolio_service.reports.common.band import SHAPE_NAMES, band_caption, band_chart
from prefolio_service.reports.common.formats import count, day, moment, money, span
from prefolio_service.reports.common.notices import Heading
from prefolio_service.reports.common.sums import asked_about
from prefolio_service.reports.comparison.portfolios import SideBySide, own_name
from prefolio_service.reports.pdf import typography as ink
from prefolio_service.reports.pdf.comparison import add_comparison
from prefolio_service.reports.pdf.document import WIDTH, Cell, Document
from prefolio_service.reports.pdf.drawings import chart_drawing
from prefolio_service.reports.pdf.recommendation import add_recommendation
from prefolio_service.reports.result.attitude import tally
from prefolio_service.reports.result.plan import plan_in_words
from prefolio_service.reports.result.recommendation import (
    Recommendation,
    recommendation_of,
    warnings_for,
)
from prefolio_service.services.accounts.firm import Firm
from prefolio_service.services.sessions.derived import consistency_of, has_mix
from prefolio_service.services.sessions.sign_offs import SignOff, report_in_force
from prefolio_service.services.sessions.state import State
from prefolio_service.store.base import now
from prefolio_service.store.sign_offs import SignedReport

_TITLE = "Portfolio report"
_SOURCES = (
    "The questions say nothing of your income, debts or taxes. The model is Guo and Xu’s utility "
    "preference robust optimisation (2021), with questions after Armbruster and Delage (2015)."
)


@dataclass(frozen=True)
class Contents:
    """With `for_signing` it is the stored record of the `sign_off`, and else a working copy."""

    state: State
    history: History
    comparison: SideBySide
    label: str | None
    sign_off: SignOff | None
    for_signing: bool
    firm: Firm
    logo: bytes | None

    @property
    def signed(self) -> SignedReport | None:
        return report_in_force(self.sign_off, self.state)


def write_report(contents: Contents, font_files: Sequence[Path]) -> tuple[bytes, str]:
    """The PDF, and the characters in it that had to be given as their code points."""
    document, state, signed = Document(font_files), contents.state, contents.signed
    title, mix = _mix(contents)
    _add_opening(document, state, contents.label)
    _add_sign_off(document, contents)
    _add_warnings(document, contents, mix)
    if mix is not None:
        add_recommendation(document, mix, state.terms, title)
    document.say(notices.HONEST, ink.HONEST)
    if not contents.comparison.is_empty:
        add_comparison(document, contents.comparison, state.terms)
    _add_answers(document, state)
    if state.result and state.result.band and has_mix(state):
        document.heading(Heading.BAND, 260)
        document.add(chart_drawing(band_chart(state.result.band, state.terms), WIDTH, 170))
        document.say(band_caption(state.terms), ink.SMALL)
    _add_closing(document, state, contents.firm)
    kind = "Provisional" if state.provisional else ""
    if signed:
        kind = "Signed" if contents.for_signing else "Working copy"
    header = " · ".join(filter(None, (kind, _TITLE, day(now()))))
    footer = f"Reference {state.record.id}-{state.step} · Prefolio {__version__}"
    pdf = document.finish(_TITLE, header, footer, contents.firm.name, contents.logo)
    return pdf, "".join(document.lettering.unprintable)


def _mix(contents: Contents) -> tuple[str, Recommendation | None]:
    """The mix that the report is about, with its heading. A signed one is always shown."""
    state, signed, weights = contents.state, contents.signed, None
    title = Heading.PROVISIONAL if state.provisional else "The recommended portfolio"
    if signed and (name := own_name(signed, state)):
        title, weights = name, signed.weights
    funds = contents.comparison.funds
    return title, recommendation_of(state, contents.history, funds, weights, signed is not None)


def _add_opening(document: Document, state: State, label: str | None) -> None:
    def fact(name: str, value: str) -> list[Flowable]:
        return [document.text(name, ink.LABEL), document.text(value, ink.STRONG)]

    terms = state.terms
    amount = money(terms.amount, terms.currency)
    document.say(_TITLE, ink.TITLE)
    if label:
        document.say(f"Prepared for {label}", ink.SUBTITLE)
    facts: list[Cell] = [
        [document.text("Amount", ink.LABEL), document.figure(amount, ink.STRONG, WIDTH / 5 - 20)],
        fact("Invested", plan_in_words(terms, target=True) or f"for {span(terms.horizon_months)}"),
        fact("Rests on", count(len(state.answers_in_force), "answer")),
        fact("Chosen from", state.dataset.name),
    ]
    document.add(Spacer(0, 6))
    document.panel(facts, (0.2, 0.29, 0.18, 0.33))


def _add_sign_off(document: Document, contents: Contents) -> None:
    sign_off, signed = contents.sign_off, contents.signed
    if sign_off is None:
        document.say("No advisor has signed this off.", ink.SMALL)
        return
    if sign_off.step != contents.state.step:
        document.notice(*notices.outdated(sign_off))
        return
    words = f"Your answers and the mix below were reviewed by {sign_off.by}."
    if signed and signed.portfolio_name:
        words += f" They chose “{signed.portfolio_name}”, not the mix calculated from your answers."
    if signed and not contents.for_signing:
        words += " This is a working copy. The report that was signed is kept as it was."
    document.notice(notices.signed_on(sign_off), words, warning=False)
    if signed and signed.rationale:
        document.heading("Your advisor’s reasons", 50, ink.SUBHEADING)
        document.quote(signed.rationale)


def _add_warnings(document: Document, contents: Contents, mix: Recommendation | None) -> None:
    state = contents.state
    found = (
        notices.calculation(state),
        notices.provisional(state, signed=contents.signed is not None),
        notices.set_aside(state),
        notices.broken_limits(mix.broken if mix else 0),
        *warnings_for(state, contents.history),
        mix.concentration if mix else None,
        *(row.concentration for row in contents.comparison.held),
    )
    for notice in filter(None, found):
        document.notice(*notice)


def _add_answers(document: Document, state: State) -> None:
    def row(number: int, each: Answered) -> list[Cell]:
        choice: list[Flowable] = [document.text(CHOICE_NAMES[each.choice], ink.CELL)]
        if each.id in state.progress.set_aside:
            choice.append(document.text("Set aside", ink.varied(ink.STRONG, textColor=ink.WARNING)))
        sure, gamble = gain(each.question.sure, terms), gamble_in_words(each.question, terms)
        return [str(number), sure, gamble, choice]

    terms, answers = state.terms, state.answers
    document.heading(Heading.ANSWERS, 90 + 19 * min(len(answers), 6))
    document.say(f"{tally(state)} {asked_about(terms)}")
    if not answers:
        return
    rows = [row(number, each) for number, each in enumerate(answers, start=1)]
    sure_width = max(66, 12 + 5.6 * max(len(str(each[1])) for each in rows))
    document.table(("", "Sure amount", "Gamble", "Your choice"), rows, (22, sure_width, None, 82))
    remarks = [f"Last answered on {moment(max(state.log[each.step].at for each in answers))}."]
    if (checks := consistency_of(state)).checks_asked:
        remarks.append(
            f"Questions that checked earlier answers: {checks.checks_asked}, of which "
            f"{checks.checks_passed} agreed with them."
        )
    if removed := state.count(Kind.WITHDRAW):
        remarks.append(f"Not listed: {count(removed, 'answer')} that you removed.")
    document.say(" ".join(remarks), ink.SMALL)


def _add_closing(document: Document, state: State, firm: Firm) -> None:
    terms = state.terms
    if firm.disclosure:
        document.heading(f"From {firm.name}" if firm.name else "Disclosure", 70)
        document.quote(firm.disclosure, ink.SMALL)
    document.heading("Method and data", 110)
    method = [
        notices.reading_words(terms).choosing,
        _SOURCES,
        f"Shape assumed: {SHAPE_NAMES[terms.shape]}.",
    ]
    if state.result and state.result.status == "local":
        method.append(notices.UNPROVEN)
    document.say(" ".join(method), ink.SMALL)
    document.say(" ".join([f"Market data: {state.dataset.name}.", *state.dataset.notes]), ink.SMALL)
    if document.lettering.unprintable:
        document.say(
            "Characters that this report cannot print are given by their Unicode numbers, in "
            "square brackets. The session’s pages show them in full.",
            ink.SMALL,
        )
