"""The band of utilities that fit a session's answers."""

from math import isclose

from prefolio.elicitation import Terms
from prefolio.engine import Shape
from prefolio.problems import Band
from prefolio_service.reports.common.charts import Axis, Chart, Layer
from prefolio_service.reports.common.notices import reading_words

SHAPE_NAMES: dict[Shape, str] = {
    "concave": "Dislikes risk",
    "prudent": "Dislikes risk, the more so when behind",
    "s_shaped": "May gamble to avoid a loss",
    "increasing": "Prefers more money, and nothing else is assumed",
}

_ASSUMED: dict[Shape, str] = {
    "concave": "that you never like risk for its own sake",
    "prudent": "that you never like risk for its own sake, and mind it more when you are behind",
    "s_shaped": "that you dislike risk over gains but may take risks to avoid a loss",
    "increasing": "that more money is always better",
}


def band_layers(
    band: Band, previous: Band | None, scale: float, name: str, worst_name: str | None
) -> list[Layer]:
    """Returns are multiplied by `scale`. The worst case is drawn only with a `worst_name`."""

    def area(style: str, label: str, of: Band) -> Layer:
        return Layer.between(style, label, [t * scale for t in of.t], of.lower, of.upper)

    layers = [area("band", name, band)]
    if previous is not None and _differ(previous, band):
        layers.insert(0, area("previous", "One step earlier", previous))
    if band.worst_case is not None and worst_name:
        x = [t * scale for t in band.t]
        layers.append(Layer("line", "worst", worst_name, x, band.worst_case))
    return layers


def _differ(one: Band, other: Band) -> bool:
    edges = zip([*one.lower, *one.upper], [*other.lower, *other.upper], strict=False)
    return one.t != other.t or not all(isclose(*pair, rel_tol=1e-5, abs_tol=1e-8) for pair in edges)


def band_chart(band: Band, terms: Terms, previous: Band | None = None) -> Chart:
    worst_name = "Likes the mix least" if terms.reading.as_given else None
    least, most = band.t[0] * terms.question_amount, band.t[-1] * terms.question_amount
    return Chart(
        "What each gain or loss could be worth, from 0 to 100. The band that fits the answers is "
        f"{100 * band_width(band):.0f} points wide on average.",
        Axis.of_money("Gain or loss", least, most, terms.currency, signed=True),
        Axis.over("Worth, from 0 to 100", 0, 1, lambda worth: f"{100 * worth:.0f}"),
        band_layers(band, previous, terms.question_amount, "Fits your answers", worst_name),
    )


def band_width(band: Band) -> float:
    return (sum(band.upper) - sum(band.lower)) / len(band.t)


def band_caption(terms: Terms) -> str:
    """How to read the band, and what it takes for granted, said to the investor."""
    reading = reading_words(terms).band
    if terms.reading.as_given and terms.tolerance:
        reading = "It lets each answer be a little wrong, which keeps it wide."
    assumed = _ASSUMED[terms.shape]
    if terms.lipschitz is not None:
        assumed += ", with no sudden jump in what money is worth to you"
    line = " The line is the one that likes the mix least, and the mix is chosen with it in mind."
    return (
        "The shaded band holds the attitudes to risk that fit your answers."
        f"{line * terms.reading.as_given} The more the band bends, the more a loss weighs against "
        f"a gain. {reading} It assumes {assumed}."
    )
