"""A step whose answers are taken as given, in the notation of Guo and Xu."""

from collections.abc import Sequence
from dataclasses import dataclass

from prefolio.elicitation import Answered, Terms
from prefolio.problems import Band, Moment, Result
from prefolio_service.reports.common.band import band_layers, band_width
from prefolio_service.reports.common.charts import Axis, Chart, Layer
from prefolio_service.reports.common.formats import MINUS
from prefolio_service.services.sessions.state import State


@dataclass(frozen=True)
class Constraint:
    """The integral of psi_j du is at most c_j, with psi_j = F_preferred - F_other (2.6).

    psi_j is `psi[0]` on [r1, r2), `psi[1]` on [r2, r3), and 0 elsewhere.
    """

    j: int
    answer: Answered
    psi: Sequence[float]
    bound: float

    @property
    def for_sure(self) -> bool:
        """Whether it says that the sure amount is at least as good."""
        return self.psi[1] > 0

    @property
    def inequality(self) -> str:
        """The same condition on u itself."""
        question = self.answer.question
        low, sure, high = (
            f"u({as_return(each)})" for each in (question.low, question.sure, question.high)
        )
        gamble = f"{abs(self.psi[0]):.4g} {low} + {abs(self.psi[1]):.4g} {high}"
        relation, sign = ("≥", MINUS) if self.for_sure else ("≤", "+")
        return f"{sure} {relation} {gamble}" + f" {sign} {self.bound:g}" * bool(self.bound)


@dataclass(frozen=True)
class PaperStep:
    """`newest` are the constraints of the latest answer in force: two for "about the same"."""

    constraints: list[Constraint]
    newest: list[Constraint]
    band: Chart | None
    psi: Chart | None
    worst_case: Chart


def is_paper(terms: Terms) -> bool:
    """Whether the session's own pages speak the paper's language."""
    return terms.preset == "paper" and terms.reading.as_given


def as_return(outcome: float) -> str:
    return f"{round(100 * outcome, 4) + 0.0:g}%".replace("-", MINUS)


def paper_step(state: State, result: Result, previous: Band | None) -> PaperStep:
    stated = (
        (each, Moment.model_validate(condition))
        for each in state.answers_in_force
        for condition in state.log[each.step].conditions
    )
    constraints = [
        Constraint(j, answer, moment.psi, moment.bound)
        for j, (answer, moment) in enumerate(stated, start=1)
    ]
    last = max((each.answer.step for each in constraints), default=None)
    newest = [each for each in constraints if each.answer.step == last]
    band = _band_chart(result.band, previous, newest) if result.band else None
    psi = _psi_chart(newest, band.x) if band and newest else None
    return PaperStep(constraints, newest, band, psi, _worst_case_chart(result))


def _returns_axis(t: Sequence[float]) -> Axis:
    return Axis.over("Return t", t[0], t[-1], as_return)


def _utility_axis(title: str) -> Axis:
    return Axis.over(title, 0, 1, "{:g}".format)


def _band_chart(band: Band, previous: Band | None, newest: Sequence[Constraint]) -> Chart:
    layers = band_layers(band, previous, 1, "Every u in the set", "Worst-case utility")
    if newest:
        question = newest[0].answer.question
        ends = (question.low, question.sure, question.high)
        layers += [Layer("line", "guide", "", (t, t), (0, 1)) for t in ends]
    return Chart(
        f"The least and greatest u(t) in the set, {band_width(band):.2f} apart on average.",
        _returns_axis(band.t),
        _utility_axis("Utility u(t)"),
        layers,
    )


def _psi_chart(newest: Sequence[Constraint], across: Axis) -> Chart:
    question = newest[0].answer.question
    low, sure, high = question.low, question.sure, question.high
    t = (across.low, low, low, sure, sure, high, high, across.high)
    layers, said = [], []
    for each, style in zip(newest, ("psi", "psi second"), strict=False):
        first, second = each.psi
        name = "ψ" + str(each.j).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
        layers.append(Layer("line", style, name, t, (0, 0, first, first, second, second, 0, 0)))
        said.append(
            f"{name} is {first:.4g} from {as_return(low)} to {as_return(sure)}, {second:.4g} from "
            f"there to {as_return(high)}, and 0 elsewhere."
        )
    up = Axis("The newest ψ(t)", -1, 1, [(-1, f"{MINUS}1"), (0, "0"), (1, "1")])
    return Chart(" ".join(said), across, up, layers)


def _worst_case_chart(result: Result) -> Chart:
    t, u = result.worst_case.t, result.worst_case.u
    return Chart(
        f"The worst-case utility over its whole domain. Its expectation is {result.value:.4f}.",
        _returns_axis(t),
        _utility_axis("Utility u(t), on all of [a, b]"),
        [
            Layer("line", "guide", "Indifferent to risk", (t[0], t[-1]), (0, 1)),
            Layer("line", "worst", "Worst-case utility", t, u),
        ],
    )
