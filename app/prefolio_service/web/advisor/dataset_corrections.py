"""The preview's form, which corrects how files are read."""

import hashlib
from dataclasses import dataclass, replace
from typing import Annotated

from babel.numbers import is_currency
from fastapi import Depends, Request
from pydantic import ValidationError

from prefolio.errors import InvalidInput
from prefolio.importing import (
    MAX_CASH_RATE,
    MAX_COLUMNS,
    MIN_CASH_RATE,
    Options,
)
from prefolio.problems import invalid_input
from prefolio_service.web.advisor.datasets import USUAL_HORIZON
from prefolio_service.web.percentages import typed_percent

HORIZONS = (1, 3, 6, 12, 24, 36, 60, 120)

# For each override with fixed choices: its label, and the words for each choice.
CONTROLS = {
    "frequency": (
        "Frequency",
        {each: each.capitalize() for each in ("daily", "weekly", "monthly", "quarterly", "yearly")},
    ),
    "values": (
        "Values",
        {
            "prices": "Prices",
            "returns": "Returns",
            "log_returns": "Logarithmic returns",
            "gross_returns": "One plus the return",
            "cumulative_returns": "Returns since the start",
        },
    ),
    "unit": ("Unit", {"percent": "Percent: 1.5 is 1.5%", "decimal": "Decimal: 0.015 is 1.5%"}),
    "date_order": (
        "Date order",
        {
            "day_first": "Day first: 31/12/25",
            "month_first": "Month first: 12/31/25",
            "year_first": "Year first: 25/12/31",
        },
    ),
    "decimal_mark": ("Decimal mark", {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}),
    "encoding": (
        "Encoding",
        {
            "utf-8": "UTF-8",
            "utf-16": "UTF-16",
            "cp1252": "Western European",
            "cp1250": "Central European",
            "cp1251": "Cyrillic",
            "cp1253": "Greek",
            "cp1254": "Turkish",
            "cp932": "Japanese",
            "cp936": "Chinese",
            "cp949": "Korean",
            "mac_roman": "Old Macintosh",
        },
    ),
    "gaps": (
        "Gaps",
        {"drop": "Drop those periods", "fill": "Fill with no change", "refuse": "Refuse them"},
    ),
    "duplicates": ("Duplicates", {"first": "Keep the first", "last": "Keep the last"}),
    "bad_values": ("Bad values", {"refuse": "Refuse them", "skip": "Skip them as missing"}),
    "unfinished": ("Unfinished period", {"drop": "Leave it out", "keep": "Keep it"}),
}
_SINGLE = [name for name in Options.model_fields if name not in ("keep", "drop", "rename")]


@dataclass(frozen=True)
class Corrections:
    """As typed. `names` maps an asset to its new name, and `seen` is the last preview's mark."""

    fields: dict[str, str]
    dropped: tuple[str, ...] = ()
    names: tuple[tuple[str, str], ...] = ()
    horizon: int = USUAL_HORIZON
    seen: str = ""
    currency: str = ""

    @property
    def mark(self) -> str:
        """Changes with anything that changes the numbers."""
        fields = sorted(pair for pair in self.fields.items() if pair[0] != "name")
        return hashlib.sha256(repr((fields, sorted(self.dropped))).encode()).hexdigest()[:16]

    def options(self) -> Options:
        given: dict[str, object] = {**self.fields, "drop": list(self.dropped)}
        given["rename"] = [f"{old}={new}" for old, new in self.names if old not in self.dropped]
        if "cash_rate" in self.fields:
            bounds = MIN_CASH_RATE, MAX_CASH_RATE
            given["cash_rate"] = typed_percent("Cash rate", self.fields["cash_rate"], bounds)
        try:
            return Options.model_validate(given)
        except ValidationError as error:
            raise invalid_input(error) from error

    def checked_currency(self) -> str | None:
        if self.currency and not is_currency(self.currency):
            raise InvalidInput("Choose the currency from the list.")
        return self.currency or None

    def without_assets(self) -> "Corrections":
        return replace(self, dropped=(), names=())


async def _corrections(request: Request) -> Corrections:
    form = await request.form(max_files=0, max_fields=3 * MAX_COLUMNS + 100)

    def texts(name: str) -> list[str]:
        return [str(text).strip() for text in form.getlist(name)]

    def text(name: str) -> str:
        return "".join(texts(name)[-1:])

    fields = {name: text(name) for name in _SINGLE}
    assets, kept = texts("asset"), set(texts("keep"))
    dropped = [asset for asset in assets if asset not in kept]
    # A button in an error message settles what that error asked.
    override, _, choice = text("settle").partition(":")
    if override == "drop":
        dropped.append(choice)
    elif override in fields:
        fields[override] = choice
    names = [
        (old, new) for old, new in zip(assets, texts("called"), strict=False) if new and new != old
    ]
    corrections = Corrections(
        {name: value for name, value in fields.items() if value},
        tuple(dict.fromkeys(dropped)),
        tuple(names),
        next((months for months in HORIZONS if str(months) == text("horizon")), USUAL_HORIZON),
        text("seen"),
        text("currency"),
    )
    # Another table has other assets.
    same_table = fields["table"] == text("seen_table") and fields["encoding"] == text(
        "seen_encoding"
    )
    return corrections if same_table else corrections.without_assets()


Posted = Annotated[Corrections, Depends(_corrections)]
