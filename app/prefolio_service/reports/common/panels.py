"""Sections in words and figures, which the pages and the PDF lay out alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from prefolio_service.reports.common.charts import Chart


@dataclass(frozen=True)
class Figure:
    """`sign` colours the value: above 0 as a gain, and below as a loss."""

    name: str
    value: str
    remark: str = ""
    sign: float = 0.0


@dataclass(frozen=True)
class Panel:
    """`findings` lead the section, and `remarks` close it in small print.

    The findings are `worrying` unless they are good news. `basis` says what sum the figures are on.
    """

    title: str
    figures: Sequence[Figure]
    chart: Chart | None = None
    findings: Sequence[str] = ()
    remarks: Sequence[str] = ()
    worrying: bool = True
    basis: str = ""


@dataclass(frozen=True)
class FigureTable:
    """The first column names each row, and the others hold figures.

    With `cautions` among its remarks, it is not to be folded away.
    """

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    remarks: Sequence[str] = ()
    cautions: bool = False
